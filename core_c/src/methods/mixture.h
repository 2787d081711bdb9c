/* Expectation maximisation for a mixture of Cauchy regressions, in the units of a cloud. */
#ifndef PYHARM_METHODS_MIXTURE_H
#define PYHARM_METHODS_MIXTURE_H

#include "methods/cloud.h"
#include "pyharm/cauchy.h"

typedef struct {
    pyharm_cauchy_mixture mixture; /* with slopes in place of impedances */
    float log_likelihood;          /* per point, less a constant */
    bool converged;
} pyharm_mixture_fit;

typedef struct {
    const pyharm_cloud *cloud;
    pyharm_moments *moments; /* scratch space, one for each component */
    uint32_t stride;         /* only every so many points are used */
    uint32_t max_iterations;
    float least_scatter; /* added to each component's, so that none can shrink to a point */
} pyharm_mixture_task;

/* Improves the mixture until it settles. Components left with too few points are dropped. */
void pyharm_mixture_improve(const pyharm_mixture_task *task, pyharm_mixture_fit *fit);

#endif
