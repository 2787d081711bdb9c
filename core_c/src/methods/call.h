/* The start and the end of a call to any method. */
#ifndef PYHARM_METHODS_CALL_H
#define PYHARM_METHODS_CALL_H

#include "methods/compare.h"
#include "pyharm/method.h"

/* Whether a size can be given for this many samples. */
static inline bool count_is_valid(uint32_t count) {
    return count <= PYHARM_METHOD_MAX_SAMPLES;
}

/* A count for a method's size function, which gives 0 for it if there is no series. */
static inline uint32_t count_of(const pyharm_series *series) {
    return series != NULL ? series->count : UINT32_MAX;
}

/* Checks the arguments, with `needed` from the method's size function, and leaves the finding
 * without a value, for too few samples. */
pyharm_status pyharm_call_begin(const pyharm_series *series, size_t needed, const void *workspace,
                                size_t workspace_size, pyharm_finding *finding);

/* Records the utility's impedance, or that the data were degenerate if it is not finite. */
void pyharm_call_end(pyharm_finding *finding, const pyharm_complex *z_utility, bool converged);

#endif
