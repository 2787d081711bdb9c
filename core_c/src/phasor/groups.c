/* The bins between the harmonics, and IEC 61000-4-7's sums of them.
 *
 * A window of C cycles has C bins to an order. Weighting its points by a cosine and by a sine that
 * turn r times in the window, and adding the cycles into one, brings the bins r above and r below
 * each order onto that order. So C or C + 1 small FFTs stand in for one large one of any length. */
#include "common/complex_math.h"
#include "common/elementary.h"
#include "phasor/chain.h"
#include "phasor/fft.h"

typedef struct {
    const vec *points;
    group_workspace *work;
    complex_vec *bins;
    uint32_t cycles;
} bank_view;

PYHARM_INLINE void fold_plain(const bank_view *bank) {
    for (uint32_t point = 0; point < PYHARM_CYCLE_POINTS; point++) {
        vec sum = bank->points[point];
        for (uint32_t cycle = 1; cycle < bank->cycles; cycle++) {
            sum += bank->points[cycle * PYHARM_CYCLE_POINTS + point];
        }
        bank->work->cosine_fold[point] = sum;
    }
}

PYHARM_INLINE void fold_turning(const bank_view *bank, uint32_t turns) {
    const uint32_t cycles = bank->cycles;
    pyharm_complex of_cycle[PYHARM_MAX_CYCLES];
    for (uint32_t cycle = 0; cycle < cycles; cycle++) {
        of_cycle[cycle] = pyharm_cis((float)(turns * cycle % cycles) / (float)cycles);
    }
    const float per_point = (float)turns / (float)(PYHARM_CYCLE_POINTS * cycles);
    const pyharm_complex advance = pyharm_cis(per_point);
    pyharm_complex of_point = pyharm_cis(0.5F * per_point);

    for (uint32_t point = 0; point < PYHARM_CYCLE_POINTS; point++) {
        vec re = bank->points[point];
        vec im = VEC_ZERO;
        for (uint32_t cycle = 1; cycle < cycles; cycle++) {
            const vec x = bank->points[cycle * PYHARM_CYCLE_POINTS + point];
            re += x * of_cycle[cycle].re;
            im += x * of_cycle[cycle].im;
        }
        bank->work->cosine_fold[point] = re * of_point.re - im * of_point.im;
        bank->work->sine_fold[point] = re * of_point.im + im * of_point.re;
        of_point = cx_mul(of_point, advance);
    }
}

PYHARM_INLINE void store_side_bins(const bank_view *bank, uint32_t turns) {
    for (uint32_t order = 0; order < WANTED_BINS; order++) {
        const complex_vec *cosine = &bank->work->cosine_bins[order];
        const complex_vec *sine = &bank->work->sine_bins[order];
        const complex_vec above = {cosine->re + sine->im, cosine->im - sine->re};
        const complex_vec below = {cosine->re - sine->im, cosine->im + sine->re};
        vec *power = bank->work->power + order * bank->cycles;
        power[turns] = above.re * above.re + above.im * above.im;
        if (order > 0 && 2 * turns < bank->cycles) {
            *(power - turns) = below.re * below.re + below.im * below.im;
        }
    }
}

/* The Hann taper is 1 less the cosine that turns once, so its bins come at no cost. */
PYHARM_INLINE void power_body(const bank_view *bank, bool hann) {
    group_workspace *work = bank->work;
    fold_plain(bank);
    pyharm_fft_lanes(work->cosine_fold, bank->bins, WANTED_BINS);
    work->total = bank->bins[0].re;
    for (uint32_t order = 0; order < WANTED_BINS; order++) {
        const complex_vec *bin = &bank->bins[order];
        work->power[order * bank->cycles] = bin->re * bin->re + bin->im * bin->im;
    }
    for (uint32_t turns = 1; 2 * turns <= bank->cycles; turns++) {
        fold_turning(bank, turns);
        pyharm_fft_lanes(work->cosine_fold, work->cosine_bins, WANTED_BINS);
        pyharm_fft_lanes(work->sine_fold, work->sine_bins, WANTED_BINS);
        store_side_bins(bank, turns);
        for (uint32_t order = 0; hann && turns == 1 && order < WANTED_BINS; order++) {
            bank->bins[order].re -= work->cosine_bins[order].re;
            bank->bins[order].im -= work->cosine_bins[order].im;
        }
    }
}
PYHARM_KERNEL(find_power, power_body, (const bank_view *bank, bool hann), (bank, hann))

/* The five sums of a spectrum, in its order. */
enum { HARMONIC, SUBGROUP, GROUP, INTERHARMONIC_GROUP, INTERHARMONIC_SUBGROUP, KINDS };

