/* What the meter is to measure, read from the block that docs/wire-protocol.md describes. */
#ifndef METER_SETTINGS_H
#define METER_SETTINGS_H

#include "cursor.h"
#include "pyharm/calibration.h"
#include "pyharm/phasor.h"
#include "pyharm/tracker.h"

#define METER_MAX_PAIRS 4U

/* The part that stays in use while the meter measures. */
typedef struct {
    pyharm_time start;
    uint32_t first_window;
    uint32_t block_frames; /* in each half of the acquisition buffer; 0 for no acquisition */
    float rate;
    uint8_t nominal, cycles, channels, order_count, pair_count;
    uint8_t orders[PYHARM_MAX_ORDER]; /* whose impedance is tracked, rising */
    uint8_t queue_length;
    bool synchrophasors; /* angles are against the clock, not channel 0 */
    struct {
        uint8_t voltage, current;
    } pairs[METER_MAX_PAIRS];
    pyharm_tracker_config tracker;
    pyharm_complex z1; /* for the phase reference; absent to fit it */
    pyharm_calibration calibrations[PYHARM_MAX_CHANNELS]; /* their points stay in the block */
    float sensor_radii[PYHARM_MAX_CHANNELS]; /* what is unknown of each gain, as a share of it */
} settings_t;

/* Returns null, or a sentence that says what is wrong. The block must be aligned to 4. */
const char *settings_read(cursor_t block, settings_t *settings, pyharm_phasor_config *chain);

#endif
