/* Finds where the impedance is most likely to have changed, from the regression's segments. */
#ifndef PYHARM_ESTIMATE_CHANGE_H
#define PYHARM_ESTIMATE_CHANGE_H

#include "estimate/attempt.h"

typedef struct {
    uint32_t start, at, stop; /* two neighbouring stretches, in samples */
    pyharm_complex z[2];      /* the regression of each */
    float residual;           /* mean power about those */
    float evidence;           /* their squared difference over its variance; 0 for no suspect */
    float lead, most_lead;    /* of the first z over the second, while locating */
} suspect;

/* Tries all pairs of stretches that meet at the start of one segment, and keeps the best so far. */
void pyharm_change_search(suspect *best, const attempt *whole, uint32_t segment);

/* One block of a pass from start to stop that moves `at` to the sample where the change is. */
void pyharm_change_locate(suspect *self, attempt *whole, const ring *series);

#endif
