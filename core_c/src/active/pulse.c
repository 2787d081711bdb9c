#include "pyharm/pulse.h"

#include "common/complex_math.h"
#include "common/elementary.h"
#include "common/within.h"

#define LAST_EXPONENT 16.0F  /* the envelope ends at e^-16 */
#define SLOT_SQUARED  99.99F /* ten widths, less room for rounding */

pyharm_sweep_config pyharm_sweep_defaults(void) {
    const pyharm_sweep_config config = {
        .rate = 12800.0F,
        .first = 100.0F,
        .step = 25.0F,
        .pulses = 97,
        .slot = 3200,
        .repeats = 1,
        .width = 0.012F,
        .k = 0.0F,
        .amplitude = 1.0F,
        .shape = NULL,
    };
    return config;
}

static float frequency_of(const pyharm_sweep_config *config, uint32_t pulse) {
    return config->first + (float)pulse * config->step;
}

/* 1 / width^2 */
static float sharpness_at(const pyharm_sweep_config *config, float frequency) {
    return config->k > 0.0F ? config->k * PYHARM_PI * frequency
                            : 1.0F / (config->width * config->width);
}

static float factor_of(const pyharm_sweep_config *config, uint32_t pulse) {
    return config->shape != NULL ? config->shape[pulse] : 1.0F;
}

static bool pulse_is_supported(const pyharm_sweep_config *config, uint32_t pulse) {
    const float frequency = frequency_of(config, pulse);
    const float seconds = (float)config->slot / config->rate;
    return float_within(frequency / config->rate, 1e-9F, 0.499999F) &&
           float_within(seconds * seconds * sharpness_at(config, frequency), SLOT_SQUARED, 1e30F) &&
           float_within(factor_of(config, pulse), 0.0F, 1.0F);
}

static bool is_supported(const pyharm_sweep_config *config) {
    bool supported = float_within(config->rate, 1.0F, 1e7F) && config->pulses >= 1U &&
                     config->pulses <= UINT16_MAX && config->slot <= (1UL << 24) &&
                     float_within(config->amplitude, 0.0F, 1e9F);
    for (uint32_t pulse = 0; supported && pulse < config->pulses; pulse++) {
        supported = pulse_is_supported(config, pulse);
    }
    return supported;
}

pyharm_status pyharm_sweep_init(pyharm_sweep *sweep, const pyharm_sweep_config *config) {
    if (sweep == NULL) {
        return PYHARM_ERROR_ARGUMENT;
    }
    sweep->sample = sweep->pulse = sweep->repeat = 0;
    if (config == NULL || !is_supported(config)) {
        sweep->repeat = sweep->config.repeats = 1;
        return config == NULL ? PYHARM_ERROR_ARGUMENT : PYHARM_ERROR_CONFIG;
    }
    sweep->config = *config;
    return PYHARM_OK;
}

bool pyharm_sweep_is_finished(const pyharm_sweep *sweep) {
    return sweep == NULL || (sweep->config.repeats != 0U && sweep->repeat >= sweep->config.repeats);
}

static void advance(pyharm_sweep *sweep) {
    if (++sweep->sample < sweep->config.slot) {
        return;
    }
    sweep->sample = 0;
    if (++sweep->pulse == sweep->config.pulses) {
        sweep->pulse = 0;
        sweep->repeat++;
    }
}

pyharm_complex pyharm_sweep_next(pyharm_sweep *sweep) {
    if (pyharm_sweep_is_finished(sweep)) {
        return cx(0.0F, 0.0F);
    }
    const pyharm_sweep_config *config = &sweep->config;
    const float frequency = frequency_of(config, sweep->pulse);
    const int32_t from_centre = (int32_t)sweep->sample - (int32_t)(config->slot / 2U);
    const float time = (float)from_centre / config->rate;
    const float peak = config->amplitude * factor_of(config, sweep->pulse);
    const float exponent = 0.5F * sharpness_at(config, frequency) * (time * time);
    advance(sweep);
    if (exponent > LAST_EXPONENT) {
        return cx(0.0F, 0.0F);
    }
    return cx_scale(pyharm_cis(frequency * time), peak * pyharm_exp(-exponent));
}
