#include "estimate/verdict.h"

void pyharm_estimate_reject(pyharm_estimate *estimate, pyharm_cause cause) {
    estimate->z_utility = pyharm_absent();
    estimate->radius = float_infinity();
    withhold_customer(estimate);
    estimate->samples = 0;
    estimate->change_at = 0;
    estimate->verdict = PYHARM_REJECTED;
    estimate->cause = (uint8_t)cause;
}

void pyharm_estimate_grade(pyharm_estimate *estimate, pyharm_cause if_wide) {
    const float size = cx_abs(estimate->z_utility);
    const bool precise_so_far =
        estimate->cause == PYHARM_CAUSE_NONE || estimate->cause == PYHARM_CAUSE_SIDE_UNKNOWN;
    if (precise_so_far && estimate->radius > RELIABLE_RADIUS * size) {
        estimate->cause = (uint8_t)if_wide;
    }
    if (estimate->cause == PYHARM_CAUSE_NONE) {
        estimate->verdict = PYHARM_RELIABLE;
    } else {
        const bool usable = estimate->radius < USABLE_RADIUS * size ||
                            estimate->cause == PYHARM_CAUSE_IMPEDANCE_CHANGED;
        estimate->verdict = usable ? PYHARM_UNCERTAIN : PYHARM_REJECTED;
    }
}

/* The radius of `value`, given that of a yardstick. */
static float radius_around(pyharm_complex value, pyharm_complex yardstick, float radius) {
    const bool comparable = pyharm_complex_is_finite(value) && pyharm_complex_is_finite(yardstick);
    return comparable ? radius + cx_abs(cx_sub(value, yardstick)) : float_infinity();
}

pyharm_status pyharm_estimate_assess(const pyharm_fit *fit, const pyharm_estimate *yardstick,
                                     pyharm_estimate *estimate) {
    if (fit == NULL || yardstick == NULL || estimate == NULL) {
        return PYHARM_ERROR_ARGUMENT;
    }
    const pyharm_estimate known = *yardstick;
    *estimate = known;
    estimate->z_customer = fit->z_customer;
    estimate->customer_radius =
        radius_around(fit->z_customer, known.z_customer, known.customer_radius);
    if (!pyharm_is_finite(estimate->customer_radius) ||
        estimate->customer_radius > CUSTOMER_RADIUS * cx_abs(fit->z_customer)) {
        withhold_customer(estimate);
    }
    const bool has_value = pyharm_complex_is_finite(fit->z_utility);
    estimate->z_utility = has_value ? fit->z_utility : pyharm_absent();
    estimate->radius = radius_around(fit->z_utility, known.z_utility, known.radius);
    if (known.verdict == PYHARM_REJECTED) {
        return PYHARM_OK;
    }
    if (!has_value) {
        estimate->verdict = PYHARM_REJECTED;
        estimate->cause = PYHARM_CAUSE_NO_FIT;
        return PYHARM_OK;
    }
    const bool disagrees = estimate->radius > 2.0F * known.radius;
    pyharm_estimate_grade(estimate,
                          disagrees ? PYHARM_CAUSE_METHODS_DISAGREE : PYHARM_CAUSE_IMPRECISE);
    return PYHARM_OK;
}
