#include "methods/mixture.h"

#include "common/complex_math.h"
#include "common/elementary.h"

#define MIN_POINTS 16.0F /* per component: twice its number of parameters */
#define TINY       1e-30F

/* On the squared change of a pass, relative to the scatter. Overlapping components go on trading
 * points long after their mean impedance has settled. */
#define TOLERANCE_FOR_ONE     1e-8F
#define TOLERANCE_FOR_SEVERAL 1e-6F

enum { RE_RE, RE_IM, IM_IM };

static float determinant(const float matrix[3]) {
    return matrix[RE_RE] * matrix[IM_IM] - matrix[RE_IM] * matrix[RE_IM];
}

/* inverse(matrix) x, for a symmetric 2 by 2 matrix. */
static pyharm_complex solve(const float matrix[3], pyharm_complex x) {
    return cx_scale(cx(matrix[IM_IM] * x.re - matrix[RE_IM] * x.im,
                       matrix[RE_RE] * x.im - matrix[RE_IM] * x.re),
                    1.0F / determinant(matrix));
}

/* Puts the component's residual in the point, and returns the paper's 1 / Psi. */
static float nearness(const pyharm_cauchy_component *component, pyharm_point *point) {
    const pyharm_complex residual =
        cx_sub(pyharm_point_residual(point, component->z_utility), component->centre);
    point->part[1] = residual;
    return 1.0F / (1.0F + cx_mul_conj(residual, solve(component->scatter, residual)).re);
}

/* The E-step: each component's moments under the weights gamma / Psi, and its sum of gamma. */
static float expect(const pyharm_mixture_task *task, const pyharm_cauchy_mixture *mixture,
                    float shares[PYHARM_CAUCHY_MAX_COMPONENTS], float *log_likelihood) {
    float peak[PYHARM_CAUCHY_MAX_COMPONENTS];
    for (uint32_t k = 0; k < mixture->count; ++k) {
        const pyharm_cauchy_component *component = &mixture->components[k];
        peak[k] = component->weight / float_sqrt(determinant(component->scatter));
        shares[k] = 0.0F;
        pyharm_moments_clear(&task->moments[k]);
    }
    float points = 0.0F;
    float log_total = 0.0F;
    for (uint32_t n = 0; n < task->cloud->count; n += task->stride) {
        pyharm_point seen[PYHARM_CAUCHY_MAX_COMPONENTS];
        float near[PYHARM_CAUCHY_MAX_COMPONENTS];
        float density[PYHARM_CAUCHY_MAX_COMPONENTS];
        float total = TINY;
        for (uint32_t k = 0; k < mixture->count; ++k) {
            seen[k] = task->cloud->points[n];
            near[k] = nearness(&mixture->components[k], &seen[k]);
            density[k] = peak[k] * near[k] * float_sqrt(near[k]);
            total += density[k];
        }
        for (uint32_t k = 0; k < mixture->count; ++k) {
            const float share = density[k] / total;
            shares[k] += share;
            pyharm_moments_include(&task->moments[k], &seen[k], share * near[k]);
        }
        log_total += pyharm_log(total);
        points += 1.0F;
    }
    *log_likelihood = log_total / points;
    return points;
}

/* The paper's (27), for the change of slope: least squares under the metric [a b; b c]. */
static pyharm_complex slope_change(const pyharm_moments *moments, const float scatter[3]) {
    const pyharm_point *product = moments->product;
    const float trace = scatter[RE_RE] + scatter[IM_IM];
    const float power = moments_power(moments, 0);
    if (power <= TINY) {
        return cx(0.0F, 0.0F);
    }
    /* Both matrices are scaled to unit trace, so that their determinants cannot underflow. */
    const float a = scatter[IM_IM] / trace;
    const float b = -scatter[RE_IM] / trace;
    const float c = scatter[RE_RE] / trace;
    const float xx = product[0].axis[0] / power;
    const float xy = product[0].axis[1] / power;
    const float yy = product[1].axis[1] / power;
    const float normal[3] = {a * xx + 2.0F * b * xy + c * yy, (c - a) * xy + b * (xx - yy),
                             a * yy - 2.0F * b * xy + c * xx};
    const pyharm_complex by_x = product[0].part[1];
    const pyharm_complex by_y = product[1].part[1];
    const pyharm_complex gradient = cx(a * by_x.re + b * (by_x.im + by_y.re) + c * by_y.im,
                                       c * by_x.im + b * (by_x.re - by_y.im) - a * by_y.re);
    return cx_scale(solve(normal, gradient), -1.0F / power);
}

