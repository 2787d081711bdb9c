/* Weighted first and second moments of points, and the algebra that goes with them. */
#ifndef PYHARM_METHODS_MOMENTS_H
#define PYHARM_METHODS_MOMENTS_H

#include "methods/point.h"

typedef struct {
    pyharm_point product[AXES]; /* the rows of the sum of weight * x x' */
    pyharm_point sum;           /* the sum of weight * x */
    float weight;
} pyharm_moments;

void pyharm_moments_clear(pyharm_moments *moments);
void pyharm_moments_include(pyharm_moments *moments, const pyharm_point *x, float weight);

/* Turns the sum into the mean, and the products into the covariance. */
void pyharm_moments_average(pyharm_moments *moments);

/* Finds rows for which the values rows[k] . x are uncorrelated and of unit power, by Gram-Schmidt.
 * It starts from the first `given` rows as they are, and from axis k for each further rows[k].
 * A row of which only rounding is left becomes zero. */
void pyharm_moments_whiten(const pyharm_moments *moments, pyharm_point rows[AXES], int given);

#endif
