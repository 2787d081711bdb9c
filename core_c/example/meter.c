#include "meter.h"

#define WINDOWS 300U /* one minute */
#define SPARE   8U

/* `pyharm memory --channels 2` gives the size for a Cortex-M. A desktop's vector code needs more.
 */
#if UINTPTR_MAX == UINT32_MAX
static uint64_t chain_memory[12 * 1024 / 8];
#else
static uint64_t chain_memory[48 * 1024 / 8];
#endif
static uint32_t tracker_memory[PYHARM_TRACKER_SIZE(WINDOWS, SPARE) / 4];
static uint32_t workspace[PYHARM_ESTIMATE_WORKSPACE_SIZE / 4];

static pyharm_phasor *chain;
static pyharm_tracker *tracker;
static pyharm_complex grid_z1;

bool meter_start(pyharm_complex z1) {
    pyharm_phasor_config config;
    pyharm_phasor_defaults(&config, METER_RATE, 50, 2);
    config.taper = PYHARM_TAPER_HANN;
    config.channel[0].gain = METER_VOLTS_PER_COUNT;
    config.channel[1].gain = METER_AMPERES_PER_COUNT;

    pyharm_tracker_config tracking = pyharm_tracker_defaults();
    tracking.window = WINDOWS;
    tracking.spare = SPARE;

    grid_z1 = z1;
    return pyharm_phasor_init(&chain, &config, chain_memory, sizeof chain_memory) == PYHARM_OK &&
           pyharm_tracker_init(&tracker, &tracking, tracker_memory, sizeof tracker_memory) ==
               PYHARM_OK;
}

static void track(const pyharm_window *window) {
    if (window->flags != 0) {
        pyharm_tracker_push(tracker, pyharm_absent(), pyharm_absent());
        return;
    }
    const pyharm_complex *v = window->values;
    const pyharm_complex *i = window->values + PYHARM_ORDERS;
    /* Load steps turn the meter's own voltage, so angles are taken from the grid's. */
    const uint32_t turn = pyharm_reference_turn(grid_z1, v[1], i[1]);
    pyharm_tracker_push(tracker, pyharm_reference_apply(v[METER_ORDER], METER_ORDER, turn),
                        pyharm_reference_apply(i[METER_ORDER], METER_ORDER, turn));
}

void meter_take(const int16_t *samples, uint32_t frames) {
    pyharm_block block = {samples, frames, PYHARM_INT16};
    const pyharm_window *window;
    while (pyharm_phasor_push(chain, &block, &window) == PYHARM_OK && window != NULL) {
        track(window);
    }
}

bool meter_idle(pyharm_estimate *estimate) {
    bool finished = false;
    pyharm_tracker_work(tracker, workspace, sizeof workspace, 32, &finished);
    if (finished) {
        pyharm_tracker_result result;
        pyharm_tracker_read(tracker, &result);
        *estimate = result.estimate;
    }
    return finished;
}
