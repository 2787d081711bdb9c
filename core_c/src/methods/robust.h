/* A line through a cloud of differences that outliers in voltage or in current do not move. */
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

void pyharm_robust_fit(const pyharm_cloud *cloud, pyharm_robust_line *line);

#endif
