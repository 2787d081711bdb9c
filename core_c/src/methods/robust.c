#include "methods/robust.h"

#include "common/complex_math.h"
#include "methods/rank.h"

#define MAX_ITERATIONS 20
#define NEIGHBOURS     2U /* on each side: bursts of this many bad samples are recognised */
#define TINY           1e-30F

/* A residual gets no weight beyond 6 medians, widened by 0.8 of the voltage change that the line
 * predicts. Large load steps, which say the most, thus survive a start that is somewhat off; a
 * spike of current alone, whose residual is the whole prediction, does not. */
#define REACH_IN_MEDIANS     6.0F
#define REACH_IN_PREDICTIONS 0.8F

/* From 1 for a change that lasts to 0 for one that its neighbours undo. Load steps are outliers in
 * size too, so only this tells them from spikes before there is a line to compare with. */
static float persistence(const pyharm_cloud *cloud, uint32_t n) {
    const pyharm_point *change = &cloud->points[n];
    pyharm_point net = {{0.0F, 0.0F, 0.0F, 0.0F}};
    /* A spike at either end has no neighbour to undo it. */
    if (n < NEIGHBOURS || n + NEIGHBOURS >= cloud->count) {
        return 0.0F;
    }
    for (uint32_t k = n - NEIGHBOURS; k <= n + NEIGHBOURS; ++k) {
        pyharm_point_add(&net, 1.0F, &cloud->points[k]);
    }
    const float share = pyharm_point_dot(&net, &net) / (pyharm_point_dot(change, change) + TINY);
    return float_min(share * share, 1.0F);
}

/* Tukey's bisquare. */
static float closeness(const pyharm_point *point, const pyharm_robust_line *line, float gain) {
    const float reach = REACH_IN_MEDIANS * REACH_IN_MEDIANS * line->median_power +
                        gain * cx_norm(point->part[0]) + TINY;
    const float margin = 1.0F - cx_norm(point->part[1]) / reach;
    return margin > 0.0F ? margin * margin : 0.0F;
}

/* One weighted least-squares correction. Returns whether it was worth making. */
static bool correct(const pyharm_cloud *cloud, pyharm_robust_line *line, bool first) {
    const float prediction = REACH_IN_PREDICTIONS * cloud->unit[0] / cloud->unit[1];
    const float gain = cx_norm(cx_scale(pyharm_cloud_impedance(cloud, line->slope), prediction));
    pyharm_moments moments;
    pyharm_moments_clear(&moments);
    for (uint32_t n = 0; n < cloud->count; ++n) {
        pyharm_point point = cloud->points[n];
        point.part[1] = pyharm_point_residual(&point, line->slope);
        pyharm_moments_add(&moments, &point,
                           first ? persistence(cloud, n) : closeness(&point, line, gain));
    }
    if (moments_power(&moments, 0) <= TINY) {
        return first;
    }
    const pyharm_complex step = pyharm_moments_slope(&moments);
    line->slope = cx_add(line->slope, step);
    return first || cx_norm(step) > 1e-10F * gain;
}

void pyharm_robust_fit(const pyharm_cloud *cloud, pyharm_robust_line *line) {
    float *powers = (float *)(cloud->points + cloud->count);
    line->slope = cx(0.0F, 0.0F);
    line->median_power = 0.0F;
    if (pyharm_cloud_is_line(cloud)) {
        return;
    }
    for (int pass = 0; pass < MAX_ITERATIONS && correct(cloud, line, pass == 0); ++pass) {
        for (uint32_t n = 0; n < cloud->count; ++n) {
            powers[n] = cx_norm(pyharm_point_residual(&cloud->points[n], line->slope));
        }
        line->median_power = pyharm_ranked(powers, cloud->count, cloud->count / 2);
    }
}
