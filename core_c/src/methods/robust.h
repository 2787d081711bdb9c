/* A line through the differences that outliers in voltage or in current do not move. */
#ifndef PYHARM_METHODS_ROBUST_H
#define PYHARM_METHODS_ROBUST_H

#include "methods/cloud.h"

typedef struct {
    pyharm_complex slope;
    float median_power; /* of the residuals */
} pyharm_robust_line;

/* Bytes for the points and, after them, for the scratch space that the fit takes there. */
static inline size_t robust_size(uint32_t count) {
    return cloud_size(count) + (size_t)count * sizeof(float);
}

/* In place of pyharm_cloud_load(), whose whitening one wild value would spoil: the cloud is left
 * with plain differences of current and of voltage, in units of their medians. */
bool pyharm_robust_fit(pyharm_cloud *cloud, const pyharm_series *series, pyharm_point *points,
                       pyharm_robust_line *line, pyharm_finding *finding);

#endif
