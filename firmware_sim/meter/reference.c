#include "reference.h"

#include "common/complex_math.h"

/* The share by which Z1 may move before the windows corrected with its old value are dropped. */
#define Z1_TOLERANCE 0.15F

void reference_start(reference_t *reference, pyharm_complex z1) {
    *reference = (reference_t){.given = pyharm_complex_is_finite(z1)};
    pyharm_reference_fit_init(&reference->fit);
    reference_skip(reference);
    if (reference->given) {
        reference->z1.impedance = z1;
        reference->z1.found = true;
        reference->settled = z1;
    }
}

static float drift(const reference_t *reference) {
    return cx_abs(cx_sub(reference->z1.impedance, reference->settled));
}

bool reference_add(reference_t *reference, pyharm_complex v1, pyharm_complex i1, uint32_t phase,
                   bool has_phase) {
    const pyharm_complex admittance = cx_div(i1, v1);
    reference->load_step = cx_sub(admittance, reference->admittance);
    reference->admittance = admittance;
    if (reference->given) {
        return false;
    }
    pyharm_reference_fit_add(&reference->fit, v1, i1, phase, has_phase);
    const pyharm_reference_impedance fitted = pyharm_reference_fit_result(&reference->fit);
    if (!fitted.found) {
        return false;
    }
    reference->offset += pyharm_reference_turn(reference->z1.impedance, v1, i1) -
                         pyharm_reference_turn(fitted.impedance, v1, i1);
    reference->z1 = fitted;
    if (drift(reference) <= Z1_TOLERANCE * cx_abs(fitted.impedance)) {
        return false;
    }
    reference->settled = fitted.impedance;
    return true;
}

void reference_skip(reference_t *reference) {
    pyharm_reference_fit_skip(&reference->fit);
    reference->admittance = pyharm_absent();
    reference->load_step = pyharm_absent();
}

uint32_t reference_turn(const reference_t *reference, pyharm_complex v1, pyharm_complex i1) {
    return pyharm_reference_turn(reference->z1.impedance, v1, i1) + reference->offset;
}

void coupling_add(coupling_t *coupling, const reference_t *reference, pyharm_complex current,
                  uint32_t window) {
    const float kept = 1.0F - 1.0F / (float)window;
    const pyharm_complex step = cx_sub(current, coupling->current);
    const coupling_t next = {
        current,
        cx_add(cx_scale(coupling->direct, kept), cx_mul_conj(reference->load_step, step)),
        cx_add(cx_scale(coupling->mirrored, kept), cx_mul(reference->load_step, step)),
        kept * coupling->power + cx_norm(step),
    };
    coupling->current = current;
    if (pyharm_is_finite(cx_norm(next.direct) + cx_norm(next.mirrored) + next.power)) {
        *coupling = next;
    }
}

static float mean_background(const pyharm_series *series, pyharm_complex z) {
    pyharm_complex sum = cx(0.0F, 0.0F);
    uint32_t count = 0;
    for (uint32_t n = 0; n < series->count; n++) {
        if (pyharm_series_has(series, n)) {
            sum = cx_add(sum, cx_add(series->v[n], cx_mul(z, series->i[n])));
            count++;
        }
    }
    return count > 0 ? cx_abs(sum) / (float)count : 0.0F;
}

/* An error in Z1 turns the background with each load step, by `order` times as much. The bias is
 * the part of that turning which goes in step with this order's current. */
float reference_bias(const reference_t *reference, const coupling_t *coupling,
                     const pyharm_series *series, uint32_t order, pyharm_complex z) {
    /* Where nothing is known of Z1, this order's impedance gives its rough size. */
    float doubt = cx_abs(z) / float_sqrt((float)order);
    if (reference->z1.found) {
        doubt = float_min(doubt, float_max(reference->z1.radius, drift(reference)));
    }
    const float together = 0.5F * (cx_abs(coupling->direct) + cx_abs(coupling->mirrored));
    const float bias =
        (float)order * mean_background(series, z) * doubt * (together / coupling->power);
    return pyharm_is_finite(bias) ? bias : 0.0F;
}
