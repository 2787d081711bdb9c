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
typedef struct pyharm_reference_sums sums;

#define HISTORY      (2 * PYHARM_REFERENCE_LAG)
#define FEWEST_TERMS 12.0F
#define FADE_TERMS   65536.0F /* float sums stop growing at 2^24 terms */
#define LARGEST_DROP 0.3F     /* |Z1 Y| of any working grid */
#define FINEST_STEP  1e-6F    /* relative; what float phasors resolve */

static sums scaled(sums s, float factor) {
    const sums result = {s.xx * factor, s.xy * factor, s.yy * factor,   s.xd * factor,
                         s.yd * factor, s.dd * factor, s.count * factor};
    return result;
}

static void accumulate(sums *s, float x, float y, float d) {
    s->xx += x * x;
    s->xy += x * y;
    s->yy += y * y;
    s->xd += x * d;
    s->yd += y * d;
    s->dd += d * d;
    s->count += 1.0F;
}

void pyharm_reference_fit_init(pyharm_reference_fit *fit) {
    const sums none = {0};
    fit->magnitude = none;
    fit->angle = none;
    fit->weighted_admittance = cx(0.0F, 0.0F);
    fit->unit = 0.0F;
    fit->run = 0;
}

void pyharm_reference_fit_skip(pyharm_reference_fit *fit) {
    fit->run = 0;
}

static void add_difference(pyharm_reference_fit *fit, const window *now, bool has_phase) {
    const window *middle = &fit->recent[PYHARM_REFERENCE_LAG - 1];
    const window *first = &fit->recent[HISTORY - 1];
    const pyharm_complex step = cx_sub(cx_sub(now->admittance, middle->admittance),
                                       cx_sub(middle->admittance, first->admittance));
    const float rise = ((now->magnitude - middle->magnitude) / now->magnitude +
                        (now->magnitude - middle->magnitude) / middle->magnitude) -
                       ((middle->magnitude - first->magnitude) / middle->magnitude +
                        (middle->magnitude - first->magnitude) / first->magnitude);
    accumulate(&fit->magnitude, step.re, -step.im, 0.5F * rise);
    if (has_phase) {
        const uint32_t bend = now->phase - 2U * middle->phase + first->phase;
        const float turns = (bend >> 31) ? -(float)(0U - bend) : (float)bend;
        accumulate(&fit->angle, step.im, step.re, turns * (PYHARM_TWO_PI / 4294967296.0F));
    }
    /* The slope of a step belongs to the admittance halfway through it. */
    const pyharm_complex ends = cx_add(now->admittance, first->admittance);
    const pyharm_complex level = cx_add(cx_scale(ends, 0.25F), cx_scale(middle->admittance, 0.5F));
    fit->weighted_admittance = cx_add(fit->weighted_admittance, cx_scale(level, cx_norm(step)));

    if (fit->magnitude.count >= FADE_TERMS) {
        fit->magnitude = scaled(fit->magnitude, 0.5F);
        fit->angle = scaled(fit->angle, 0.5F);
        fit->weighted_admittance = cx_scale(fit->weighted_admittance, 0.5F);
    }
}

void pyharm_reference_fit_add(pyharm_reference_fit *fit, pyharm_complex v1, pyharm_complex i1,
                              uint32_t phase, bool has_phase) {
    const pyharm_complex admittance = cx_div(i1, v1);
    const float size = cx_abs(admittance);
    if (!pyharm_is_finite(size) || !pyharm_is_finite(cx_norm(v1)) || size == 0.0F) {
        fit->run = 0;
        return;
    }
    if (fit->unit == 0.0F) {
        fit->unit = size;
    }
    const window now = {cx_abs(v1), phase, cx_scale(admittance, 1.0F / fit->unit)};
    if (fit->run == HISTORY) {
        add_difference(fit, &now, has_phase);
    } else {
        fit->run++;
    }
    for (uint32_t age = fit->run - 1; age > 0; age--) {
        fit->recent[age] = fit->recent[age - 1];
    }
    fit->recent[0] = now;
}

/* Least squares, with a ridge that keeps loads of a single power factor solvable. */
static pyharm_complex solve(const sums *s, float *weakest) {
    const float ridge = 1e-6F * (s->xx + s->yy);
    const sums unit = scaled(*s, 1.0F / (s->xx + s->yy + ridge));
    const float xx = unit.xx + 1e-6F;
    const float yy = unit.yy + 1e-6F;
    const float determinant = xx * yy - unit.xy * unit.xy;
    *weakest = determinant * (s->xx + s->yy); /* within a factor 2 of the least eigenvalue */
    return cx((yy * unit.xd - unit.xy * unit.yd) / determinant,
              (xx * unit.yd - unit.xy * unit.xd) / determinant);
}

/* The mean square that a regression leaves unexplained. */
static float noise(const sums *s) {
    float weakest = 0.0F;
    const pyharm_complex slope = solve(s, &weakest);
    const float left = s->dd - (slope.re * s->xd + slope.im * s->yd);
    return float_max(left, 1e-5F * s->dd) / s->count + FINEST_STEP * FINEST_STEP;
}

pyharm_reference_impedance pyharm_reference_fit_result(const pyharm_reference_fit *fit) {
    pyharm_reference_impedance result = {{0.0F, 0.0F}, 0.0F, false, false};
    const float activity = fit->magnitude.xx + fit->magnitude.yy;
    if (fit->magnitude.count < FEWEST_TERMS || !pyharm_is_finite(1.0F / activity)) {
        return result;
    }
    const float magnitude_noise = noise(&fit->magnitude);
    sums both = fit->magnitude;
    if (fit->angle.count >= FEWEST_TERMS && pyharm_is_finite(noise(&fit->angle))) {
        const sums angle = scaled(fit->angle, magnitude_noise / noise(&fit->angle));
        both.xx += angle.xx;
        both.xy += angle.xy;
        both.yy += angle.yy;
        both.xd += angle.xd;
        both.yd += angle.yd;
    }
    float weakest = 0.0F;
    const pyharm_complex slope = solve(&both, &weakest);
    const pyharm_complex level = cx_scale(fit->weighted_admittance, 1.0F / activity);
    const pyharm_complex z = cx_neg(cx_div(slope, cx_add(cx(1.0F, 0.0F), cx_mul(slope, level))));

    /* Overlapping differences are about 2 * LAG times fewer than they seem. And a load of constant
     * power answers the background with twice its change, which biases the slope. */
    const float scatter = 2.0F * float_sqrt((float)HISTORY * magnitude_noise / weakest);
    const float bias = 2.0F * cx_abs(level) * magnitude_noise * fit->magnitude.count / activity;
    const float size = cx_abs(z);
    const float radius = scatter + bias + 0.01F * size;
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
