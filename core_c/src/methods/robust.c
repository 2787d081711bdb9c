#include "methods/robust.h"

#include "common/complex_math.h"
#include "methods/rank.h"

#define MAX_ITERATIONS 20
#define NEIGHBOURS     2U /* on each side: bursts of this many bad samples are recognised */
#define TINY           1e-30F
#define HUGE_POWER     1e30F

/* A residual gets no weight beyond 6 medians. For a change that lasts, that is widened by 0.8 of
 * the voltage that the line predicts, so that large load steps, which say the most, survive a
 * start that is somewhat off. */
#define REACH_IN_MEDIANS     6.0F
#define REACH_IN_PREDICTIONS 0.8F

/* From 1 for a change that lasts to 0 for one that its neighbours undo. Load steps are outliers in
 * size too, so this is what tells them from spikes. */
static float persistence(const pyharm_cloud *cloud, uint32_t n) {
    pyharm_point net = cloud->points[n];
    const float power = 1.0F + pyharm_point_dot(&net, &net);
    if (n < NEIGHBOURS || n + NEIGHBOURS >= cloud->count) {
        return 1.0F / power; /* a spike at either end has no neighbour to undo it */
    }
    float least = power;
    for (uint32_t k = 1; k <= NEIGHBOURS; ++k) {
        pyharm_point_add(&net, 1.0F, &cloud->points[n - k]);
        pyharm_point_add(&net, 1.0F, &cloud->points[n + k]);
        least = float_min(1.0F + pyharm_point_dot(&net, &net), least);
    }
    return least / power;
}

/* From 1 for a change that shows in both channels alike to 0 for one that shows in one only. */
static float balance(const pyharm_point *point) {
    const float current = 1.0F + cx_norm(point->part[0]);
    const float voltage = 1.0F + cx_norm(point->part[1]);
    return float_min(current, voltage) / float_max(current, voltage);
}

/* Tukey's bisquare, for a point that holds its residual. */
static float closeness(const pyharm_point *point, const pyharm_robust_line *line, float lasting) {
    const float predicted = lasting * cx_norm(line->slope) * cx_norm(point->part[0]);
    const float reach = REACH_IN_MEDIANS * REACH_IN_MEDIANS * line->median_power +
                        REACH_IN_PREDICTIONS * REACH_IN_PREDICTIONS * predicted + TINY;
    const float margin = 1.0F - cx_norm(point->part[1]) / reach;
    return margin > 0.0F ? margin * margin : 0.0F;
}

/* One weighted least-squares correction. Returns whether it was worth making. */
static bool correct(const pyharm_cloud *cloud, pyharm_robust_line *line, bool first) {
    pyharm_moments moments;
    pyharm_moments_clear(&moments);
    for (uint32_t n = 0; n < cloud->count; ++n) {
        pyharm_point point = cloud->points[n];
        point.part[1] = pyharm_point_residual(&point, line->slope);
        const float lasting = persistence(cloud, n);
        pyharm_moments_include(&moments, &point,
                               first ? lasting * lasting * balance(&point)
                                     : closeness(&point, line, lasting));
    }
    if (moments_power(&moments, 0) <= TINY) {
        return false;
    }
    const pyharm_complex step = pyharm_moments_slope(&moments);
    line->slope = cx_add(line->slope, step);
    return first || cx_norm(step) > 1e-10F * cx_norm(line->slope);
}

/* Of the squares of part k, or for k = 1 of the residuals. */
static float median_power(const pyharm_cloud *cloud, int k, pyharm_complex slope) {
    float *powers = (float *)(cloud->points + cloud->count);
    for (uint32_t n = 0; n < cloud->count; ++n) {
        const pyharm_point *point = &cloud->points[n];
        const pyharm_complex x = k == 0 ? point->part[0] : pyharm_point_residual(point, slope);
        powers[n] = float_abs(cx_norm(x)); /* the sign of a NaN differs between targets */
    }
    return pyharm_ranked(powers, cloud->count, cloud->count / 2);
}

/* Leaves out the points whose squares would overflow. */
static void drop_wild_points(pyharm_cloud *cloud) {
    uint32_t kept = 0;
    for (uint32_t n = 0; n < cloud->count; ++n) {
        cloud->points[kept] = cloud->points[n];
        const float power = pyharm_point_dot(&cloud->points[n], &cloud->points[n]);
        kept += float_bits(power) < float_bits(HUGE_POWER);
    }
    cloud->count = kept;
}

bool pyharm_robust_fit(pyharm_cloud *cloud, const pyharm_series *series, pyharm_point *points,
                       pyharm_robust_line *line, pyharm_finding *finding) {
    if (!pyharm_cloud_gather(cloud, series, SPAN_DIFFERENCES, points, finding)) {
        return false;
    }
    line->slope = cx(0.0F, 0.0F);
    drop_wild_points(cloud); /* before they can reach a median */
    for (int k = 0; k < 2 && cloud->count > 0; ++k) {
        /* A coarse converter can leave most differences at zero. */
        const float median = float_sqrt(median_power(cloud, k, line->slope));
        pyharm_cloud_rescale(cloud, k, median > 0.0F ? median : pyharm_cloud_largest(cloud, k));
    }
    drop_wild_points(cloud);
    if (!correct(cloud, line, true)) {
        return false;
    }
    int passes = 0;
    do {
        line->median_power = median_power(cloud, 1, line->slope);
    } while (++passes < MAX_ITERATIONS && correct(cloud, line, false));
    return true;
}
