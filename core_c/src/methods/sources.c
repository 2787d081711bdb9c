#include "methods/sources.h"

#include "common/complex_math.h"
#include "methods/call.h"

/* What driving all of the current is worth beside the cosine of the impedance's angle. It must
 * outweigh the error in the small resistance of an inductive grid, and yield to a resistance that
 * is plainly negative. */
#define DRIVE_WEIGHT 0.7F

void pyharm_point_perpendicular(const pyharm_point *x, pyharm_point *perpendicular) {
    perpendicular->part[0] = cx_neg(cx_conj(x->part[1]));
    perpendicular->part[1] = cx_conj(x->part[0]);
}

void pyharm_point_add_complex(pyharm_point *x, pyharm_complex factor, const pyharm_point *y) {
    for (int k = 0; k < 2; ++k) {
        x->part[k] = cx_add(x->part[k], cx_mul(factor, y->part[k]));
    }
}

void pyharm_point_normalise(pyharm_point *x) {
    pyharm_point_scale(x, 1.0F / float_sqrt(pyharm_point_dot(x, x)));
}

/* A source of the customer's sees -V / I = Zu, and one of the utility's sees -Zc, so only the first
 * has a positive real part. The less current a source drives, the less its angle can be trusted. */
static float customer_score(const pyharm_cloud *cloud, const pyharm_point *column) {
    const pyharm_complex current = column->part[0];
    const float share = cx_norm(current);
    const pyharm_complex z =
        pyharm_cloud_impedance(cloud, cx_neg(cx_div(column->part[1], current)));
    const float score = float_sqrt(share) * z.re / cx_abs(z) + DRIVE_WEIGHT * share;
    return pyharm_is_finite(score) ? score : 0.0F;
}

void pyharm_sources_assign(const pyharm_cloud *cloud, const pyharm_point *columns, int count,
                           pyharm_sources *sources) {
    float scores[AXES];
    for (int k = 0; k < count; ++k) {
        scores[k] = customer_score(cloud, &columns[k]);
    }
    pyharm_moments sides[2]; /* the customer's, then the utility's */
    pyharm_moments_clear(&sides[0]);
    pyharm_moments_clear(&sides[1]);
    for (int k = 0; k < count; ++k) {
        int ahead = 0;
        for (int j = 0; j < count; ++j) {
            ahead += j < k ? scores[j] >= scores[k] : scores[j] > scores[k];
        }
        pyharm_moments_include(&sides[2 * ahead >= count], &columns[k], 1.0F);
    }
    sources->fit.z_utility = pyharm_cloud_impedance(cloud, pyharm_moments_slope(&sides[0]));
    sources->fit.z_customer =
        cx_neg(pyharm_cloud_impedance(cloud, pyharm_moments_slope(&sides[1])));
    const float power = moments_power(&sides[0], 0);
    sources->customer_share = power / (power + moments_power(&sides[1], 0));
}

void pyharm_sources_offer_customer(pyharm_finding *finding, pyharm_complex z_customer, float cv,
                                   float max_cv) {
    if (finding->outcome == PYHARM_OUTCOME_FOUND && pyharm_complex_is_finite(z_customer) &&
        z_customer.re > 0.0F && finding->fit.z_utility.re > 0.0F &&
        float_is_within(cv, 0.0F, max_cv)) {
        finding->fit.z_customer = z_customer;
    }
}
