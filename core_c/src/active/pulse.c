#include "pyharm/pulse.h"

#include "common/complex_math.h"
#include "common/elementary.h"
#include "common/within.h"

#define LAST_EXPONENT   16.0F  /* the envelope ends at e^-16 */
#define WIDTHS_PER_SLOT 9.999F /* ten, less room for rounding */

/* `sharpness` is 1 / width^2. */
static pyharm_complex gaussian_pulse(float frequency, float sharpness, float time) {
    const float exponent = 0.5F * sharpness * (time * time);
    if (!float_within(exponent, 0.0F, LAST_EXPONENT)) {
        return cx(0.0F, 0.0F);
    }
    return cx_scale(pyharm_cis(frequency * time), pyharm_exp(-exponent));
}

pyharm_complex pyharm_pulse(float frequency, float k, float time) {
    const float sharpness = k * PYHARM_PI * frequency;
    if (!pyharm_is_finite(sharpness) || sharpness <= 0.0F) {
        return cx(0.0F, 0.0F);
    }
    return gaussian_pulse(frequency, sharpness, time);
}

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

static float sharpness_at(const pyharm_sweep_config *config, float frequency) {
    return config->k > 0.0F ? config->k * PYHARM_PI * frequency
                            : 1.0F / (config->width * config->width);
}

static bool pulse_is_supported(const pyharm_sweep_config *config, uint32_t pulse) {
    const float frequency = frequency_of(config, pulse);
    const float widths = (float)config->slot / config->rate * //
                         float_sqrt(sharpness_at(config, frequency));
    return float_within(frequency, 1e-3F, 0.499999F * config->rate) &&
           float_within(widths, WIDTHS_PER_SLOT, 1e9F) &&
           (config->shape == NULL || float_within(config->shape[pulse], 0.0F, 1.0F));
}

static bool is_supported(const pyharm_sweep_config *config) {
    bool supported = float_within(config->rate, 1.0F, 1e7F) && config->pulses >= 1U &&
                     config->pulses <= UINT16_MAX && config->slot <= (1UL << 24) &&
                     float_within(config->amplitude, 0.0F, 1e9F) &&
                     float_within(config->k, 0.0F, 1e9F) && (config->k > 0 || config->width > 0);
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
    const float factor = config->shape != NULL ? config->shape[sweep->pulse] : 1.0F;
    advance(sweep);
    return cx_scale(gaussian_pulse(frequency, sharpness_at(config, frequency), time),
                    config->amplitude * factor);
}
