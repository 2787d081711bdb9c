/* Expectation maximisation for a mixture of Cauchy regressions, in the units of a cloud, and so
 * with slopes in place of impedances. */
#ifndef PYHARM_METHODS_MIXTURE_H
#define PYHARM_METHODS_MIXTURE_H

#include "methods/cloud.h"
#include "methods/moments.h"
#include "pyharm/cauchy.h"

/* What the E-step finds for one component, in the paper's terms. */
typedef struct {
    pyharm_moments moments; /* of the residuals, under the weights gamma / Psi */
    float share;            /* the sum of gamma */
} pyharm_mixture_sums;

typedef struct {
    const pyharm_cloud *cloud;
    pyharm_mixture_sums *sums; /* scratch space, one for each component */
    uint32_t stride;           /* only every so many points are used */
    uint32_t max_iterations;
    float least_scatter;  /* added to each component's, so that none can shrink to a point */
    float log_likelihood; /* of the last pass, less a constant */
} pyharm_mixture_task;

/* Improves the mixture, and returns whether it settled. Components left with too few points are
 * dropped. */
bool pyharm_mixture_improve(pyharm_mixture_task *task, pyharm_cauchy_mixture *mixture);

#endif
