#include "methods/call.h"

void pyharm_call_clear(pyharm_finding *finding) {
    finding->fit.z_utility = pyharm_absent();
    finding->fit.z_customer = pyharm_absent();
    finding->used = 0;
    finding->outcome = PYHARM_OUTCOME_TOO_FEW_SAMPLES;
}

pyharm_status pyharm_call_begin(const pyharm_series *series, size_t needed, const void *workspace,
                                size_t workspace_size, pyharm_finding *finding) {
    if (needed == 0 || series->v == NULL || series->i == NULL || workspace == NULL ||
        finding == NULL) {
        return PYHARM_ERROR_ARGUMENT;
    }
    if (workspace_size < needed || (uintptr_t)workspace % sizeof(float) != 0) {
        return PYHARM_ERROR_MEMORY;
    }
    pyharm_call_clear(finding);
    return PYHARM_OK;
}

void pyharm_call_end(pyharm_finding *finding, pyharm_complex z_utility, pyharm_outcome outcome) {
    const bool finite = pyharm_complex_is_finite(z_utility);
    finding->fit.z_utility = finite ? z_utility : pyharm_absent();
    finding->outcome = finite ? outcome : PYHARM_OUTCOME_DEGENERATE;
}
