/* One `auto` estimate, with its radius, of the series `v` and `i`. */
#include "pyharm/estimate.h"
#include "harness.h"

int main(void) {
    size_t count;
    const pyharm_complex *v = harness_load("v", sizeof(pyharm_complex), &count);
    const pyharm_complex *i = harness_load("i", sizeof(pyharm_complex), NULL);
    const pyharm_series series = {v, i, (uint32_t)count};
    const size_t size = pyharm_estimate_workspace_size();
    void *workspace = harness_allocate(size);
    pyharm_estimate estimate;

    harness_start();
    const pyharm_status status = pyharm_estimate_auto(&series, workspace, size, &estimate);
    harness_report("instructions", harness_stop());

    harness_require(status == PYHARM_OK, "an estimate");
    harness_report("verdict", estimate.verdict);
    harness_save("z_utility", &estimate.z_utility, sizeof estimate.z_utility);
    harness_save("radius", &estimate.radius, sizeof estimate.radius);
    return 0;
}
