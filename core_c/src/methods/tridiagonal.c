#include "methods/tridiagonal.h"

#include "common/complex_math.h"
#include "methods/call.h"

/* Leaves z[n] = offset[n] + gain[n] z[n + 1] for each sample but the last, and returns the last
 * z. The samples so far bear on the next z as the cost excess |z|^2 - 2 Re(conj(pull) z). */
static pyharm_complex eliminate(const pyharm_series *series, float root_weight,
                                pyharm_complex *offset, pyharm_complex *gain, uint32_t *pairs) {
    const pyharm_complex *v = series->v;
    const pyharm_complex *i = series->i;
    const uint32_t last = series->count - 1;
    uint32_t broken = 0;
    float excess = 0.0F;
    pyharm_complex pull = cx(0.0F, 0.0F);
    for (uint32_t n = 0; n < last; ++n) {
        pyharm_complex here = cx_scale(i[n], root_weight);
        pyharm_complex next = cx_scale(i[n + 1], root_weight);
        pyharm_complex step = cx_scale(cx_sub(i[n + 1], i[n]), root_weight);
        pyharm_complex rise = cx_scale(cx_sub(v[n + 1], v[n]), root_weight);
        if (!pyharm_is_finite(cx_norm(step) + (rise.re + rise.im))) {
            here = next = step = rise = cx(0.0F, 0.0F); /* a gap: only |z' - z|^2 remains */
            ++broken;
        }
        const float inverse_pivot = 1.0F / (excess + (1.0F + cx_norm(here)));
        const pyharm_complex coupling = cx_add(cx(1.0F, 0.0F), cx_mul_conj(next, here));
        const pyharm_complex forward = cx_scale(coupling, inverse_pivot);
        const pyharm_complex lever = cx_scale(cx_add(step, cx_scale(next, excess)), inverse_pivot);
        gain[n] = forward;
        offset[n] = cx_scale(cx_add(pull, cx_mul_conj(rise, here)), inverse_pivot);
        pull = cx_sub(cx_mul_conj(pull, forward), cx_mul_conj(rise, lever));
        excess = (excess * (1.0F + cx_norm(next)) + cx_norm(step)) * inverse_pivot;
    }
    *pairs = last - broken;
    return *pairs >= PYHARM_METHOD_MIN_SAMPLES ? cx_scale(pull, 1.0F / excess) : pyharm_absent();
}

void pyharm_tridiagonal_solve(const pyharm_series *series, float root_weight, pyharm_complex *z,
                              pyharm_complex *background, pyharm_finding *finding) {
    const pyharm_complex *v = series->v;
    const pyharm_complex *i = series->i;
    const pyharm_complex last = eliminate(series, root_weight, z, background, &finding->used);

    pyharm_complex here = last;
    pyharm_complex total = cx(0.0F, 0.0F); /* of z - last, to spare digits */
    uint32_t present = 0;
    for (uint32_t n = series->count - 1;; --n) {
        const pyharm_complex source = cx_add(v[n], cx_mul(here, i[n]));
        if (pyharm_is_finite(source.re + source.im)) {
            z[n] = here;
            background[n] = source;
            total = cx_add(total, cx_sub(here, last));
            ++present;
        } else {
            z[n] = background[n] = pyharm_absent();
        }
        if (n == 0) {
            break;
        }
        here = cx_add(z[n - 1], cx_mul(background[n - 1], here));
    }
    if (finding->used >= PYHARM_METHOD_MIN_SAMPLES) {
        pyharm_call_end(finding, cx_add(last, cx_scale(total, 1.0F / (float)present)),
                        PYHARM_OUTCOME_FOUND);
    }
}
