/* Decides which source is the utility's, weighs the separation against the regression, and says
 * what the result is worth. */
#include "estimate/verdict.h"

#include "common/elementary.h"
#include "estimate/attempt.h"

/* Sensors may turn an impedance by about this many radians. */
#define ANGLE_ERROR_LOOSE 0.04F
#define ANGLE_ERROR_TIGHT 0.007F
/* Natural logarithms of odds. */

#define LEAST_ODDS      1.5F
#define CONVINCING_ODDS 2.5F
#define PULSE_REVERSAL  0.25F
#define FEWEST_EVENTS   3.0F

/* The log-odds that a candidate's resistance is positive, with heavy tails. */
static float passivity(const candidate *side, float angle_error) {
    const float variance = 0.5F * side->variance + angle_error * angle_error * cx_norm(side->z);
    if (!pyharm_is_finite(variance) || variance == 0.0F) {
        return 0.0F;
    }
    const float sigmas = float_abs(side->z.re) / float_sqrt(variance);
    const float odds = 4.0F * pyharm_log(1.0F + sigmas * (0.4F + 0.2F * sigmas));
    return side->z.re > 0.0F ? odds : -odds;
}

/* Whether V + z I is a small part of V itself, not only of its changes. */
static bool explains_levels(const survey *found, pyharm_complex z) {
    const float left = found->levels.residual + cx_norm(z) * found->levels.current +
                       2.0F * cx_mul_conj(found->levels.cross, z).re;
    return left < 0.04F * found->levels.residual;
}

/* The changes follow a negative resistance. Either the customer is idle and z is -Zc, or the
 * sensor is reversed and z is -Zu. The latter is inductive, and small beside V / I. */
static pyharm_cause why_active(const survey *found, pyharm_complex z) {
    const bool small = cx_norm(z) * found->levels.current < 4.0F * found->levels.residual;
    return z.im < 0.0F && small && !explains_levels(found, z) ? PYHARM_CAUSE_SENSOR_REVERSED
                                                              : PYHARM_CAUSE_CUSTOMER_IDLE;
}

static bool is_within(const candidate *side, float share) {
    return side->radius < share * cx_abs(side->z);
}

/* Whether the resistance is negative beyond the errors of the estimate and of the sensors. */
static bool is_active(const candidate *side) {
    const float error = float_min(side->radius, 3.0F * float_sqrt(side->variance));
    return side->z.re < -(error + ANGLE_ERROR_LOOSE * cx_abs(side->z));
}

/* A step at another order leaks into this one for a window or two, and then is gone. */
static bool is_only_pulses(const attempt *self) {
    const survey *found = &self->found;
    const float dropped = found->outliers / found->changes;
    if (self->line.around_zero) {
        return found->pulsing && (dropped > 0.02F || self->line.events < 0.25F * found->changes);
    }
    return found->outliers_agree && dropped > 0.05F && self->line.reversal > PULSE_REVERSAL;
}

/* The gravest comes first, so that PYHARM_CAUSE_SIDE_UNKNOWN means that nothing else is wrong. */
static pyharm_cause find_doubt(const attempt *self, const candidate *customer,
                               bool utility_drives) {
    const candidate *utility = &self->utility;
    if (self->line.like_noise && !is_within(utility, 0.3F)) {
        return PYHARM_CAUSE_NO_SIGNAL;
    }
    if (is_active(utility) || (utility_drives && !is_within(utility, 0.5F))) {
        const bool clear = self->line.scatter < cx_abs(self->line.z);
        return clear ? why_active(&self->found, self->line.z) : PYHARM_CAUSE_NOT_SEPARABLE;
    }
    /* A wandering phase reference turns V and I together, and their ratio passes for z. */
    if (self->found.radial_share < 0.05F && explains_levels(&self->found, utility->z)) {
        return PYHARM_CAUSE_NO_SIGNAL;
    }
    if (self->keep_outliers || self->line.events < FEWEST_EVENTS || is_only_pulses(self)) {
        return PYHARM_CAUSE_FEW_EVENTS;
    }
    /* Reversing the sensor swaps Zu and Zc, and the usual circuit then looks like this. */
    if (utility_drives && customer->z.im < 0.0F && cx_norm(customer->z) < cx_norm(utility->z)) {
        return PYHARM_CAUSE_SENSOR_REVERSED;
    }
    if (!is_within(utility, RELIABLE_RADIUS)) {
        return pyharm_is_finite(customer->variance) ? PYHARM_CAUSE_IMPRECISE
                                                    : PYHARM_CAUSE_NOT_SEPARABLE;
    }
    const float odds = passivity(utility, ANGLE_ERROR_TIGHT) -
                       float_min(passivity(customer, ANGLE_ERROR_LOOSE), 0.0F);
    return odds < CONVINCING_ODDS ? PYHARM_CAUSE_SIDE_UNKNOWN : PYHARM_CAUSE_NONE;
}

