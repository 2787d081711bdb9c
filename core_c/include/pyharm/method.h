/* The published estimators of the utility's impedance: what they share, and a call by number.
 *
 * Each method is a function of its own (regression.h, minnorm.h, cauchy.h, ica.h), so the linker
 * drops those that you do not call. All of them are used alike:
 *
 *     pyharm_cauchy_options options;
 *     pyharm_cauchy_defaults(&options);
 *     options.components = 2;
 *     const size_t size = pyharm_cauchy_size(series.count, &options);
 *     pyharm_finding finding;
 *     pyharm_cauchy(&series, &options, workspace, size, &finding, NULL);
 *
 * - The workspace is aligned to 4, needs no preparation and is free again on return. Its size is
 *   the same on every target, and 0 for a count or options out of range. With default options no
 *   method needs more than 8,192 bytes for 300 samples.
 * - Any data give PYHARM_OK, and the finding's outcome says what came of them. A null pointer, a
 *   series that is too long or an option out of range gives PYHARM_ERROR_ARGUMENT; a workspace
 *   that is too small or misaligned gives PYHARM_ERROR_MEMORY.
 * - Time is linear in the number of samples.
 *
 * A method does not know its own bias. pyharm_estimate_assess() gives its fit a radius.
 */
#ifndef PYHARM_METHOD_H
#define PYHARM_METHOD_H

#include "pyharm/series.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The longest series: nine days of 200 ms windows. */
#define PYHARM_METHOD_MAX_SAMPLES (1UL << 22)

/* The fewest samples, or changes between neighbours, from which a method gives a value. */
#define PYHARM_METHOD_MIN_SAMPLES 4U

/* The numbers never change. 0 stands for `auto`, which is pyharm_estimate_auto(). */
typedef enum {
    PYHARM_METHOD_FLUCTUATION = 1,
    PYHARM_METHOD_REGRESSION = 2,
    PYHARM_METHOD_COVARIANCE = 3,
    PYHARM_METHOD_FASTICA = 4,
    PYHARM_METHOD_MINNORM = 5,
    PYHARM_METHOD_CAUCHY = 6,
    PYHARM_METHOD_RICA = 7
} pyharm_method;

/* The numbers never change; more may be added. */
typedef enum {
    PYHARM_OUTCOME_FOUND = 0,
    /* There is no value: */
    PYHARM_OUTCOME_TOO_FEW_SAMPLES = 1,
    PYHARM_OUTCOME_DEGENERATE = 2,    /* the current does not vary, or the numbers overflow */
    PYHARM_OUTCOME_NONE_SELECTED = 3, /* no data passed the sign rule or the data selection */
    /* There is a value, but the method itself objects to it: */
    PYHARM_OUTCOME_NOT_CONVERGED = 4,
    PYHARM_OUTCOME_BOOTSTRAP_FAILED = 5
} pyharm_outcome;

typedef struct {
    pyharm_fit fit;
    uint32_t used;    /* the samples, changes or segments on which the fit rests */
    uint32_t outcome; /* a pyharm_outcome */
} pyharm_finding;

/* Any method with its default options; calling these links all of them. An unknown method gives a
 * size of 0 and PYHARM_ERROR_ARGUMENT. */
size_t pyharm_method_size(pyharm_method method, uint32_t count);
pyharm_status pyharm_method_run(pyharm_method method, const pyharm_series *series, void *workspace,
                                size_t workspace_size, pyharm_finding *finding);

#ifdef __cplusplus
}
#endif
#endif
