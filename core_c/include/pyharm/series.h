/* What every estimator takes, and the point estimate that it gives. */
#ifndef PYHARM_SERIES_H
#define PYHARM_SERIES_H

#include "pyharm/base.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The voltage and current phasors of one order, one pair per window, oldest first.
 * A pair with a value that is not finite, such as pyharm_absent(), is a gap: it is left out, and
 * no difference spans it. Estimators never write to the arrays. */
typedef struct {
    const pyharm_complex *v;
    const pyharm_complex *i;
    uint32_t count;
} pyharm_series;

/* Impedances in ohms, without a judgement of their worth; pyharm_absent() where there is none. */
typedef struct {
    pyharm_complex z_utility;
    pyharm_complex z_customer;
} pyharm_fit;

static inline bool pyharm_series_has(const pyharm_series *series, uint32_t index) {
    return pyharm_complex_is_finite(series->v[index]) && pyharm_complex_is_finite(series->i[index]);
}

#ifdef __cplusplus
}
#endif
#endif
