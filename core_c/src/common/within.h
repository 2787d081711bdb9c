/* A range check that also refuses NaN and infinity, under any compiler flags. */
#ifndef PYHARM_COMMON_WITHIN_H
#define PYHARM_COMMON_WITHIN_H

#include "common/lanes.h"
#include "common/scalar.h"

/* For 0 <= low <= high. Such floats are ordered as their bits are, and every negative number
 * (-0 too), NaN and infinity lies beyond them, so one integer comparison is enough. */
PYHARM_INLINE bool float_within(float x, float low, float high) {
    return float_bits(x) - float_bits(low) <= float_bits(high) - float_bits(low);
}

#endif
