/* The methods that read the impedance from the slope of voltage against current.
 *
 * They hold where the background is steady beside the voltage changes that the customer causes.
 * Otherwise they are drawn towards the customer's impedance, negated. See method.h for their use.
 */
#ifndef PYHARM_REGRESSION_H
#define PYHARM_REGRESSION_H

#include "pyharm/method.h"

#ifdef __cplusplus
extern "C" {
#endif

/* --- fluctuation: the mean of the ratios -dV/dI whose real part is positive (the sign rule) --- */

typedef struct {
    /* Changes of current below this multiple of their RMS value are left out, because their ratios
     * are mostly noise. 0 to 1e6; 1 by default. */
    float threshold;
} pyharm_fluctuation_options;

void pyharm_fluctuation_defaults(pyharm_fluctuation_options *options);
size_t pyharm_fluctuation_size(uint32_t count, const pyharm_fluctuation_options *options);
pyharm_status pyharm_fluctuation(const pyharm_series *series,
                                 const pyharm_fluctuation_options *options, void *workspace,
                                 size_t workspace_size, pyharm_finding *finding);

/* --- covariance: the impedance that leaves the background uncorrelated with the current --- */

size_t pyharm_covariance_size(uint32_t count);
pyharm_status pyharm_covariance(const pyharm_series *series, void *workspace, size_t workspace_size,
                                pyharm_finding *finding);

/* --- regression --- */

typedef enum {
    PYHARM_FORM_ROBUST = 0,      /* on differences, giving outliers no weight */
    PYHARM_FORM_DIFFERENCES = 1, /* least squares on differences */
    PYHARM_FORM_LEVELS = 2,      /* least squares on the phasors, with a constant background */
    PYHARM_FORM_BINARY = 3       /* R and X by two real regressions, on the parts of V conj(I) */
} pyharm_regression_form;

/* Data selection fits each segment of the series by itself, and averages those that it keeps. */
typedef enum {
    PYHARM_SELECT_ALL = 0, /* one fit to the whole series */
    /* Keeps the tenth of the segments in which the current varies most, if the variance of their
     * impedances is under a fifth of that of all. It needs 11 segments or more. */
    PYHARM_SELECT_VARIANCE = 1,
    /* Keeps the segments in which a line explains at least min_r_squared of the voltage. */
    PYHARM_SELECT_R_SQUARED = 2
} pyharm_selection;

typedef struct {
    uint32_t form;       /* a pyharm_regression_form; robust by default */
    uint32_t selection;  /* a pyharm_selection; all by default */
    uint32_t segment;    /* samples per segment, 5 or more; 20 by default */
    float min_r_squared; /* 0 to 1; 0.9 by default */
} pyharm_regression_options;

void pyharm_regression_defaults(pyharm_regression_options *options);
size_t pyharm_regression_size(uint32_t count, const pyharm_regression_options *options);
pyharm_status pyharm_regression(const pyharm_series *series,
                                const pyharm_regression_options *options, void *workspace,
                                size_t workspace_size, pyharm_finding *finding);

#ifdef __cplusplus
}
#endif
#endif
