/* The minimum-norm method of Xu et al. (IEEE Access, 2020): an impedance Zu and a background
 * Vu = V + Zu I at every sample, which minimise
 *
 *     sum |Zu[n+1] - Zu[n]|^2  +  weight * sum |Vu[n+1] - Vu[n]|^2.
 *
 * It holds where the background changes little from one sample to the next. Across a gap the
 * impedance carries on and the background is free. See method.h for the use of the functions.
 */
#ifndef PYHARM_MINNORM_H
#define PYHARM_MINNORM_H

#include "pyharm/method.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    /* The paper's lambda, in 1/A^2: 1e-12 to 1e12, and 1 by default. The solver keeps its accuracy
     * while sqrt(weight) |I| lies between 1e-9 and 1e9. */
    float weight;
    /* Samples per subinterval, 5 or more, or 0 for the whole series; 200 by default. */
    uint32_t window;
    /* Samples from one subinterval's start to the next: less than `window` makes them slide, and
     * 0, the default, sets them end to end. The last one is moved back to end with the series. */
    uint32_t step;
} pyharm_minnorm_options;

/* Arrays for the results in detail. Values are pyharm_absent() at gaps and in subintervals that
 * do not determine them. */
typedef struct {
    pyharm_complex *z_utility;  /* [count] ohms, from the subinterval in which it is most central */
    pyharm_complex *background; /* [count] volts, likewise */
    pyharm_complex *window_z;   /* [pyharm_minnorm_windows()] the mean of each subinterval */
} pyharm_minnorm_trace;

void pyharm_minnorm_defaults(pyharm_minnorm_options *options);

/* The number of subintervals; 0 for a count or options out of range. */
uint32_t pyharm_minnorm_windows(uint32_t count, const pyharm_minnorm_options *options);

size_t pyharm_minnorm_size(uint32_t count, const pyharm_minnorm_options *options);

/* The fit is the mean of the subintervals' means. `trace` may be null; otherwise all its arrays
 * are needed. Sliding multiplies the time by window / step. */
pyharm_status pyharm_minnorm(const pyharm_series *series, const pyharm_minnorm_options *options,
                             void *workspace, size_t workspace_size, pyharm_finding *finding,
                             const pyharm_minnorm_trace *trace);

#ifdef __cplusplus
}
#endif
#endif
