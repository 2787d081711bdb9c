/* The start and the end of a call to any method. */
#ifndef PYHARM_METHODS_CALL_H
#define PYHARM_METHODS_CALL_H

#include "common/scalar.h"
#include "pyharm/method.h"

/* Whether a size can be given for this many samples. */
static inline bool count_is_valid(uint32_t count) {
    return count <= PYHARM_METHOD_MAX_SAMPLES;
}

/* A count for a method's size function, which gives 0 for it if there is no series. */
static inline uint32_t count_of(const pyharm_series *series) {
    return series != NULL ? series->count : UINT32_MAX;
}

/* For limits of 0 or more, whose bits sort as their values do; false for a NaN. */
static inline bool float_is_within(float x, float low, float high) {
    return float_bits(x) - float_bits(low) <= float_bits(high) - float_bits(low);
}

/* Leaves the finding without a value, for too few samples. */
void pyharm_call_clear(pyharm_finding *finding);

/* Checks the arguments, with `needed` from the method's size function, and clears the finding. */
pyharm_status pyharm_call_begin(const pyharm_series *series, size_t needed, const void *workspace,
                                size_t workspace_size, pyharm_finding *finding);

/* Records the utility's impedance, or that the data were degenerate if it is not finite. */
void pyharm_call_end(pyharm_finding *finding, pyharm_complex z_utility, pyharm_outcome outcome);

#endif
