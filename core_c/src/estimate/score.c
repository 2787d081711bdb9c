#include "estimate/score.h"

#include "common/lanes.h"

/* Every term fades beyond some |w|^2, so that no sample has much leverage. */
#define WIDE   40.0F
#define MIDDLE 6.0F
#define NARROW 0.4F

PYHARM_INLINE void terms_lanes(column *restrict terms, column *restrict slopes,
                               const column *restrict white) {
    for (uint32_t row = 0; row < BLOCK_ROWS; row++) {
        const pyharm_complex w = column_get(white, row);
        const pyharm_complex w2 = cx_mul(w, w);
        const pyharm_complex w3 = cx_mul(w2, w);
        const float power = cx_norm(w);
        const float wide = WIDE / (WIDE + power);
        const float middle = MIDDLE / (MIDDLE + power);
        const float narrow = NARROW / (NARROW + power);
        const float middle2 = middle * middle;
        const float middle3 = middle2 * middle;
        const float edge = power * power * middle3;

        /* Round densities: light tails, heavy tails, a sharp peak, a sharp edge. */
        column_set(&terms[0], row, cx_scale(w, middle));
        column_set(&slopes[0], row, cx(middle2, 0.0F));
        column_set(&terms[1], row, cx_scale(w, wide));
        column_set(&slopes[1], row, cx(wide * wide, 0.0F));
        column_set(&terms[2], row, cx_scale(w, narrow));
        column_set(&slopes[2], row, cx(narrow * narrow, 0.0F));
        column_set(&terms[3], row, cx_scale(w, edge));
        column_set(&slopes[3], row, cx(3.0F * edge * middle, 0.0F));

        /* Departures from roundness: four corners, three corners, one heavy side. */
        const float fading = -2.0F / MIDDLE * middle3;
        column_set(&terms[4], row, cx_scale(cx_conj(w3), middle2));
        column_set(&slopes[4], row, cx_scale(cx_conj(cx_mul(w2, w2)), fading));
        column_set(&terms[5], row, cx_scale(cx_conj(w2), middle2));
        column_set(&slopes[5], row, cx_scale(cx_conj(w3), fading));
        column_set(&terms[6], row, cx_scale(w2, middle2));
        column_set(&slopes[6], row, cx_scale(w, 2.0F * middle3));
    }
}
PYHARM_KERNEL(evaluate_terms, terms_lanes,
              (column *restrict terms, column *restrict slopes, const column *restrict white),
              (terms, slopes, white))

void pyharm_score_terms(attempt *self, uint32_t s) {
    const whitener *shape = &self->sources[s].shape;
    column *white = &self->scratch[SPARE_COLUMNS];
    pyharm_columns_map(white, &self->signal[s], shape->direct, shape->mirrored);
    evaluate_terms(&self->scratch[TERM_COLUMNS], &self->scratch[SLOPE_COLUMNS], white);
}

pyharm_complex pyharm_curvature_apply(curvature form, pyharm_complex a) {
    return cx_add(cx_scale(a, form.round), cx_conj(cx_mul(form.oblong, a)));
}

curvature pyharm_curvature_inverse(curvature form) {
    const float square = form.round * form.round;
    const float scale = 1.0F / float_max(square - cx_norm(form.oblong), 1e-6F * square);
    const curvature inverse = {form.round * scale, cx_scale(form.oblong, -scale)};
    return inverse;
}

curvature pyharm_curvature_left(curvature own, curvature other) {
    const curvature inverse = pyharm_curvature_inverse(other);
    const curvature left = {own.round - inverse.round, cx_sub(own.oblong, cx_conj(inverse.oblong))};
    return left;
}
