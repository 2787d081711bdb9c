/* A range check that also refuses NaN and infinity, under any compiler flags. */
#ifndef PYHARM_COMMON_WITHIN_H
#define PYHARM_COMMON_WITHIN_H

#include "pyharm/base.h"

static inline bool float_within(float x, float low, float high) {
    return pyharm_is_finite(x) && x >= low && x <= high;
}

#endif
