#include "methods/cloud.h"

#include "common/complex_math.h"

/* Magnitudes below this count as zero, so that their reciprocals stay finite. */
#define SMALLEST 1e-30F

pyharm_complex pyharm_point_residual(const pyharm_point *point, pyharm_complex slope) {
    return cx_add(point->part[1], cx_mul(slope, point->part[0]));
}

pyharm_complex pyharm_cloud_impedance(const pyharm_cloud *cloud, pyharm_complex slope) {
    return cx_add(cloud->z, cx_scale(slope, cloud->unit[1] / cloud->unit[0]));
}

bool pyharm_cloud_is_line(const pyharm_cloud *cloud) {
    return cloud->unit[1] / cloud->unit[0] <= 1e-4F * cx_abs(cloud->z) + SMALLEST;
}

void pyharm_cloud_moments(const pyharm_cloud *cloud, pyharm_moments *moments) {
    pyharm_moments_clear(moments);
    for (uint32_t n = 0; n < cloud->count; ++n) {
        pyharm_moments_include(moments, &cloud->points[n], 1.0F);
    }
    pyharm_moments_average(moments, cloud->centred);
}

void pyharm_cloud_rescale(pyharm_cloud *cloud, int k, float size) {
    const float gain = size > SMALLEST ? 1.0F / size : 0.0F;
    for (uint32_t n = 0; n < cloud->count; ++n) {
        cloud->points[n].part[k] = cx_scale(cloud->points[n].part[k], gain);
    }
    cloud->unit[k] *= size;
}

bool pyharm_cloud_whiten(pyharm_cloud *cloud) {
    pyharm_moments moments;
    pyharm_cloud_moments(cloud, &moments);
    if (!pyharm_is_finite(moments_power(&moments, 0) + moments_power(&moments, 1)) ||
        moments_power(&moments, 0) <= SMALLEST) {
        return false;
    }
    const pyharm_complex slope = pyharm_moments_slope(&moments);
    const float centring = cloud->centred ? -1.0F : 0.0F;
    for (uint32_t n = 0; n < cloud->count; ++n) {
        pyharm_point *point = &cloud->points[n];
        pyharm_point_add(point, centring, &moments.sum);
        point->part[1] = pyharm_point_residual(point, slope);
    }
    cloud->z = pyharm_cloud_impedance(cloud, slope);
    cloud->mean_current =
        cx_add(cloud->mean_current, cx_scale(moments.sum.part[0], cloud->unit[0]));

    /* A second pass, because the residual's power would cancel out of the first one's sums. */
    pyharm_cloud_moments(cloud, &moments);
    for (int k = 0; k < 2; ++k) {
        pyharm_cloud_rescale(cloud, k, float_sqrt(float_max(moments_power(&moments, k), 0.0F)));
    }
    return true;
}

/* Sample n less the mean of samples `first` to `last`, not counting n itself among them. */
static bool deviation(const pyharm_series *series, uint32_t n, uint32_t first, uint32_t last,
                      pyharm_point *point) {
    pyharm_point total = {{0.0F, 0.0F, 0.0F, 0.0F}};
    for (uint32_t k = first; k <= last; ++k) {
        total.part[0] = cx_add(total.part[0], cx_sub(series->i[n], series->i[k]));
        total.part[1] = cx_add(total.part[1], cx_sub(series->v[n], series->v[k]));
    }
    *point = total;
    if (last > first) {
        pyharm_point_scale(point, 1.0F / (float)(last - first));
    }
    return ((float_bits(total.axis[0]) | float_bits(total.axis[1]) | float_bits(total.axis[2]) |
             float_bits(total.axis[3]))
            << 1) != 0;
}

/* The average is cut short at gaps. A sample that equals it, a repeated one, says nothing. */
static void gather_fast_part(pyharm_cloud *cloud, const pyharm_series *series, uint32_t span) {
    uint32_t first = 0;
    uint32_t last = 0;
    for (uint32_t n = 0; n < series->count; ++n) {
        if (!pyharm_series_has(series, n)) {
            first = last = n + 1;
            continue;
        }
        first += n - first > span / 2;
        while (last < n + (span - 1) / 2 && last + 1 < series->count &&
               pyharm_series_has(series, last + 1)) {
            ++last;
        }
        cloud->count += deviation(series, n, first, last, &cloud->points[cloud->count]);
    }
}

/* Taken against the first sample, so that centring them later cancels few digits. */
static void gather_levels(pyharm_cloud *cloud, const pyharm_series *series) {
    uint32_t first = 0;
    for (uint32_t n = 0; n < series->count; ++n) {
        if (pyharm_series_has(series, n)) {
            first = cloud->count == 0 ? n : first;
            cloud->mean_current = series->i[first];
            (void)deviation(series, n, first, first, &cloud->points[cloud->count++]);
        }
    }
}

float pyharm_cloud_largest(const pyharm_cloud *cloud, int k) {
    float size = 0.0F;
    for (uint32_t n = 0; n < cloud->count; ++n) {
        const pyharm_complex x = cloud->points[n].part[k];
        size = float_max(size, float_abs(x.re) + float_abs(x.im));
    }
    return size;
}

bool pyharm_cloud_gather(pyharm_cloud *cloud, const pyharm_series *series, uint32_t span,
                         pyharm_point *points, pyharm_finding *finding) {
    cloud->points = points;
    cloud->count = 0;
    cloud->centred = span != SPAN_DIFFERENCES;
    cloud->z = cloud->mean_current = cx(0.0F, 0.0F);
    if (span == SPAN_LEVELS) {
        gather_levels(cloud, series);
    } else {
        gather_fast_part(cloud, series, span);
    }
    finding->used = cloud->count;
    if (cloud->count < PYHARM_METHOD_MIN_SAMPLES) {
        return false;
    }
    cloud->unit[0] = cloud->unit[1] = 1.0F;
    finding->outcome = PYHARM_OUTCOME_DEGENERATE;
    return true;
}

bool pyharm_cloud_load(pyharm_cloud *cloud, const pyharm_series *series, uint32_t span,
                       pyharm_point *points, pyharm_finding *finding) {
    if (!pyharm_cloud_gather(cloud, series, span, points, finding)) {
        return false;
    }
    for (int k = 0; k < 2; ++k) {
        pyharm_cloud_rescale(cloud, k, pyharm_cloud_largest(cloud, k));
    }
    return pyharm_cloud_whiten(cloud);
}
