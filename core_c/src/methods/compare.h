/* Comparisons of floats by their bits, which sort as the values do from +0 upwards. Anything
 * negative and any NaN count as above them all. They are shorter than the FPU's, too. */
#ifndef PYHARM_METHODS_COMPARE_H
#define PYHARM_METHODS_COMPARE_H

#include "common/scalar.h"

/* Powers below this count as zero. Added to a divisor, it keeps the quotient finite. */
#define TINY 1e-30F

static inline bool float_is_below(float x, float limit) {
    return float_bits(x) < float_bits(limit);
}

static inline bool float_is_within(float x, float low, float high) {
    return float_bits(x) - float_bits(low) <= float_bits(high) - float_bits(low);
}

/* And finite. */
static inline bool float_is_positive(float x) {
    return float_bits(x) - 1U < float_bits(float_infinity()) - 1U;
}

#endif
