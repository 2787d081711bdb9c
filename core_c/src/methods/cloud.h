/* A series without its gaps, as a cloud of points that single precision can work on.
 *
 * A point holds the current and what a least-squares line leaves of the voltage, each scaled to
 * unit power. A method thus sees the same numbers at milliamperes as at kiloamperes, and loses no
 * digits to a background that is far smaller than the voltage.
 */
#ifndef PYHARM_METHODS_CLOUD_H
#define PYHARM_METHODS_CLOUD_H

#include "methods/point.h"
#include "pyharm/method.h"

/* Spans of the moving average that have a meaning of their own. */
#define SPAN_LEVELS      0U
#define SPAN_DIFFERENCES 2U

typedef struct {
    pyharm_point *points;
    uint32_t count;
    pyharm_complex z; /* ohms: the least-squares impedance */
    float unit[2];    /* the amperes and the volts that 1 stands for */
    uint32_t span;
    uint32_t first; /* for levels, the sample that points[0] comes from */
} pyharm_cloud;

static inline pyharm_point *cloud_end(const pyharm_cloud *cloud) {
    return cloud->points + cloud->count;
}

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

/* Scales part k of every point so that this power becomes 1. */
void pyharm_cloud_rescale(pyharm_cloud *cloud, int k, float power);

/* Brings the points back to the form above, as is needed after cutting the cloud down to a part.
 * Returns false if the current does not vary, or the powers overflow. */
bool pyharm_cloud_whiten(pyharm_cloud *cloud);

/* Turns the slope of a line, voltage + slope * current = 0, into its impedance. */
void pyharm_cloud_to_ohms(const pyharm_cloud *cloud, pyharm_complex *slope);

/* The least-squares impedance of points that have these powers. */
void pyharm_cloud_fit(const pyharm_cloud *cloud, const pyharm_point *powers, pyharm_complex *z);

#endif
