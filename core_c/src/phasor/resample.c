#include "phasor/resample.h"

#include "phasor/weights.h"

/* Tapering the weights costs the same for any number of channels. */
PYHARM_INLINE void taper_weights(const resample_run *run, uint32_t point, vec w[TAPS]) {
    const vec cosine = *(const vec *)(run->taper + point);
    const vec sine = *(const vec *)(run->taper + run->points + point);
    const vec taper = 1.0F - (cosine * run->taper_start.re - sine * run->taper_start.im);
    UNROLL(6)
    for (uint32_t tap = 0; tap < TAPS; tap++) {
        w[tap] *= taper;
    }
}

PYHARM_INLINE void find_weights(uint32_t resampler, const vec *t, vec w[TAPS]) {
    if (resampler == PYHARM_RESAMPLER_QUINTIC) {
        quintic_weights(t, w);
    } else if (resampler == PYHARM_RESAMPLER_CUBIC) {
        cubic_weights(t, w);
    } else if (resampler == PYHARM_RESAMPLER_LAGRANGE) {
        lagrange_weights(t, w);
    } else {
        msva_weights(t, w);
    }
}

PYHARM_INLINE void add_point(vec *sum, const vec *frames, const vec w[TAPS], uint32_t lane) {
#if defined(__GNUC__) && defined(__thumb2__) && defined(__ARM_FP) && VEC_WIDTH == 1
    /* A Cortex-M loads all six with one instruction, which compilers do not use. */
    register float a __asm__("s10"), b __asm__("s11"), c __asm__("s12");
    register float d __asm__("s13"), e __asm__("s14"), f __asm__("s15");
    __asm__("vldmia %6, {s10-s15}"
            : "=t"(a), "=t"(b), "=t"(c), "=t"(d), "=t"(e), "=t"(f)
            : "r"(frames), "m"(*(const float(*)[TAPS])frames));
    const float x[TAPS] = {a, b, c, d, e, f};
#else
    const vec *x = frames;
#endif
    vec total = *sum;
    UNROLL(6)
    for (uint32_t tap = 0; tap < TAPS; tap++) {
        total += x[tap] * VEC_LANE(w[tap], lane);
    }
    *sum = total;
}

/* Lanes hold points while the weights are found, and channels while they are applied. */
PYHARM_INLINE void resample_body(const resample_run *given) {
    const resample_run run = *given;
    const vec *frames = run.frames - TAPS_BEFORE;
    const uvec lane_offsets = VEC_LANE_NUMBERS * (uint32_t)run.step;
    vec *sums = run.sums;
    position at = run.first;
    uint32_t point = 0;
    do {
        const uvec fractions = (lane_offsets + (uint32_t)at) >> 8;
        const vec t = VEC_CONVERT(vec, (ivec)fractions) * (1.0F / 16777216);
        vec w[TAPS];
        find_weights(run.resampler, &t, w);
        if (run.taper != NULL) {
            taper_weights(given, point, w);
        }
        UNROLL(1)
        for (uint32_t lane = 0; lane < VEC_WIDTH; lane++, at += run.step, sums++) {
            const vec *x = frames + frame_at(at);
            vec *sum = sums;
            uint32_t banks = VEC_BANKS(run.banks);
            do {
                add_point(sum, x, w, lane);
                x += run.frames_per_bank;
                sum += run.sums_per_bank;
            } while (--banks > 0);
        }
        point += VEC_WIDTH;
    } while (point < run.points);
}
PYHARM_KERNEL(resample, resample_body, (const resample_run *run), (run))

void pyharm_resample_run(const resample_run *run) {
    resample(run);
}
