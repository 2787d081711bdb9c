/* Finds where the impedance is most likely to have changed.
 *
 * The utility's source, as estimated from the whole series, is regressed on the customer's in each
 * segment. Where the impedance holds, the slope is zero however the activity of either side varies.
 * The passes use the reader and the sums of the finished attempt on the whole series. */
#ifndef PYHARM_ESTIMATE_CHANGE_H
#define PYHARM_ESTIMATE_CHANGE_H

#include "estimate/attempt.h"

typedef struct {
    uint32_t start, at, stop; /* two neighbouring stretches, in samples */
    pyharm_complex slope[2];  /* the whole's impedance less that of each */
    float residual;           /* mean power about those slopes */
    float evidence;           /* their squared difference over its variance; 0 for no suspect */
    float lead, most_lead;    /* of the first slope over the second, while locating */
} suspect;

/* One block of a pass over the whole series that sums its segments. */
void pyharm_change_survey(attempt *whole, const ring *series);

/* Tries all pairs of stretches that meet at the start of one segment, and keeps the best so far. */
void pyharm_change_search(suspect *best, const attempt *whole, uint32_t segment);

/* One block of a pass from start to stop that moves `at` to the sample where the change is. */
void pyharm_change_locate(suspect *self, attempt *whole, const ring *series);

#endif
