/* Configurations, and the layout of a chain in the caller's memory. */
#include "common/elementary.h"
#include "phasor/chain.h"
#include "phasor/weights.h"

/* The same room on every target, so that one build can state another's size. */
#define STATE_BYTES 1440U
typedef char state_fits[sizeof(pyharm_phasor) <= STATE_BYTES ? 1 : -1];

#define STAGE_FRAMES 128U
#define NO_FORMAT    UINT32_MAX

static void clear_bytes(void *target, size_t count) {
    for (size_t byte = 0; byte < count; byte++) {
        ((uint8_t *)target)[byte] = 0;
    }
}

void pyharm_phasor_defaults(pyharm_phasor_config *config, uint32_t rate, uint32_t nominal,
                            uint32_t channels) {
    if (config == NULL) {
        return;
    }
    clear_bytes(config, sizeof *config);
    config->rate = rate;
    config->nominal = nominal;
    config->channels = channels;
    config->cycles = nominal / 5;
    config->dip_threshold = 0.9F;
    config->interruption_threshold = 0.1F;
    for (uint32_t channel = 0; channel < PYHARM_MAX_CHANNELS; channel++) {
        config->channel[channel].gain = 1.0F;
        config->channel[channel].clip_low = -LARGEST_SAMPLE;
        config->channel[channel].clip_high = LARGEST_SAMPLE;
    }
    config->channel[0].is_voltage = 1;
}

static bool is_within(float x, float low, float high) {
    return pyharm_is_finite(x) && x >= low && x <= high;
}

static const char *check_channel(const pyharm_channel_config *channel) {
    if (!is_within(float_abs(channel->gain), 1.0F / LARGEST_SAMPLE, LARGEST_SAMPLE) ||
        !pyharm_is_finite(channel->offset)) {
        return "a gain must be 1e-12 to 1e12 in size, and an offset finite";
    }
    if (!is_within(channel->skew, -1e-3F, 1e-3F)) {
        return "a skew must be within 0.001 seconds";
    }
    if (!is_within(channel->clip_high, -LARGEST_SAMPLE, LARGEST_SAMPLE) ||
        !is_within(channel->clip_low, -LARGEST_SAMPLE, channel->clip_high)) {
        return "clip levels must be low then high, within 1e12";
    }
    if (!is_within(channel->declared_rms, 0.0F, LARGEST_SAMPLE)) {
        return "a declared RMS value must be 0 to 1e12";
    }
    return NULL;
}

static bool options_are_known(const pyharm_phasor_config *config) {
    const uint32_t switches =
        config->filter | config->reference | config->taper | config->groups | config->aligned;
    return switches <= 1 && config->resampler <= PYHARM_RESAMPLER_MSVA &&
           config->first_frame <= INT64_MAX;
}

const char *pyharm_phasor_check(const pyharm_phasor_config *config) {
    if (config == NULL || !options_are_known(config)) {
        return "an option has an unknown value";
    }
    if (config->rate < PYHARM_MIN_RATE || config->rate > PYHARM_MAX_RATE ||
        config->rate_nanohertz > 999999999U) {
        return "the rate must be 400 Hz to 1 MHz";
    }
    if (config->nominal != 50 && config->nominal != 60) {
        return "the nominal frequency must be 50 or 60 Hz";
    }
    if (config->channels < 1 || config->channels > PYHARM_MAX_CHANNELS) {
        return "there must be 1 to 8 channels";
    }
    if (config->cycles < 1 + config->taper || config->cycles > PYHARM_MAX_CYCLES) {
        return "a window must have 1 to 12 cycles, and a Hann window at least 2";
    }
    if (!is_within(config->dip_threshold, 0.0F, 1.0F) ||
        !is_within(config->interruption_threshold, 0.0F, config->dip_threshold)) {
        return "thresholds must be 0 <= interruption <= dip <= 1";
    }
    const char *fault = NULL;
    for (uint32_t channel = 0; channel < config->channels && fault == NULL; channel++) {
        fault = check_channel(&config->channel[channel]);
    }
    return fault;
}

static uint32_t decimation_factor(const pyharm_phasor_config *config) {
    const uint32_t ideal_rate = config->nominal * PYHARM_CYCLE_POINTS;
    const uint32_t nearest = (config->rate + ideal_rate / 2) / ideal_rate;
    if (nearest > PYHARM_MAX_OVERSAMPLING) {
        return PYHARM_MAX_OVERSAMPLING;
    }
    return nearest > 0 ? nearest : 1;
}

static float frame_rate(const pyharm_phasor_config *config) {
    const float rate = (float)config->rate + (float)config->rate_nanohertz * 1e-9F;
    return rate / (float)decimation_factor(config);
}

/* Counts in frames, and offsets in bytes from the end of the state; `end` is their total. */
typedef struct {
    uint32_t capacity, stage_capacity, points_per_bank;
    uint32_t frames, staged, pending, points, bins, workspace, taps, taper, values, spectra, end;
} layout;

static uint32_t reserve(layout *plan, bool wanted, size_t bytes) {
    const uint32_t offset = plan->end;
    plan->end += wanted ? (uint32_t)bytes : 0;
    return offset;
}

static bool has_sharp_filter(const pyharm_phasor_config *config) {
    return decimation_factor(config) > 1 && config->filter == PYHARM_FILTER_SHARP;
}

static bool resampler_tapers(const pyharm_phasor_config *config) {
    return config->taper == PYHARM_TAPER_HANN && !config->groups;
}

