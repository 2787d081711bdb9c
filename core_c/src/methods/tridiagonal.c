#include "methods/tridiagonal.h"

#include "common/complex_math.h"

/* Leaves z[n] = offset[n] + gain[n] z[n + 1] for each sample but the last, and gives the last z.
 * The samples so far bear on the next z as the cost excess |z|^2 - 2 Re(conj(pull) z).
 * Returns whether there were enough pairs of neighbours. */
static bool eliminate(const pyharm_series *series, float stiffness, pyharm_complex *offset,
                      pyharm_complex *gain, pyharm_complex *last) {
    const pyharm_complex *v = series->v;
    const pyharm_complex *i = series->i;
    uint32_t pairs = 0;
    float excess = 0.0F;
    pyharm_complex pull = cx(0.0F, 0.0F);
    for (uint32_t n = 0; n + 1 < series->count; ++n) {
        pyharm_complex here = i[n];
        pyharm_complex next = i[n + 1];
        pyharm_complex rise = cx_sub(v[n + 1], v[n]);
        if (pyharm_is_finite(cx_norm(here) + cx_norm(next) + (rise.re + rise.im))) {
            ++pairs;
        } else {
            here = next = rise = cx(0.0F, 0.0F); /* a gap: only |z' - z|^2 remains */
        }
        const pyharm_complex step = cx_sub(next, here);
        const float inverse_pivot = 1.0F / (excess + (stiffness + cx_norm(here)));
        const float stiff_part = stiffness * inverse_pivot;
        const float excess_part = excess * inverse_pivot;
        pyharm_complex coupling = cx_mul_conj(next, here);
        coupling.re += stiffness;
        const pyharm_complex forward = cx_scale(coupling, inverse_pivot);
        const pyharm_complex lever =
            cx_add(cx_scale(step, stiff_part), cx_scale(next, excess_part));
        gain[n] = forward;
        offset[n] = cx_scale(cx_add(pull, cx_mul_conj(rise, here)), inverse_pivot);
        pull = cx_sub(cx_mul_conj(pull, forward), cx_mul_conj(rise, lever));
        excess = excess_part * (stiffness + cx_norm(next)) + stiff_part * cx_norm(step);
    }
    const bool enough = pairs >= PYHARM_METHOD_MIN_SAMPLES;
    const float divisor = enough ? excess : float_nan();
    *last = cx(pull.re / divisor, pull.im / divisor);
    return enough;
}

bool pyharm_tridiagonal_solve(const pyharm_series *series, float weight, pyharm_complex *z,
                              pyharm_complex *background, pyharm_complex *mean) {
    pyharm_complex last;
    const bool enough = eliminate(series, 1.0F / weight, z, background, &last);
    pyharm_complex here = last;
    pyharm_complex total = cx(0.0F, 0.0F); /* of z - last, to spare digits */
    float present = 0.0F;
    for (uint32_t n = series->count; n-- > 0;) {
        const pyharm_complex source = cx_add(series->v[n], cx_mul(here, series->i[n]));
        if (pyharm_is_finite(source.re + source.im)) {
            z[n] = here;
            background[n] = source;
            total = cx_add(total, cx_sub(here, last));
            present += 1.0F;
        } else {
            z[n].re = z[n].im = background[n].re = background[n].im = float_nan();
        }
        if (n > 0) {
            here = cx_add(z[n - 1], cx_mul(background[n - 1], here));
        }
    }
    *mean = cx_add(last, cx(total.re / present, total.im / present));
    return enough;
}
