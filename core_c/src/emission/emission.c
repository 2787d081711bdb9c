#include "pyharm/emission.h"

#include "common/complex_math.h"

pyharm_sides pyharm_sides_iec(pyharm_complex z_utility, float radius) {
    const pyharm_sides sides = {z_utility, pyharm_absent(), radius, 0.0F};
    return sides;
}

/* How small |Zu + Zc| could be. */
static float least_loop(const pyharm_sides *sides) {
    return cx_abs(cx_add(sides->z_utility, sides->z_customer)) -
           (sides->utility_radius + sides->customer_radius);
}

/* Finite and not negative. */
static bool is_size(float x) {
    return float_bits(x) < float_bits(float_infinity());
}

bool pyharm_sides_usable(const pyharm_sides *sides) {
    return sides != NULL && pyharm_complex_is_finite(sides->z_utility) &&
           is_size(sides->utility_radius) && is_size(sides->customer_radius) &&
           (!pyharm_complex_is_finite(sides->z_customer) || least_loop(sides) > 0.0F);
}

/* Errors du and dc in the impedances move the utility's part by du I in the IEC method, and by
 *     (du dc S I + dc Zu E + du Zc (Zc I - V)) / (S (S + du + dc))
 * in superposition, where E = V + Zu I and S = Zu + Zc. The radius bounds that term by term. */
static void divide(const pyharm_sides *sides, pyharm_complex v, pyharm_complex i,
                   pyharm_split *split) {
    const pyharm_complex drop = cx_mul(sides->z_utility, i);
    split->utility = cx_add(v, drop);
    split->customer = cx_neg(drop);
    split->radius = sides->utility_radius * cx_abs(i);
    if (pyharm_complex_is_finite(sides->z_customer)) {
        const pyharm_complex loop = cx_add(sides->z_utility, sides->z_customer);
        const pyharm_complex divider = cx_div(sides->z_customer, loop);
        const pyharm_complex source = cx_sub(cx_mul(sides->z_customer, i), v);
        split->utility = cx_mul(split->utility, divider);
        split->customer = cx_sub(v, split->utility);
        /* Zu E / S is what the divider takes off E. */
        const float taken = cx_abs(cx_add(split->customer, drop));
        split->radius = (sides->customer_radius * (split->radius + taken) +
                         sides->utility_radius * cx_abs(cx_mul(divider, source))) /
                        least_loop(sides);
    }
}

pyharm_status pyharm_emission_split(const pyharm_sides *sides, pyharm_complex v, pyharm_complex i,
                                    pyharm_split *split) {
    if (split == NULL || !pyharm_sides_usable(sides)) {
        return PYHARM_ERROR_ARGUMENT;
    }
    divide(sides, v, i, split);
    if (!pyharm_complex_is_finite(split->utility)) {
        split->utility = split->customer = pyharm_absent();
        split->radius = float_nan();
    }
    return PYHARM_OK;
}

static bool can_assess(const pyharm_sides *sides, const pyharm_series *series) {
    return series != NULL && (series->count == 0U || (series->v != NULL && series->i != NULL)) &&
           pyharm_sides_usable(sides);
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
    if (share == NULL || !can_assess(sides, series)) {
        return PYHARM_ERROR_ARGUMENT;
    }
    careful_sum power = {0.0F, 0.0F};
    careful_sum cross_re = power;
    careful_sum cross_im = power;
    uint32_t windows = 0;
    for (uint32_t n = 0; n < series->count; n++) {
        const pyharm_complex cross = cx_mul_conj(series->i[n], series->v[n]);
        if (pyharm_is_finite(cross.re)) { /* every part of v and i goes into it */
            sum_add(&power, cx_norm(series->v[n]));
            sum_add(&cross_re, cross.re);
            sum_add(&cross_im, cross.im);
            windows++;
        }
    }
    share->windows = windows;
    share->voltage_rms = 0.0F;
    share->customer.value = share->customer.low = share->customer.high = float_nan();
    if (pyharm_is_finite(power.total) && power.total > 0.0F) {
        /* The split is linear, so the projections add up to the split of one volt and the current
         * that goes with one volt on average. */
        pyharm_split split;
        divide(sides, cx(1.0F, 0.0F),
               cx(cross_re.total / power.total, cross_im.total / power.total), &split);
        share->voltage_rms = float_sqrt(power.total / (float)windows);
        share->customer.value = split.customer.re;
        share->customer.low = split.customer.re - split.radius;
        share->customer.high = split.customer.re + split.radius;
    }
    return PYHARM_OK;
}

static inline pyharm_bounded magnitude(const pyharm_split *split, pyharm_complex v,
                                       pyharm_part part) {
    const float utility = cx_abs(split->utility);
    const float size = part == PYHARM_PART_UTILITY ? utility : cx_abs(split->customer);
    pyharm_bounded out = {size, float_max(size - split->radius, 0.0F), size + split->radius};
    if (!pyharm_is_finite(utility)) {
        out.value = out.low = out.high = float_nan();
    } else if (part == PYHARM_PART_RAISING) {
        const float total = cx_abs(v);
        const float rise = total - utility;
        out.value = rise > 0.0F ? out.value : 0.0F;
        out.low = rise > split->radius ? out.low : 0.0F;
        /* A part that raises the distortion is less than |V| + |utility|, so less than 2 |V|. */
        out.high = rise > -split->radius ? float_min(out.high, total + total) : 0.0F;
    }
    return out;
}

pyharm_status pyharm_emission_magnitudes(const pyharm_sides *sides, const pyharm_series *series,
                                         pyharm_part part, float *magnitudes, size_t size) {
    if (!can_assess(sides, series) || (uint32_t)part > PYHARM_PART_RAISING) {
        return PYHARM_ERROR_ARGUMENT;
    }
    const size_t count = series->count;
    if (magnitudes == NULL || size / pyharm_emission_size(1) < count) {
        return PYHARM_ERROR_MEMORY;
    }
    for (size_t n = 0; n < count; n++) {
        pyharm_split split;
        divide(sides, series->v[n], series->i[n], &split);
        const pyharm_bounded out = magnitude(&split, series->v[n], part);
        magnitudes[n] = out.value;
        magnitudes[count + n] = out.low;
        magnitudes[2U * count + n] = out.high;
    }
    return PYHARM_OK;
}
