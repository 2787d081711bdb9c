#include "pyharm/aggregate.h"

#include "common/scalar.h"

#define TICK_SECONDS 600U

static void start_interval(pyharm_aggregator *aggregator) {
    aggregator->interval.first = aggregator->interval.last = 0;
    aggregator->interval.windows = aggregator->interval.flags = 0;
    for (uint32_t index = 0; index < aggregator->count; index++) {
        pyharm_square_sum *sum = &aggregator->sums[index];
        sum->squares = sum->rounding = 0.0F;
        sum->terms = 0;
    }
}

pyharm_status pyharm_aggregator_init(pyharm_aggregator *aggregator, pyharm_interval_kind kind,
                                     uint32_t nominal, uint32_t cycles, pyharm_square_sum *sums,
                                     uint32_t count) {
    if (aggregator == NULL || sums == NULL || kind > PYHARM_INTERVAL_10_MIN ||
        (nominal != 50 && nominal != 60) || cycles < 1 || cycles > PYHARM_MAX_CYCLES) {
        return PYHARM_ERROR_ARGUMENT;
    }
    aggregator->sums = sums;
    aggregator->count = count;
    aggregator->window_limit =
        kind == PYHARM_INTERVAL_3_S ? (3 * nominal + cycles / 2) / cycles : UINT32_MAX;
    /* Centres are at most 1 / 0.84 windows apart, unless one has been left out. */
    aggregator->longest_pause = kind == PYHARM_INTERVAL_3_S
                                    ? (pyharm_time)(UINT32_MAX / nominal / 2) * 3 * cycles
                                    : UINT64_MAX;
    start_interval(aggregator);
    return PYHARM_OK;
}

static uint32_t tick_before(pyharm_time time) {
    return (uint32_t)(time >> 32) / TICK_SECONDS;
}

bool pyharm_aggregator_is_due(const pyharm_aggregator *aggregator, pyharm_time time) {
    if (aggregator == NULL || aggregator->interval.windows == 0) {
        return false;
    }
    return aggregator->interval.windows >= aggregator->window_limit ||
           tick_before(time) != tick_before(aggregator->interval.first) ||
           time - aggregator->interval.last > aggregator->longest_pause;
}

/* Kahan's summation: a plain sum of 3,000 like terms would lose two digits. */
static void add_square(pyharm_square_sum *sum, float value) {
    const float term = value * value - sum->rounding;
    const float total = sum->squares + term;
    sum->rounding = (total - sum->squares) - term;
    sum->squares = total;
    sum->terms++;
}

pyharm_status pyharm_aggregator_add(pyharm_aggregator *aggregator, pyharm_time time, uint32_t flags,
                                    const float *values) {
    if (aggregator == NULL || values == NULL) {
        return PYHARM_ERROR_ARGUMENT;
    }
    pyharm_interval *interval = &aggregator->interval;
    if (interval->windows++ == 0) {
        interval->first = time;
    }
    interval->last = time;
    interval->flags |= flags;
    for (uint32_t index = 0; index < aggregator->count; index++) {
        if (pyharm_is_finite(values[index])) {
            add_square(&aggregator->sums[index], values[index]);
        }
    }
    return PYHARM_OK;
}

pyharm_status pyharm_aggregator_take(pyharm_aggregator *aggregator, float *results,
                                     pyharm_interval *interval) {
    if (aggregator == NULL || results == NULL || interval == NULL) {
        return PYHARM_ERROR_ARGUMENT;
    }
    if (aggregator->interval.windows == 0) {
        return PYHARM_ERROR_STATE;
    }
    for (uint32_t index = 0; index < aggregator->count; index++) {
        const pyharm_square_sum *sum = &aggregator->sums[index];
        results[index] = sum->terms > 0 && pyharm_is_finite(sum->squares)
                             ? float_sqrt(sum->squares / (float)sum->terms)
                             : float_nan();
    }
    *interval = aggregator->interval;
    start_interval(aggregator);
    return PYHARM_OK;
}