/* The M-step for one component. Returns the squared size of the change. */
static float maximise(pyharm_cauchy_component *component, pyharm_moments *moments,
                      float least_scatter) {
    /* Dividing by the sum of the weights, and not by a third of the sum of gamma as (23) does,
     * has the same fixed point and reaches it in fewer passes. */
    pyharm_moments_average(moments, true);
    const pyharm_complex change = slope_change(moments, component->scatter);
    const pyharm_complex shift = pyharm_point_residual(&moments->sum, change);
    component->z_utility = cx_add(component->z_utility, change);
    component->centre = cx_add(component->centre, shift);

    /* The real and imaginary parts of the new residual are rows[0] . x and rows[1] . x. */
    const pyharm_point rows[2] = {{{change.re, -change.im, 1.0F, 0.0F}},
                                  {{change.im, change.re, 0.0F, 1.0F}}};
    float *scatter = component->scatter;
    const float old_trace = scatter[RE_RE] + scatter[IM_IM];
    for (int k = RE_RE; k <= IM_IM; ++k) {
        pyharm_point image;
        pyharm_point_map(moments->product, &rows[k / 2], &image);
        scatter[k] = pyharm_point_dot(&rows[(k + 1) / 2], &image);
    }
    /* Nor may the scatter shrink to a line, or below the rounding of the residuals. */
    const float power = moments_power(moments, 0);
    const float slope_power = cx_norm(component->z_utility) * power;
    const float least = least_scatter + 1e-5F * moments_power(moments, 1) + 1e-10F * slope_power;
    scatter[RE_RE] += least;
    scatter[IM_IM] += least;

    const float trace = scatter[RE_RE] + scatter[IM_IM];
    const float growth = 1.0F - old_trace / trace;
    const float moved = cx_norm(change) * power + cx_norm(shift);
    const float rounding = 1e-13F * (slope_power + cx_norm(component->centre));
    return (moved - rounding) / trace + growth * growth;
}

void pyharm_mixture_improve(const pyharm_mixture_task *task, pyharm_mixture_fit *fit) {
    pyharm_cauchy_mixture *mixture = &fit->mixture;
    fit->converged = false;
    for (uint32_t pass = 0; pass < task->max_iterations && !fit->converged; ++pass) {
        float shares[PYHARM_CAUCHY_MAX_COMPONENTS];
        const float points = expect(task, mixture, shares, &fit->log_likelihood);
        float change = 0.0F;
        uint32_t weakest = 0;
        for (uint32_t k = 0; k < mixture->count; ++k) {
            pyharm_cauchy_component *component = &mixture->components[k];
            const float gain = shares[k] / points - component->weight;
            component->weight = shares[k] / points;
            change += gain * gain + component->weight *
                                        maximise(component, &task->moments[k], task->least_scatter);
            weakest = shares[k] < shares[weakest] ? k : weakest;
        }
        fit->converged = change < (mixture->count == 1 ? TOLERANCE_FOR_ONE : TOLERANCE_FOR_SEVERAL);
        if (mixture->count > 1 && shares[weakest] < MIN_POINTS) {
            mixture->components[weakest] = mixture->components[--mixture->count];
            fit->converged = false;
        }
    }
}