static void plan_memory(const pyharm_phasor_config *config, uint32_t width, layout *plan) {
    const uint32_t factor = decimation_factor(config);
    const float longest = frame_rate(config) / (float)config->nominal * LONGEST_PERIOD;
    const size_t vec_bytes = width * sizeof(float);
    const size_t frame_bytes = (config->channels + width - 1) / width * vec_bytes;
    const size_t workspace_vecs =
        sizeof(group_workspace) / sizeof(vec) + (size_t)WANTED_BINS * config->cycles;
    const bool sharp = has_sharp_filter(config);

    plan->capacity = (uint32_t)(longest * (config->aligned ? 2.5F + HISTORY : 2.5F)) + 16;
    plan->stage_capacity = factor > 1 ? STAGE_FRAMES / factor * factor : 0;
    plan->points_per_bank = PYHARM_CYCLE_POINTS * (config->groups ? config->cycles : 1);
    plan->end = 0;
    plan->frames = reserve(plan, true, plan->capacity * frame_bytes);
    plan->staged = reserve(plan, true, plan->stage_capacity * frame_bytes);
    plan->pending = reserve(plan, sharp, SHARP_MEMORY * frame_bytes);
    plan->points = reserve(plan, true, plan->points_per_bank * frame_bytes);
    plan->bins = reserve(plan, true, vec_bytes * 2 * WANTED_BINS);
    plan->workspace = reserve(plan, config->groups, workspace_vecs * vec_bytes);
    plan->taper = reserve(plan, resampler_tapers(config), sizeof(float) * 2 * QUARTER_POINTS);
    plan->taps = reserve(plan, sharp, sizeof(float) * PYHARM_SHARP_SPAN * factor);
    plan->values = reserve(plan, true, sizeof(pyharm_complex) * PYHARM_ORDERS * config->channels);
    plan->spectra = reserve(plan, config->groups, sizeof(pyharm_spectrum) * config->channels);
}

static size_t size_at_width(const pyharm_phasor_config *config, uint32_t width) {
    if (pyharm_phasor_check(config) != NULL) {
        return 0;
    }
    layout plan;
    plan_memory(config, width, &plan);
    const uint32_t to_align = (width - 1) * (uint32_t)sizeof(float);
    return (STATE_BYTES + to_align + plan.end + 7U) & ~7U;
}

size_t pyharm_phasor_size(const pyharm_phasor_config *config) {
    return size_at_width(config, VEC_WIDTH);
}

size_t pyharm_phasor_scalar_size(const pyharm_phasor_config *config) {
    return size_at_width(config, 1);
}

static void place_arrays(pyharm_phasor *chain) {
    const pyharm_phasor_config *config = &chain->config;
    uint8_t *base = (uint8_t *)chain + STATE_BYTES;
    base += (0U - (uintptr_t)base) % sizeof(vec);
    layout plan;
    plan_memory(config, VEC_WIDTH, &plan);

    chain->input.capacity = plan.capacity;
    chain->input.stage_capacity = plan.stage_capacity;
    chain->input.storage = (void *)(base + plan.frames);
    chain->input.staged = (void *)(base + plan.staged);
    chain->input.pending = (void *)(base + plan.pending);
    chain->input.taps = has_sharp_filter(config) ? (void *)(base + plan.taps) : NULL;
    chain->points_per_bank = plan.points_per_bank;
    chain->points = (void *)(base + plan.points);
    chain->bins = (void *)(base + plan.bins);
    chain->workspace = (void *)(base + plan.workspace);
    chain->taper = resampler_tapers(config) ? (void *)(base + plan.taper) : NULL;
    chain->result.values = chain->values = (void *)(base + plan.values);
    chain->result.spectra = chain->spectra = config->groups ? (void *)(base + plan.spectra) : NULL;
}

static void fill_taper(float *taper, uint32_t cycles) {
    for (uint32_t point = 0; point < QUARTER_POINTS; point++) {
        const pyharm_complex z =
            pyharm_cis(((float)point + 0.5F) / (float)(PYHARM_CYCLE_POINTS * cycles));
        taper[point] = z.re;
        taper[QUARTER_POINTS + point] = z.im;
    }
}

pyharm_status pyharm_phasor_init(pyharm_phasor **chain, const pyharm_phasor_config *config,
                                 void *memory, size_t size) {
    if (chain == NULL || config == NULL || memory == NULL) {
        return PYHARM_ERROR_ARGUMENT;
    }
    *chain = NULL;
    const size_t needed = pyharm_phasor_size(config);
    if (needed == 0) {
        return PYHARM_ERROR_CONFIG;
    }
    if (size < needed || (uintptr_t)memory % 8 != 0) {
        return PYHARM_ERROR_MEMORY;
    }
    clear_bytes(memory, needed);
    pyharm_phasor *made = memory;
    made->config = *config;
    place_arrays(made);
    made->input.factor = decimation_factor(config);
    made->input.format = NO_FORMAT;
    made->frame_rate = frame_rate(config);
    made->sum_gain = (float)(PYHARM_CYCLE_POINTS * config->cycles) *
                     (config->resampler == PYHARM_RESAMPLER_QUINTIC ? QUINTIC_GAIN : 1.0F);
    if (made->input.taps != NULL) {
        (void)pyharm_sharp_taps(made->input.factor, made->input.taps);
    }
    if (made->taper != NULL) {
        fill_taper(made->taper, config->cycles);
    }
    pyharm_chain_restart(made, config->first_frame);
    *chain = made;
    return PYHARM_OK;
}
