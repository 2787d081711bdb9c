/* The phasor chain, stage by stage and whole. */
#include "kernels/kernel_call.h"

#include "pyharm/aggregate.h"
#include "pyharm/phasor_kernels.h"

static void emit(kernel_call *call, const void *source, uint32_t count, size_t item_size) {
    void *out = pyharm_kernel_output(call, count, item_size);
    if (out != NULL) {
        pyharm_kernel_override(out, count * item_size, source, UINT32_MAX);
    }
}

void pyharm_run_decimate(kernel_call *call) {
    const struct { uint32_t count, factor, sharp; } *p = call->parameters;
    const float *samples = pyharm_kernel_input(call, p->count, sizeof(float));
    float *out =
        pyharm_kernel_output(call, p->factor > 0 ? p->count / p->factor : 0, sizeof(float));
    float *taps = NULL;
    if (p->sharp) {
        taps = pyharm_kernel_workspace(call, p->factor, PYHARM_SHARP_SPAN * sizeof(float));
        pyharm_kernel_check(call, pyharm_sharp_taps(p->factor, taps));
    }
    if (call->status == PYHARM_OK) {
        call->status = pyharm_decimate(samples, p->count, p->factor, taps, out);
    }
}

void pyharm_run_periods(kernel_call *call) {
    const struct {
        uint32_t count, room;
        float nominal_period;
    } *p = call->parameters;
    const float *samples = pyharm_kernel_input(call, p->count, sizeof(float));
    float *periods = pyharm_kernel_workspace(call, p->room, sizeof(float));
    uint32_t cycles = p->room;
    if (periods != NULL) {
        call->status = pyharm_track_periods(samples, p->count, p->nominal_period, periods, &cycles);
        emit(call, periods, cycles, sizeof(float));
    }
}

void pyharm_run_resample(kernel_call *call) {
    const struct {
        uint32_t count, points;
        uint64_t start, step;
        uint32_t resampler;
    } *p = call->parameters;
    const float *samples = pyharm_kernel_input(call, p->count, sizeof(float));
    float *out = pyharm_kernel_output(call, p->points, sizeof(float));
    if (out != NULL) {
        call->status = pyharm_resample(samples, p->count, (pyharm_resampler)p->resampler, p->start,
                                       p->step, out, p->points);
    }
}

void pyharm_run_fft(kernel_call *call) {
    const size_t size = PYHARM_CYCLE_POINTS * sizeof(float);
    const void *samples = pyharm_kernel_input(call, 1, size);
    pyharm_complex *bins = pyharm_kernel_output(call, PYHARM_FFT_BINS, sizeof *bins);
    float *points = pyharm_kernel_workspace(call, 1, size);
    if (points != NULL) {
        pyharm_kernel_override(points, size, samples, PYHARM_CYCLE_POINTS);
        call->status = pyharm_fft(points, bins);
    }
}

typedef struct {
    uint64_t first_frame, start;
    uint32_t frames, format;
    uint32_t gap_at, gap; /* `gap` frames are lost after the first `gap_at` */
    float gain, offset, skew, clip;
    uint32_t config[11]; /* the fields of pyharm_phasor_config from `rate` to `aligned` */
} chain_parameters;

static pyharm_phasor *make_chain(kernel_call *call, const chain_parameters *p) {
    pyharm_phasor_config config;
    pyharm_phasor_defaults(&config, 0, 0, 0);
    pyharm_kernel_override(&config, sizeof p->config, p->config, UINT32_MAX);
    config.first_frame = p->first_frame;
    for (uint32_t n = 0; n < PYHARM_MAX_CHANNELS; n++) {
        config.channel[n].gain = p->gain;
        config.channel[n].offset = p->offset;
        config.channel[n].skew = p->skew * (float)n;
        config.channel[n].clip_high = p->clip;
    }
    const size_t size = pyharm_phasor_size(&config);
    void *memory = pyharm_kernel_workspace(call, 1, size);
    pyharm_phasor *chain = NULL;
    pyharm_kernel_check(call, pyharm_phasor_init(&chain, &config, memory, size));
    return chain;
}

static bool emit_window(kernel_call *call, const pyharm_window *window, uint32_t channels) {
    if (window == NULL) {
        return false;
    }
    emit(call, &window->time, 1, sizeof window->time);
    emit(call, &window->frequency, 1, sizeof window->frequency);
    emit(call, &window->phase, 1, sizeof window->phase);
    emit(call, &window->flags, 1, sizeof window->flags);
    emit(call, window->thd, channels, sizeof(float));
    emit(call, window->values, channels, PYHARM_ORDERS * sizeof(pyharm_complex));
    if (window->spectra != NULL) {
        emit(call, window->spectra, channels, sizeof(pyharm_spectrum));
    }
    return true;
}

void pyharm_run_phasors(kernel_call *call) {
    const chain_parameters *p = call->parameters;
    const uint32_t channels = p->config[3];
    const size_t frame_size = (p->format == PYHARM_INT16 ? 2U : 4U) * channels;
    pyharm_block block = {pyharm_kernel_input(call, p->frames, frame_size), 0, p->format};
    pyharm_phasor *chain = make_chain(call, p);
    if (!pyharm_kernel_check(call, p->gap_at <= p->frames ? PYHARM_OK : PYHARM_ERROR_ARGUMENT)) {
        return;
    }
    if (p->start != 0) {
        pyharm_phasor_set_time(chain, p->start);
    }
    const pyharm_window *window = NULL;
    for (uint32_t part = 0; part < 2; part++) {
        block.frames = part == 0 ? p->gap_at : p->frames - p->gap_at;
        while (pyharm_kernel_check(call, pyharm_phasor_push(chain, &block, &window)) &&
               emit_window(call, window, channels)) {
        }
        pyharm_phasor_skip(chain, part == 0 ? p->gap : 0);
    }
    while (pyharm_phasor_flush(chain, &window) == PYHARM_OK &&
           emit_window(call, window, channels)) {
    }
}

void pyharm_run_aggregate(kernel_call *call) {
    const struct {
        uint64_t start, step;
        uint32_t count, kind, nominal, cycles;
    } *p = call->parameters;
    const float *values = pyharm_kernel_input(call, p->count, sizeof(float));
    pyharm_aggregator aggregator;
    pyharm_square_sum sum;
    pyharm_kernel_check(call, pyharm_aggregator_init(&aggregator, (pyharm_interval_kind)p->kind,
                                                     p->nominal, p->cycles, &sum, 1));
    pyharm_time time = p->start;
    for (uint32_t n = 0; call->status == PYHARM_OK && n < p->count; n++, time += p->step) {
        if (pyharm_aggregator_is_due(&aggregator, time)) {
            pyharm_interval interval;
            float rms = 0.0F;
            pyharm_aggregator_take(&aggregator, &rms, &interval);
            emit(call, &interval, 1, sizeof interval);
            emit(call, &rms, 1, sizeof rms);
        }
        pyharm_aggregator_add(&aggregator, time, 0, &values[n]);
    }
}
