/* A series without its gaps, as a cloud of points that single precision can work on.
 *
 * part[0] of a point is the current, and part[1] is what a least-squares line leaves of the
 * voltage, each scaled to unit power. A method thus sees the same numbers at milliamperes as at
 * kiloamperes, and loses no digits to a background that is far smaller than the voltage.
 */
#ifndef PYHARM_METHODS_CLOUD_H
#define PYHARM_METHODS_CLOUD_H

#include "methods/moments.h"
#include "pyharm/method.h"

/* Spans of the moving average that have a meaning of their own. */
#define SPAN_LEVELS      0U
#define SPAN_DIFFERENCES 2U

typedef struct {
    pyharm_point *points;
    uint32_t count;
    bool centred;                /* the mean has been taken out, as for all but differences */
    pyharm_complex z;            /* ohms: the least-squares impedance */
    pyharm_complex mean_current; /* amperes: what was taken out of the levels */
    float unit[2];               /* the amperes in part[0] = 1, and the volts in part[1] = 1 */
} pyharm_cloud;

/* Bytes for the points; never 0, which stands for a bad argument. */
static inline size_t cloud_size(uint32_t count) {
    return ((size_t)count + 1) * sizeof(pyharm_point);
}

/* Fills `points` with what a moving average over `span` samples leaves, and whitens them.
 * Sets the finding's count. If that fails, it also sets the outcome and returns false. */
bool pyharm_cloud_load(pyharm_cloud *cloud, const pyharm_series *series, uint32_t span,
                       pyharm_point *points, pyharm_finding *finding);

/* The first step of loading: plain amperes and volts. The outcome is too few samples if it returns
 * false, and otherwise degenerate until the method finds better. */
bool pyharm_cloud_gather(pyharm_cloud *cloud, const pyharm_series *series, uint32_t span,
                         pyharm_point *points, pyharm_finding *finding);

/* About the largest magnitude of part k. */
float pyharm_cloud_largest(const pyharm_cloud *cloud, int k);

/* Divides part k of every point by `size`. */
void pyharm_cloud_rescale(pyharm_cloud *cloud, int k, float size);

/* Brings the points back to the form above, as is needed after cutting the cloud down to a part.
 * Returns false if the current does not vary. */
bool pyharm_cloud_whiten(pyharm_cloud *cloud);

void pyharm_cloud_moments(const pyharm_cloud *cloud, pyharm_moments *moments);

/* The impedance of the line part[1] + slope * part[0] = 0. */
pyharm_complex pyharm_cloud_impedance(const pyharm_cloud *cloud, pyharm_complex slope);

/* Whether the points lie on the least-squares line to 0.01 %: there is one source only. */
bool pyharm_cloud_is_line(const pyharm_cloud *cloud);

/* part[1] + slope * part[0] */
pyharm_complex pyharm_point_residual(const pyharm_point *point, pyharm_complex slope);

#endif
