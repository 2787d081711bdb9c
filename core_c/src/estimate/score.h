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

/* The form's gradient at a, halved. */
static inline pyharm_complex curvature_apply(curvature form, pyharm_complex a) {
    return cx_add(cx_scale(a, form.round), cx_conj(cx_mul(form.oblong, a)));
}

static inline float curvature_determinant(curvature form) {
    return form.round * form.round - cx_norm(form.oblong);
}

static inline curvature curvature_inverse(curvature form) {
    const float scale =
        1.0F / float_max(curvature_determinant(form), 1e-6F * form.round * form.round);
    const curvature inverse = {form.round * scale, cx_scale(form.oblong, -scale)};
    return inverse;
}

/* The curvature that is left for one source when the other's mixture adapts to it. The
 * likelihood's determinant couples a and b through 2 Re(a b). */
static inline curvature curvature_left(curvature own, curvature other) {
    const curvature inverse = curvature_inverse(other);
    const curvature left = {own.round - inverse.round, cx_sub(own.oblong, cx_conj(inverse.oblong))};
    return left;
}

#endif
