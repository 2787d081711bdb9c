/* The memory that the core asks for on this target. */
#include "harness.h"
#include "pyharm/phasor.h"
#include "pyharm/tracker.h"

int main(void) {
    pyharm_phasor_config config;
    pyharm_phasor_defaults(&config, harness_setting("rate"), harness_setting("nominal"),
                           harness_setting("channels"));
    config.taper = PYHARM_TAPER_HANN;
    config.groups = harness_setting("groups");
    config.aligned = harness_setting("aligned");
    harness_report("phasors", pyharm_phasor_size(&config));

    const pyharm_tracker_config tracking = pyharm_tracker_defaults();
    harness_report("tracker", pyharm_tracker_size(&tracking));
    harness_report("workspace", pyharm_estimate_workspace_size());
    return 0;
}
