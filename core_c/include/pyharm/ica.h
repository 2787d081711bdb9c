/* Independent component analysis: FastICA, and RobustICA with the bootstrap check of Chen et al.
 *
 * Both split the fast-varying part of voltage and current into two independent sources, and read
 * an impedance from each. They hold where the sources are independent and at least one is not
 * Gaussian. The customer's source is the one that sees a positive resistance and drives the
 * current; the angle of the impedance plays no part. The customer's impedance is withheld unless
 * both are passive and its coefficient of variation (CV) is small: at most max_cv over the
 * bootstrap replicates for rica, and 0.15 as judged from the four quarters of the series for
 * fastica, which counts the CVs of both impedances together. See method.h for the use of the
 * functions.
 */
#ifndef PYHARM_ICA_H
#define PYHARM_ICA_H

#include "pyharm/method.h"

#ifdef __cplusplus
extern "C" {
#endif

#define PYHARM_ICA_MAX_SPAN        1000U
#define PYHARM_RICA_MAX_REPLICATES 100000U

/* --- fastica --- */

typedef enum {
    PYHARM_FASTICA_COMPLEX = 0, /* two complex sources, which need not be circular */
    PYHARM_FASTICA_REAL = 1     /* four real sources, from the real and imaginary parts */
} pyharm_fastica_form;

typedef struct {
    uint32_t form; /* a pyharm_fastica_form; complex by default */
    /* The fast part is what a centred moving average of this many samples leaves: 2, which gives
     * plain differences, to PYHARM_ICA_MAX_SPAN; 10 by default. 0 removes only the mean. */
    uint32_t span;
    uint32_t max_iterations; /* 1 or more; 200 by default */
} pyharm_fastica_options;

void pyharm_fastica_defaults(pyharm_fastica_options *options);
size_t pyharm_fastica_size(uint32_t count, const pyharm_fastica_options *options);
pyharm_status pyharm_fastica(const pyharm_series *series, const pyharm_fastica_options *options,
                             void *workspace, size_t workspace_size, pyharm_finding *finding);

/* --- rica --- */

typedef struct {
    uint32_t span; /* as for fastica */
    /* Bootstrap replicates, 20 to PYHARM_RICA_MAX_REPLICATES; 500 by default. 0 skips the check,
     * and then there is no customer impedance. */
    uint32_t replicates;
    /* Neighbours are resampled together, in blocks of about this many, because they depend on each
     * other. 1 is the paper's plain bootstrap. 0, the default, takes 12, or more so as to stay
     * within 256 blocks. There are at least 4 blocks. */
    uint32_t block;
    /* 1, the default, goes on from the paper's deflation, which heeds the kurtosis of one source
     * only, to maximise that of both by the same exact steps. 0 stops where the paper does. */
    uint32_t refine;
    uint32_t seed;    /* the same seed gives the same bits; 0 by default */
    float max_cv;     /* above 0; 0.15 by default */
    float confidence; /* of the intervals, between 0 and 1; 0.95 by default */
} pyharm_rica_options;

/* Whatever was not determined is NaN. */
typedef struct {
    float cv;            /* of the utility's impedance: standard deviation / magnitude of mean */
    float customer_cv;   /* likewise for the customer's */
    pyharm_complex low;  /* ohms: the lower ends of the utility's intervals of R and of X */
    pyharm_complex high; /* their upper ends */
    /* The magnitude of each separated source's correlation with the fast part of the current.
     * The customer's is near 1 where |Zc| is far above |Zu|. */
    float utility_correlation;
    float customer_correlation;
} pyharm_rica_report;

void pyharm_rica_defaults(pyharm_rica_options *options);
size_t pyharm_rica_size(uint32_t count, const pyharm_rica_options *options);

/* A utility's CV above max_cv gives PYHARM_OUTCOME_BOOTSTRAP_FAILED. `report` may be null.
 * One pass gathers the moments of each block; a replicate then only adds up blocks. */
pyharm_status pyharm_rica(const pyharm_series *series, const pyharm_rica_options *options,
                          void *workspace, size_t workspace_size, pyharm_finding *finding,
                          pyharm_rica_report *report);

#ifdef __cplusplus
}
#endif
#endif
