/* RMS aggregation of per-window magnitudes over the intervals of IEC 61000-4-30.
 *
 *     if (pyharm_aggregator_is_due(&aggregator, window->time)) {
 *         pyharm_aggregator_take(&aggregator, results, &interval);
 *     }
 *     pyharm_aggregator_add(&aggregator, window->time, window->flags, window->spectra[0].subgroup);
 *
 * As in the standard, flagged windows are included and their flags pass to the interval. Values
 * that are absent are left out. Each call costs O(count).
 */
#ifndef PYHARM_AGGREGATE_H
#define PYHARM_AGGREGATE_H

#include "pyharm/phasor.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
    /* 150 cycles at 50 Hz or 180 at 60 Hz, cut short by a gap or a 10-minute tick of the clock */
    PYHARM_INTERVAL_3_S = 0,
    PYHARM_INTERVAL_10_MIN = 1 /* from one 10-minute tick of the clock to the next */
} pyharm_interval_kind;

typedef struct {
    pyharm_time first, last; /* the centres of its first and last windows */
    uint32_t windows;
    uint32_t flags; /* of all its windows together */
} pyharm_interval;

/* The running sum of one value. The fields of this and the next structure are private. */
typedef struct {
    float squares, rounding;
    uint32_t terms;
} pyharm_square_sum;

typedef struct {
    pyharm_interval interval;
    pyharm_time longest_pause;
    pyharm_square_sum *sums;
    uint32_t count;
    uint32_t window_limit;
} pyharm_aggregator;

/* For `count` values a window, from a chain with this `nominal` and `cycles`. `sums` has `count`
 * elements and stays in use. */
pyharm_status pyharm_aggregator_init(pyharm_aggregator *aggregator, pyharm_interval_kind kind,
                                     uint32_t nominal, uint32_t cycles, pyharm_square_sum *sums,
                                     uint32_t count);

/* Whether a window centred at `time` belongs to the next interval, so that this one is complete. */
bool pyharm_aggregator_is_due(const pyharm_aggregator *aggregator, pyharm_time time);

pyharm_status pyharm_aggregator_add(pyharm_aggregator *aggregator, pyharm_time time, uint32_t flags,
                                    const float *values);

/* Writes `count` RMS values, NaN where no window had one, and starts the next interval.
 * PYHARM_ERROR_STATE if no window has been added. */
pyharm_status pyharm_aggregator_take(pyharm_aggregator *aggregator, float *results,
                                     pyharm_interval *interval);

#ifdef __cplusplus
}
#endif
#endif