static pyharm_cause why_no_regression(const attempt *self) {
    if (self->found.neighbours < FEWEST_NEIGHBOURS) {
        return PYHARM_CAUSE_TOO_FEW_SAMPLES;
    }
    if (self->found.changes < FEWEST_CHANGES) {
        return self->found.changes > 0.0F ? PYHARM_CAUSE_FEW_EVENTS : PYHARM_CAUSE_NO_SIGNAL;
    }
    return self->line.absent ? PYHARM_CAUSE_NO_SIGNAL : PYHARM_CAUSE_NONE;
}

void pyharm_attempt_judge(attempt *self, pyharm_estimate *estimate) {
    pyharm_estimate_reject(estimate, why_no_regression(self));
    estimate->samples = (uint32_t)self->found.changes;
    if (estimate->cause != PYHARM_CAUSE_NONE) {
        return;
    }
    candidate sides[SOURCES];
    const float drive = pyharm_attempt_candidates(self, sides);
    const float own_odds = passivity(&sides[0], ANGLE_ERROR_LOOSE);
    const float odds = drive + own_odds - passivity(&sides[1], ANGLE_ERROR_LOOSE);
    const float apart = distance(sides[0].z, sides[1].z);
    const bool rival =
        own_odds < LEAST_ODDS && is_within(&sides[1], 0.5F) && sides[1].radius < 0.5F * apart;
    const bool utility_drives = odds < 0.0F && (rival || is_active(&sides[0]));
    const candidate *customer = &sides[utility_drives ? 0 : 1];
    candidate *utility = &self->utility;
    *utility = sides[utility_drives ? 1 : 0];

    const bool murky = own_odds < 0.0F && self->line.scatter > cx_abs(self->line.z);
    const bool assigned = rival ? float_abs(odds) > LEAST_ODDS : !murky;
    utility->radius += assigned ? 0.0F : float_max(apart, cx_abs(utility->z));
    self->loop_admittance = pyharm_loop_admittance(utility, customer);

    const pyharm_cause cause = find_doubt(self, customer, utility_drives);
    estimate->cause = (uint8_t)cause;
    if (cause == PYHARM_CAUSE_NO_SIGNAL) {
        return;
    }
    if (cause != PYHARM_CAUSE_CUSTOMER_IDLE && is_within(utility, 3.0F) && !is_active(utility)) {
        estimate->z_utility = cx_scale(utility->z, ohms_of(&self->found));
        estimate->radius = utility->radius * ohms_of(&self->found);
        if (cause == PYHARM_CAUSE_FEW_EVENTS) {
            estimate->radius += RELIABLE_RADIUS * cx_abs(estimate->z_utility);
        }
        pyharm_estimate_grade(estimate, PYHARM_CAUSE_IMPRECISE);
    }
    /* Errors that come with each step can pass for a second source close to the first. */
    const bool distinct = cause == PYHARM_CAUSE_CUSTOMER_IDLE || apart > 3.0F * customer->radius;
    const bool misread =
        cause == PYHARM_CAUSE_FEW_EVENTS ||
        (cause == PYHARM_CAUSE_SENSOR_REVERSED && estimate->verdict == PYHARM_REJECTED);
    if (assigned && distinct && !misread && is_within(customer, CUSTOMER_RADIUS) &&
        customer->z.re < 0.5F * customer->radius) {
        estimate->z_customer = cx_scale(customer->z, -ohms_of(&self->found));
        estimate->customer_radius = customer->radius * ohms_of(&self->found);
    }
}
