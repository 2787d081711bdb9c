#include "reference.h"

#include "common/complex_math.h"

/* If Z1 moves by more than this share and more than its radius, the windows that were corrected
 * with its old value are dropped. */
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
    if (drift(reference) <= float_max(Z1_TOLERANCE * cx_abs(fitted.impedance), fitted.radius)) {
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

float reference_doubt(const reference_t *reference, float limit) {
    const float doubt = float_max(reference->z1.radius, drift(reference));
    return reference->z1.found ? float_min(doubt, limit) : limit;
}
