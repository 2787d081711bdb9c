/* Dips and interruptions, from each voltage's one-cycle RMS value, taken every half cycle. */
#include "phasor/chain.h"

#define AVERAGE_SECONDS 60U

static float rms_of(moments first, moments second) {
    return float_sqrt(float_max(alternating_power(first, second), 0.0F));
}

/* A plain average at first, and then one that forgets over a minute. A dip moves it only at that
 * slow pace, an interruption not at all, and a supply that comes on starts it afresh. */
static void update_reference(level_watch *watch, const pyharm_phasor_config *config, float rms) {
    const uint32_t most = AVERAGE_SECONDS * config->nominal;
    if (rms > 2.0F * watch->reference) {
        watch->reference = rms;
        watch->cycles = 1;
    } else if (rms >= config->dip_threshold * watch->reference) {
        if (watch->cycles < most) {
            watch->cycles++;
        }
        watch->reference += (rms - watch->reference) / (float)watch->cycles;
    } else if (rms >= config->interruption_threshold * watch->reference) {
        watch->reference += (rms - watch->reference) / (float)most;
    }
}

static void watch_channel(pyharm_phasor *chain, uint32_t channel, tracked_cycle *cycle) {
    const pyharm_phasor_config *config = &chain->config;
    const input_buffer *input = &chain->input;
    level_watch *watch = &chain->levels[channel];
    if (span_meets(input->missing[channel], frame_at(cycle->start), frame_at(cycle_end(cycle)))) {
        watch->has_last_half = false;
        return;
    }
    const channel_view view = {channel_in(input->frames, input->capacity, channel), VEC_WIDTH,
                               (int32_t)input->fill};
    moments halves[2];
    pyharm_probe_moments(&view, cycle->start, cycle->step, halves);
    const float rms = rms_of(halves[0], halves[1]);
    const float lowest =
        watch->has_last_half ? float_min(rms, rms_of(watch->last_half, halves[0])) : rms;
    watch->last_half = halves[1];
    watch->has_last_half = true;

    const pyharm_channel_config *own = &config->channel[channel];
    if (own->declared_rms > 0.0F) {
        watch->reference = own->declared_rms / float_abs(own->gain);
    } else if (cycle->locked) {
        update_reference(watch, config, rms);
    }
    if (lowest < config->dip_threshold * watch->reference) {
        cycle->dipped |= (uint8_t)(1U << channel);
    }
    if (lowest < config->interruption_threshold * watch->reference) {
        cycle->interrupted |= (uint8_t)(1U << channel);
    }
}

void pyharm_levels_watch(pyharm_phasor *chain, tracked_cycle *cycle) {
    cycle->dipped = cycle->interrupted = 0;
    for (uint32_t channel = 0; channel < chain->config.channels; channel++) {
        if (chain->config.channel[channel].is_voltage) {
            watch_channel(chain, channel, cycle);
        }
    }
}
