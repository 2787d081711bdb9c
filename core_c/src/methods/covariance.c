#include "methods/call.h"
#include "methods/cloud.h"
#include "pyharm/regression.h"

size_t pyharm_covariance_size(uint32_t count) {
    return count_is_valid(count) ? cloud_size(count) : 0;
}

/* cov(V + Z I, I) = 0 is the very condition that whitening the levels meets. */
pyharm_status pyharm_covariance(const pyharm_series *series, void *workspace, size_t workspace_size,
                                pyharm_finding *finding) {
    const size_t needed = pyharm_covariance_size(count_of(series));
    const pyharm_status status =
        pyharm_call_begin(series, needed, workspace, workspace_size, finding);
    pyharm_cloud cloud;
    if (status == PYHARM_OK && pyharm_cloud_load(&cloud, series, SPAN_LEVELS, workspace, finding)) {
        pyharm_call_end(finding, &cloud.z, true);
    }
    return status;
}
