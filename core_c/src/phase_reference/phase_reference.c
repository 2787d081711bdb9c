/* With the load's admittance Y = I1 / V1, the source is E = V1 (1 + Z1 Y). While E holds still,
 *
 *     d ln V1 = slope * dY,   slope = -Z1 / (1 + Z1 Y).
 *
 * The real part of d ln V1 is the change of magnitude and the imaginary part that of angle. Each
 * gives one regression for the slope. Second differences take out the grid's frequency. */
#include "pyharm/phase_reference.h"

#include "common/complex_math.h"
#include "common/elementary.h"

typedef struct pyharm_reference_window window;

enum { MAGNITUDE, ANGLE };
/* The sums of products for a regression of d on x and y. */
enum { XX, XY, YY, XD, YD, DD, COUNT, SUMS };

#define FEWEST_TERMS 12.0F
#define FADE_TERMS   65536.0F /* float sums stop growing at 2^24 terms */
#define LARGEST_DROP 0.3F     /* |Z1 Y| of any working grid */
#define FINEST_STEP  1e-6F    /* relative; what float phasors resolve */

void pyharm_reference_fit_init(pyharm_reference_fit *fit) {
    for (int k = 0; k < SUMS; k++) {
        fit->sums[MAGNITUDE][k] = fit->sums[ANGLE][k] = 0.0F;
    }
    fit->weighted_admittance = cx(0.0F, 0.0F);
    fit->unit = 0.0F;
    fit->run = 0;
}

void pyharm_reference_fit_skip(pyharm_reference_fit *fit) {
    fit->run = 0;
}

static void accumulate(float sums[SUMS], float keep, float x, float y, float d) {
    const float terms[SUMS] = {x * x, x * y, y * y, x * d, y * d, d * d, 1.0F};
    for (int k = 0; k < SUMS; k++) {
        sums[k] = keep * sums[k] + terms[k];
    }
}

/* ln(to / from), to third order. */
static float rise(float from, float to) {
    return 2.0F * (to - from) / (to + from);
}

static void add_difference(pyharm_reference_fit *fit, const window *now, bool has_phase) {
    const window *middle = &fit->last;
    const window *first = &fit->before_last;
    const float keep = fit->sums[MAGNITUDE][COUNT] < FADE_TERMS ? 1.0F : 0.5F;
    const pyharm_complex step = cx_sub(cx_sub(now->admittance, middle->admittance),
                                       cx_sub(middle->admittance, first->admittance));
    accumulate(fit->sums[MAGNITUDE], keep, step.re, -step.im,
               rise(middle->magnitude, now->magnitude) - rise(first->magnitude, middle->magnitude));
    if (has_phase) {
        const uint32_t bend = now->phase - 2U * middle->phase + first->phase;
        const float size = (bend >> 31) ? -(float)(0U - bend) : (float)bend;
        accumulate(fit->sums[ANGLE], keep, step.im, step.re,
                   size * (PYHARM_TWO_PI / 4294967296.0F));
    }
    /* The slope of a step belongs to the admittance halfway through it. */
    const pyharm_complex level = cx_add(middle->admittance, cx_scale(step, 0.25F));
    fit->weighted_admittance =
        cx_add(cx_scale(fit->weighted_admittance, keep), cx_scale(level, cx_norm(step)));
}

void pyharm_reference_fit_add(pyharm_reference_fit *fit, pyharm_complex v1, pyharm_complex i1,
                              uint32_t phase, bool has_phase) {
    const pyharm_complex admittance = cx_div(i1, v1);
    const float size = cx_abs(admittance);
    if (!pyharm_is_finite(size) || size == 0.0F) {
        fit->run = 0;
        return;
    }
    if (fit->unit == 0.0F) {
        fit->unit = size;
    }
    const window now = {cx_abs(v1), phase, cx_scale(admittance, 1.0F / fit->unit)};
    if (fit->run == 2) {
        add_difference(fit, &now, has_phase);
    } else {
        fit->run++;
    }
    fit->before_last = fit->run == 2 ? fit->last : now;
    fit->last = now;
}

