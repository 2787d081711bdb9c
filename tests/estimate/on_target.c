/* Estimates each `length` samples of the series through a tracker, one slice at a time. */
#include "harness.h"
#include "pyharm/tracker.h"

int main(void) {
    const pyharm_series series = harness_load_series();
    const uint32_t length = harness_setting("length");
    const pyharm_tracker_config config = {.window = length, .step = length, .spare = 0};
    const size_t size = pyharm_tracker_size(&config);
    void *workspace = harness_allocate(PYHARM_ESTIMATE_WORKSPACE_SIZE);
    pyharm_tracker *tracker = NULL;
    harness_require(pyharm_tracker_init(&tracker, &config, harness_allocate(size), size) ==
                        PYHARM_OK,
                    "a tracker");

    uint32_t longest_slice = 0;
    for (uint32_t k = 0; k < series.count; k++) {
        pyharm_tracker_push(tracker, series.v[k], series.i[k]);
        uint32_t instructions = 0;
        while (pyharm_tracker_has_work(tracker)) {
            harness_start();
            pyharm_tracker_work(tracker, workspace, PYHARM_ESTIMATE_WORKSPACE_SIZE, 1, NULL);
            const uint32_t slice = harness_stop();
            instructions += slice;
            longest_slice = slice > longest_slice ? slice : longest_slice;
        }
        if (instructions > 0) {
            pyharm_tracker_result result;
            pyharm_tracker_read(tracker, &result);
            harness_save("values", &result.estimate, offsetof(pyharm_estimate, samples));
            harness_save("causes", &result.estimate.cause, sizeof result.estimate.cause);
            harness_save("instructions", &instructions, sizeof instructions);
        }
    }
    harness_report("longest_slice", longest_slice);
    return 0;
}
