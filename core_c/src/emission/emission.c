#include "pyharm/emission.h"

#include "common/complex_math.h"

/* What the split needs of the impedances, worked out once for a series.
 *
 * With E = V + Zu I and S = Zu + Zc, errors du and dc in the impedances move the utility's part by
 *     (dc Zu E + du Zc (Zc I - V) + du dc S I) / (S (S + du + dc)),
 * which the three gains bound term by term. For the IEC method that is du I. */
typedef struct {
    pyharm_complex z_utility, z_customer;
    pyharm_complex divider; /* Zc / S */
    float background_gain, source_gain, current_gain;
    bool superposition;
} splitter;

pyharm_sides pyharm_sides_iec(pyharm_complex z_utility, float radius) {
    const pyharm_sides sides = {z_utility, pyharm_absent(), radius, 0.0F};
    return sides;
}

static bool is_radius(float radius) {
    return pyharm_is_finite(radius) && radius >= 0.0F;
}

static bool prepare(const pyharm_sides *sides, splitter *out) {
    if (sides == NULL || !pyharm_complex_is_finite(sides->z_utility) ||
        !is_radius(sides->utility_radius) || !is_radius(sides->customer_radius)) {
        return false;
    }
    out->z_utility = sides->z_utility;
    out->z_customer = sides->z_customer;
    out->divider = cx(1.0F, 0.0F);
    out->background_gain = 0.0F;
    out->source_gain = 0.0F;
    out->current_gain = sides->utility_radius;
    out->superposition = pyharm_complex_is_finite(sides->z_customer);
    if (!out->superposition) {
        return true;
    }
    const pyharm_complex loop = cx_add(sides->z_utility, sides->z_customer);
    const float size = cx_abs(loop);
    const float least = size - (sides->utility_radius + sides->customer_radius);
    out->divider = cx_div(sides->z_customer, loop);
    out->background_gain = sides->customer_radius * cx_abs(sides->z_utility) / (size * least);
    out->source_gain = sides->utility_radius * cx_abs(sides->z_customer) / (size * least);
    out->current_gain = sides->utility_radius * sides->customer_radius / least;
    return pyharm_is_finite(least) && least > 0.0F;
}

bool pyharm_sides_usable(const pyharm_sides *sides) {
    splitter unused;
    return prepare(sides, &unused);
}

static inline pyharm_split apply(const splitter *by, pyharm_complex v, pyharm_complex i) {
    const pyharm_complex drop = cx_mul(by->z_utility, i);
    pyharm_split split = {cx_add(v, drop), cx_neg(drop), by->current_gain * cx_abs(i)};
    if (by->superposition) {
        const pyharm_complex source = cx_sub(cx_mul(by->z_customer, i), v);
        split.radius += by->background_gain * cx_abs(split.utility);
        split.radius += by->source_gain * cx_abs(source);
        split.utility = cx_mul(split.utility, by->divider);
        split.customer = cx_sub(v, split.utility);
    }
    return split;
}

pyharm_status pyharm_emission_split(const pyharm_sides *sides, pyharm_complex v, pyharm_complex i,
                                    pyharm_split *split) {
    splitter by;
    if (split == NULL || !prepare(sides, &by)) {
        return PYHARM_ERROR_ARGUMENT;
    }
    const pyharm_split gap = {pyharm_absent(), pyharm_absent(), float_nan()};
    *split = pyharm_complex_is_finite(v) && pyharm_complex_is_finite(i) ? apply(&by, v, i) : gap;
    return PYHARM_OK;
}

static bool is_series(const pyharm_series *series) {
    return series != NULL && (series->count == 0U || (series->v != NULL && series->i != NULL));
}

static pyharm_bounded unknown(void) {
    const pyharm_bounded nothing = {float_nan(), float_nan(), float_nan()};
    return nothing;
}

/* Kahan's sum: a plain one loses the share's third digit over a week of windows. */
typedef struct {
    float total, excess;
} careful_sum;

static inline void sum_add(careful_sum *sum, float term) {
    const float corrected = term - sum->excess;
    const float total = sum->total + corrected;
    sum->excess = (total - sum->total) - corrected;
    sum->total = total;
}

pyharm_status pyharm_emission_share(const pyharm_sides *sides, const pyharm_series *series,
                                    pyharm_share *share) {
    splitter by;
    if (share == NULL || !is_series(series) || !prepare(sides, &by)) {
        return PYHARM_ERROR_ARGUMENT;
    }
    careful_sum power = {0.0F, 0.0F};
    careful_sum cross_re = power;
    careful_sum cross_im = power;
    uint32_t windows = 0;
    for (uint32_t n = 0; n < series->count; n++) {
        if (pyharm_series_has(series, n)) {
            const pyharm_complex cross = cx_mul_conj(series->i[n], series->v[n]);
            sum_add(&power, cx_norm(series->v[n]));
            sum_add(&cross_re, cross.re);
            sum_add(&cross_im, cross.im);
            windows++;
        }
    }
    share->windows = windows;
    share->voltage_rms = 0.0F;
    share->customer = unknown();
    if (pyharm_is_finite(power.total) && power.total > 0.0F) {
        /* The split is linear, so the projections add up to the split of one volt and the current
         * that goes with one volt on average. */
        const pyharm_complex current =
            cx(cross_re.total / power.total, cross_im.total / power.total);
        const pyharm_split split = apply(&by, cx(1.0F, 0.0F), current);
        share->voltage_rms = float_sqrt(power.total / (float)windows);
        share->customer.value = split.customer.re;
        share->customer.low = split.customer.re - split.radius;
        share->customer.high = split.customer.re + split.radius;
    }
    return PYHARM_OK;
}

static inline pyharm_bounded magnitude(pyharm_split split, pyharm_complex v, pyharm_part part) {
    const float size = cx_abs(part == PYHARM_PART_UTILITY ? split.utility : split.customer);
    pyharm_bounded out = {size, float_max(size - split.radius, 0.0F), size + split.radius};
    if (part == PYHARM_PART_RAISING) {
        const float total = cx_abs(v);
        const float rise = total - cx_abs(split.utility);
        out.value = rise > 0.0F ? out.value : 0.0F;
        out.low = rise > split.radius ? out.low : 0.0F;
        /* A part that raises the distortion is less than |V| + |utility|, so less than 2 |V|. */
        out.high = rise > -split.radius ? float_min(out.high, total + total) : 0.0F;
    }
    return out;
}

pyharm_status pyharm_emission_magnitudes(const pyharm_sides *sides, const pyharm_series *series,
                                         pyharm_part part, float *magnitudes, size_t size) {
    splitter by;
    if (!is_series(series) || !prepare(sides, &by) || (uint32_t)part > PYHARM_PART_RAISING) {
        return PYHARM_ERROR_ARGUMENT;
    }
    const size_t count = series->count;
    if (magnitudes == NULL || size / pyharm_emission_size(1) < count) {
        return PYHARM_ERROR_MEMORY;
    }
    for (uint32_t n = 0; n < count; n++) {
        pyharm_bounded out = unknown();
        if (pyharm_series_has(series, n)) {
            out = magnitude(apply(&by, series->v[n], series->i[n]), series->v[n], part);
        }
        magnitudes[n] = out.value;
        magnitudes[count + n] = out.low;
        magnitudes[2U * count + n] = out.high;
    }
    return PYHARM_OK;
}
