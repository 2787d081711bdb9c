/* Weighted first and second moments of four real numbers, and the algebra that goes with them. */
#ifndef PYHARM_METHODS_MOMENTS_H
#define PYHARM_METHODS_MOMENTS_H

#include "pyharm/base.h"

#define AXES 4

/* Four real numbers or two complex ones, as suits the method. */
typedef union {
    float axis[AXES];
    pyharm_complex part[2];
} pyharm_point;

typedef struct {
    pyharm_point product[AXES]; /* the rows of the sum of weight * x x' */
    pyharm_point sum;           /* the sum of weight * x */
    float weight;
} pyharm_moments;

void pyharm_moments_clear(pyharm_moments *moments);
void pyharm_moments_include(pyharm_moments *moments, const pyharm_point *x, float weight);

/* Turns the sums into means, and takes the products about the mean if `centred`. */
void pyharm_moments_average(pyharm_moments *moments, bool centred);

/* The mean of |part[k]|^2. */
static inline float moments_power(const pyharm_moments *moments, int k) {
    return moments->product[2 * k].axis[2 * k] + moments->product[2 * k + 1].axis[2 * k + 1];
}

/* The s that minimises the mean of |part[1] + s part[0]|^2. */
pyharm_complex pyharm_moments_slope(const pyharm_moments *moments);

float pyharm_point_dot(const pyharm_point *x, const pyharm_point *y);

/* x += factor * y */
void pyharm_point_add(pyharm_point *x, float factor, const pyharm_point *y);

void pyharm_point_scale(pyharm_point *x, float factor);

/* image = matrix x */
void pyharm_point_map(const pyharm_point matrix[AXES], const pyharm_point *x, pyharm_point *image);

/* Gram-Schmidt: makes rows[k] . x uncorrelated with the rows before it and of unit power, or zero
 * if only rounding is left of it. */
void pyharm_moments_orthonormalise(const pyharm_moments *moments, pyharm_point rows[AXES], int k);

/* The rows that whiten x, of which rows[k] draws on axes 0 to k only. */
void pyharm_moments_basis(const pyharm_moments *moments, pyharm_point rows[AXES]);

#endif