PYHARM_INLINE void add_bins(vec *sum, const vec *power, int32_t first, int32_t last) {
    for (int32_t bin = first; bin <= last; bin++) {
        *sum += power[bin];
    }
}

/* `power` points at an order's own bin. A bin half way between two orders is shared by them. */
PYHARM_INLINE void sum_body(const vec *power, int32_t cycles, bool is_dc, vec *sums) {
    const int32_t inside = is_dc ? 0 : (cycles - 1) / 2;
    const int32_t neighbours = inside > 0 ? 1 : 0;
    for (uint32_t kind = 0; kind < KINDS; kind++) {
        sums[kind] = VEC_ZERO;
    }
    add_bins(&sums[HARMONIC], power, 0, 0);
    add_bins(&sums[SUBGROUP], power, -neighbours, neighbours);
    add_bins(&sums[GROUP], power, -inside, inside);
    if (cycles % 2 == 0 && !is_dc) {
        sums[GROUP] += (power[-cycles / 2] + power[cycles / 2]) * 0.5F;
    }
    add_bins(&sums[INTERHARMONIC_GROUP], power, 1, cycles - 1);
    add_bins(&sums[INTERHARMONIC_SUBGROUP], power, 2, cycles - 2);
}
PYHARM_KERNEL(sum_order, sum_body, (const vec *power, int32_t cycles, bool is_dc, vec *sums),
              (power, cycles, is_dc, sums))

/* The last order that has a sum of this kind, or -1. */
static int32_t last_order(uint32_t kind, uint32_t cycles, uint32_t carried) {
    if (kind < INTERHARMONIC_GROUP) {
        return (int32_t)carried;
    }
    return cycles >= (kind == INTERHARMONIC_GROUP ? 2U : 4U) ? (int32_t)carried - 1 : -1;
}

/* The spectrum holds powers in the units of the samples, and is left with magnitudes. */
static void finish_channel(const pyharm_phasor *chain, uint32_t channel, float mean,
                           uint32_t carried) {
    const pyharm_channel_config *config = &chain->config.channel[channel];
    const float gain = float_abs(config->gain);
    float *spectrum = (float *)&chain->spectra[channel];
    for (uint32_t kind = 0; kind < KINDS; kind++) {
        float *values = spectrum + kind * PYHARM_ORDERS;
        const int32_t last = last_order(kind, chain->config.cycles, carried);
        const float fundamental = values[1];
        float harmonics = 0.0F;
        for (int32_t order = 0; order < PYHARM_ORDERS; order++) {
            harmonics += order > 1 && order <= last ? values[order] : 0.0F;
            values[order] = order <= last ? float_sqrt(values[order]) * gain : float_nan();
        }
        if (kind < INTERHARMONIC_GROUP) {
            values[0] = float_abs(mean * config->gain + config->offset);
            spectrum[KINDS * PYHARM_ORDERS + kind] = distortion(harmonics, fundamental);
        }
    }
}

void pyharm_groups_of_bank(pyharm_phasor *chain, uint32_t bank, float period, uint32_t carried) {
    const uint32_t cycles = chain->config.cycles;
    const uint32_t first = bank * VEC_WIDTH;
    const uint32_t lanes = VEC_WIDTH == 1 ? 1 : chain->config.channels;
    const bank_view view = {chain->points + bank * chain->points_per_bank, chain->workspace,
                            chain->bins, cycles};
    vec *power = chain->workspace->power;
    find_power(&view, chain->config.taper == PYHARM_TAPER_HANN);

    const float per_bin = 1.0F / (period * (float)cycles);
    for (uint32_t bin = 1; bin <= carried * cycles + cycles / 2; bin++) {
        const float scale = pyharm_spectrum_scale(chain, (float)bin * per_bin);
        power[bin] *= scale * scale;
    }
    for (uint32_t order = 0; order < PYHARM_ORDERS; order++) {
        vec sums[KINDS];
        sum_order(power + order * cycles, (int32_t)cycles, order == 0, sums);
        for (uint32_t lane = 0; lane < lanes; lane++) {
            float *spectrum = (float *)&chain->spectra[first + lane];
            for (uint32_t kind = 0; kind < KINDS; kind++) {
                spectrum[kind * PYHARM_ORDERS + order] = VEC_LANE(sums[kind], lane);
            }
        }
    }
    for (uint32_t lane = 0; lane < lanes; lane++) {
        const float mean = VEC_LANE(chain->workspace->total, lane) / chain->sum_gain;
        finish_channel(chain, first + lane, mean, carried);
    }
}
