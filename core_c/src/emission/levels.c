#include "pyharm/emission.h"

#include "common/lanes.h"
#include "common/scalar.h"

#define INFINITY_BITS 0x7F800000U

PYHARM_INLINE void count_below_lanes(const float *values, uint32_t count, uint32_t bits,
                                     uint32_t *found) {
    uint32_t below = 0;
    for (size_t n = 0; n < count; n++) {
        below += float_bits(values[n]) < bits ? 1U : 0U;
    }
    *found = below;
}

PYHARM_KERNEL(count_below, count_below_lanes,
              (const float *values, uint32_t count, uint32_t bits, uint32_t *found),
              (values, count, bits, found))

/* Positive floats sort like their bits, so the answer is built bit by bit, with no copy to sort. */
float pyharm_percentile(const float *values, uint32_t count, uint32_t percent) {
    uint32_t present = 0;
    if (values != NULL) {
        count_below(values, count, INFINITY_BITS, &present);
    }
    if (present == 0U || percent == 0U || percent > 100U) {
        return float_nan();
    }
    const uint32_t rank = present / 100U * percent + (present % 100U * percent + 99U) / 100U;
    uint32_t answer = 0;
    for (uint32_t bit = 1U << 30; bit != 0U; bit >>= 1) {
        uint32_t below = 0;
        count_below(values, count, answer | bit, &below);
        answer |= below < rank ? bit : 0U;
    }
    return float_from_bits(answer);
}

static pyharm_bounded level(const float *magnitudes, uint32_t count, uint32_t percent) {
    const float *low = magnitudes + count;
    const pyharm_bounded found = {pyharm_percentile(magnitudes, count, percent),
                                  pyharm_percentile(low, count, percent),
                                  pyharm_percentile(low + count, count, percent)};
    return found;
}

pyharm_status pyharm_emission_levels(const pyharm_sides *sides, const pyharm_series *series,
                                     pyharm_part part, float *workspace, size_t size,
                                     pyharm_levels *levels) {
    if (levels == NULL) {
        return PYHARM_ERROR_ARGUMENT;
    }
    const pyharm_status status = pyharm_emission_magnitudes(sides, series, part, workspace, size);
    if (status == PYHARM_OK) {
        levels->p95 = level(workspace, series->count, 95U);
        levels->p99 = level(workspace, series->count, 99U);
    }
    return status;
}
