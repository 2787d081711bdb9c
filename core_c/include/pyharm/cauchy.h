/* The Cauchy mixture method of Tang et al. (Mathematical Problems in Engineering, 2020).
 *
 * The changes of the background, dV + Zu dI, are taken to follow a mixture of two-dimensional
 * Cauchy distributions, each with an impedance of its own. Expectation maximisation fits it, and
 * the result is the weighted mean of the impedances. See method.h for the use of the functions.
 */
#ifndef PYHARM_CAUCHY_H
#define PYHARM_CAUCHY_H

#include "pyharm/method.h"

#ifdef __cplusplus
extern "C" {
#endif

#define PYHARM_CAUCHY_MAX_COMPONENTS 6U

typedef struct {
    /* The paper's K, up to PYHARM_CAUCHY_MAX_COMPONENTS; 1 by default. 0 chooses it by the Bayesian
     * information criterion. A component that collapses on to a few samples is dropped, so the
     * mixture may end with fewer. */
    uint32_t components;
    uint32_t max_iterations; /* for each number of components, 1 or more; 300 by default */
} pyharm_cauchy_options;

typedef struct {
    float weight;             /* the weights add up to 1 */
    pyharm_complex z_utility; /* ohms */
    pyharm_complex centre;    /* volts */
    float scatter[3];         /* square volts: re-re, re-im, im-im */
} pyharm_cauchy_component;

typedef struct {
    uint32_t count; /* 0 if there is no fit */
    pyharm_cauchy_component components[PYHARM_CAUCHY_MAX_COMPONENTS];
} pyharm_cauchy_mixture;

void pyharm_cauchy_defaults(pyharm_cauchy_options *options);
size_t pyharm_cauchy_size(uint32_t count, const pyharm_cauchy_options *options);

/* `mixture` may be null. */
pyharm_status pyharm_cauchy(const pyharm_series *series, const pyharm_cauchy_options *options,
                            void *workspace, size_t workspace_size, pyharm_finding *finding,
                            pyharm_cauchy_mixture *mixture);

#ifdef __cplusplus
}
#endif
#endif