/* Least squares, with a ridge that keeps loads of a single power factor solvable. `weakest` is
 * within a factor 2 of the least eigenvalue. */
static pyharm_complex solve(const float sums[SUMS], float *weakest) {
    const float trace = sums[XX] + sums[YY];
    const float xx = sums[XX] / trace + 1e-6F;
    const float yy = sums[YY] / trace + 1e-6F;
    const float xy = sums[XY] / trace;
    *weakest = (xx * yy - xy * xy) * trace;
    return cx((yy * sums[XD] - xy * sums[YD]) / *weakest,
              (xx * sums[YD] - xy * sums[XD]) / *weakest);
}

/* The mean square that a regression leaves unexplained. */
static float noise(const float sums[SUMS]) {
    float weakest = 0.0F;
    const pyharm_complex slope = solve(sums, &weakest);
    const float left = sums[DD] - (slope.re * sums[XD] + slope.im * sums[YD]);
    return float_max(left, 1e-5F * sums[DD]) / sums[COUNT] + FINEST_STEP * FINEST_STEP;
}

pyharm_reference_impedance pyharm_reference_fit_result(const pyharm_reference_fit *fit) {
    pyharm_reference_impedance result = {{0.0F, 0.0F}, 0.0F, false, false};
    const float *magnitude = fit->sums[MAGNITUDE];
    const float *angle = fit->sums[ANGLE];
    const float activity = magnitude[XX] + magnitude[YY];
    if (magnitude[COUNT] < FEWEST_TERMS || !pyharm_is_finite(1.0F / activity)) {
        return result;
    }
    const float magnitude_noise = noise(magnitude);
    const float angle_weight = angle[COUNT] < FEWEST_TERMS ? 0.0F : magnitude_noise / noise(angle);
    float both[SUMS];
    for (int k = 0; k < SUMS; k++) {
        both[k] = magnitude[k] + angle_weight * angle[k];
    }
    float weakest = 0.0F;
    const pyharm_complex slope = solve(both, &weakest);
    const pyharm_complex level = cx_scale(fit->weighted_admittance, 1.0F / activity);
    const pyharm_complex z = cx_neg(cx_div(slope, cx_add(cx(1.0F, 0.0F), cx_mul(slope, level))));

    /* Two standard errors, of terms that overlap and so count for half. And a load of constant
     * power answers the background with twice its change, which biases the slope. */
    const float scatter = 2.0F * float_sqrt(2.0F * magnitude_noise / weakest);
    const float bias = 2.0F * cx_abs(level) * magnitude_noise * magnitude[COUNT] / activity;
    const float size = cx_abs(z);
    /* The model holds to about 1 %; magnitudes alone magnify that if the power factor is steady. */
    const float magnified = angle_weight > 0.0F ? 1.0F : 0.5F * float_sqrt(activity / weakest);
    const float radius = scatter + bias + 0.01F * magnified * size;
    if (!pyharm_is_finite(radius) || radius > 0.5F * size || size * cx_abs(level) > LARGEST_DROP) {
        return result;
    }
    result.found = true;
    result.reversed = z.re < radius && z.im < radius;
    result.impedance = cx_scale(z, 1.0F / fit->unit);
    result.radius = radius / fit->unit;
    return result;
}

uint32_t pyharm_reference_turn(pyharm_complex z1, pyharm_complex v1, pyharm_complex i1) {
    const pyharm_complex source = cx_add(v1, cx_mul(z1, i1));
    return pyharm_complex_is_finite(source) ? pyharm_phase_from_turns(pyharm_angle(source)) : 0U;
}

pyharm_complex pyharm_reference_apply(pyharm_complex phasor, uint32_t order, uint32_t turn) {
    if (!pyharm_complex_is_finite(phasor)) {
        return pyharm_absent();
    }
    return cx_mul_conj(phasor, pyharm_unit_phasor(order * turn));
}
