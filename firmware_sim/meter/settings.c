#include "settings.h"

#define TRACKABLE_ORDERS (((uint64_t)1 << PYHARM_ORDERS) - 4U) /* 2 and up */

static bool read_orders(cursor_t *in, settings_t *settings) {
    const uint64_t mask = get_u64(in);
    for (uint8_t order = 2; order <= PYHARM_MAX_ORDER; order++) {
        if ((mask >> order) & 1U) {
            settings->orders[settings->order_count++] = order;
        }
    }
    return (mask & ~TRACKABLE_ORDERS) == 0;
}

static void read_chain(cursor_t *in, settings_t *settings, pyharm_phasor_config *chain) {
    const uint32_t rate = get_u32(in);
    const uint32_t nanohertz = get_u32(in);
    settings->rate = (float)rate + 1e-9F * (float)nanohertz;
    settings->nominal = get_u8(in);
    settings->channels = get_u8(in);
    pyharm_phasor_defaults(chain, rate, settings->nominal, settings->channels);
    chain->rate_nanohertz = nanohertz;
    settings->cycles = get_u8(in);
    chain->cycles = settings->cycles;
    chain->filter = get_u8(in);
    chain->resampler = get_u8(in);
    chain->reference = get_u8(in);
    settings->synchrophasors = chain->reference == PYHARM_REFERENCE_TIME;
    chain->taper = get_u8(in);
    chain->aligned = get_u8(in);
    chain->first_frame = get_u64(in);
    settings->start = get_u64(in);
}

static void read_tracking(cursor_t *in, settings_t *settings) {
    settings->first_window = get_u32(in);
    settings->tracker = pyharm_tracker_defaults();
    settings->tracker.window = get_u32(in);
    settings->tracker.step = get_u32(in);
    settings->tracker.spare = get_u32(in);
    settings->z1.re = get_f32(in);
    settings->z1.im = get_f32(in);
    settings->block_frames = get_u16(in);
    settings->queue_length = get_u8(in);
    settings->pair_count = get_u8(in);
    for (uint32_t pair = 0; pair < METER_MAX_PAIRS; pair++) {
        settings->pairs[pair].voltage = get_u8(in);
        settings->pairs[pair].current = get_u8(in);
    }
}

static void read_channel(cursor_t *in, pyharm_channel_config *channel, pyharm_calibration *table,
                         float *radius) {
    channel->gain = get_f32(in);
    channel->offset = get_f32(in);
    channel->skew = get_f32(in);
    channel->clip_low = get_f32(in);
    channel->clip_high = get_f32(in);
    channel->declared_rms = get_f32(in);
    *radius = get_f32(in);
    channel->is_voltage = get_u8(in);
    table->continuous = get_u8(in) != 0;
    table->count = get_u16(in);
    table->points = get_bytes(in, table->count * (uint32_t)sizeof *table->points);
}

static bool is_sound(const pyharm_calibration *table) {
    for (uint32_t n = 0; n < table->count; n++) {
        const pyharm_calibration_point *point = &table->points[n];
        if (!pyharm_is_finite(point->frequency) || !pyharm_complex_is_finite(point->correction) ||
            (n > 0 && point->frequency <= point[-1].frequency)) {
            return false;
        }
    }
    return true;
}

static const char *check(const settings_t *settings) {
    if (pyharm_tracker_size(&settings->tracker) == 0) {
        return "the tracker's window, step or spare is out of range";
    }
    if (settings->queue_length == 0) {
        return "the queue must hold at least one window";
    }
    if (settings->pair_count > METER_MAX_PAIRS) {
        return "there can be at most 4 pairs";
    }
    for (uint32_t pair = 0; pair < settings->pair_count; pair++) {
        if (settings->pairs[pair].voltage >= settings->channels ||
            settings->pairs[pair].current >= settings->channels) {
            return "a pair names a channel that is not there";
        }
    }
    for (uint32_t channel = 0; channel < settings->channels; channel++) {
        const float radius = settings->sensor_radii[channel];
        if (!pyharm_is_finite(radius) || radius < 0.0F) {
            return "a sensor's radius must be finite and not negative";
        }
        if (!is_sound(&settings->calibrations[channel])) {
            return "calibration points must be finite and rise in frequency";
        }
    }
    return NULL;
}

const char *settings_read(cursor_t block, settings_t *settings, pyharm_phasor_config *chain) {
    *settings = (settings_t){0};
    read_chain(&block, settings, chain);
    if (!read_orders(&block, settings)) {
        return "tracked orders must be from 2 to 50";
    }
    read_tracking(&block, settings);
    for (uint32_t n = 0; n < settings->channels && n < PYHARM_MAX_CHANNELS; n++) {
        read_channel(&block, &chain->channel[n], &settings->calibrations[n],
                     &settings->sensor_radii[n]);
    }
    if (block.overrun) {
        return "the settings are cut short";
    }
    const char *problem = pyharm_phasor_check(chain);
    return problem != NULL ? problem : check(settings);
}
