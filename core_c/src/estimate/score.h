/* The score of a source, the gradient of minus its log-density, learnt from the data.
 *
 * It is a weighted sum of fixed terms of the whitened source w. Integration by parts turns the
 * mean of the unknown score times a term into the mean of that term's slope, so least squares
 * finds the weights without ever estimating a density. */
#ifndef PYHARM_ESTIMATE_SCORE_H
#define PYHARM_ESTIMATE_SCORE_H

#include "estimate/attempt.h"

/* Where pyharm_score_terms() leaves its results in `scratch`. Two columns between are free. */
enum { TERM_COLUMNS = 0, SPARE_COLUMNS = TERMS, SLOPE_COLUMNS = TERMS + 2U };

/* Whitens source s into the first spare column, and evaluates the terms and their slopes. */
void pyharm_score_terms(attempt *self, uint32_t s);

/* A real quadratic form of a complex number a: round * |a|^2 + Re(oblong * a^2). */
typedef struct {
    float round;
    pyharm_complex oblong;
} curvature;

/* The means of |x|^2 and x^2. */
typedef struct {
    float power;
    pyharm_complex square;
} spread;

/* How the mean of minus the log-likelihood curves when a * other is added to a source. */
static inline curvature curvature_of(spread score, spread other, float gain) {
    const curvature form = {gain * score.power * other.power,
                            cx_scale(cx_mul_conj(other.square, score.square), gain)};
    return form;
}

/* The sums of a column that is followed by its conjugate. */
static inline spread spread_at(const pyharm_complex *gram, uint32_t k) {
    const spread sums = {gram_power(gram, k), gram_at(gram, k, k + 1U)};
    return sums;
}

/* Half the form's gradient at a. */
pyharm_complex pyharm_curvature_apply(curvature form, pyharm_complex a);

curvature pyharm_curvature_inverse(curvature form);

/* The curvature that is left for one source when the other's mixture adapts to it. The
 * likelihood's determinant couples their coefficients a and b through 2 Re(a b). */
curvature pyharm_curvature_left(curvature own, curvature other);

#endif
