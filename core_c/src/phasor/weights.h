/* Interpolation weights for the six frames from two before a point to three after it.
 * The point lies a fraction t of the way from the third frame to the fourth. */
#ifndef PYHARM_PHASOR_WEIGHTS_H
#define PYHARM_PHASOR_WEIGHTS_H

#include "phasor/vector.h"

#define TAPS        6
#define TAPS_BEFORE 2
#define TAPS_AFTER  3

/* The quintic weights are left this many times too large, which saves scaling each one. */
#define QUINTIC_GAIN 120.0F

/* One of the two mirrored halves of the quintic B-spline. */
PYHARM_INLINE void quintic_half(const vec *t, vec *outer, vec *middle, vec *inner) {
    const vec square = *t * *t;
    const vec next = *t + 1.0F;
    const vec next_square = next * next;
    *outer = square * square * *t;
    *middle = next_square * next_square * next - *outer * 6.0F;
    *inner = (square * (square * 30.0F - 60.0F) + 66.0F) - *outer * 10.0F;
}

PYHARM_INLINE void quintic_weights(const vec *t, vec w[TAPS]) {
    const vec rest = 1.0F - *t;
    quintic_half(t, &w[5], &w[4], &w[2]);
    quintic_half(&rest, &w[0], &w[1], &w[3]);
}

PYHARM_INLINE void cubic_weights(const vec *t, vec w[TAPS]) {
    const vec rest = 1.0F - *t;
    w[0] = w[5] = VEC_ZERO;
    w[1] = rest * rest * rest * (1.0F / 6);
    w[2] = *t * *t * (*t * 0.5F - 1.0F) + 2.0F / 3;
    w[3] = rest * rest * (rest * 0.5F - 1.0F) + 2.0F / 3;
    w[4] = *t * *t * *t * (1.0F / 6);
}

PYHARM_INLINE void lagrange_weights(const vec *t, vec w[TAPS]) {
    const vec rest = 1.0F - *t;
    const vec outer = *t * rest * (-1.0F / 6);
    const vec inner = (*t + 1.0F) * (rest + 1.0F) * 0.5F;
    w[0] = w[5] = VEC_ZERO;
    w[1] = outer * (rest + 1.0F);
    w[2] = inner * rest;
    w[3] = inner * *t;
    w[4] = outer * (*t + 1.0F);
}

/* Equation (3) of de Oliveira et al.: five taps around the nearest frame, which lies `alpha`
 * after the point. */
PYHARM_INLINE void msva_weights(const vec *t, vec w[TAPS]) {
    const vec later = VEC_CONVERT(vec, VEC_CONVERT(ivec, *t * 2.0F)); /* 1 if that is the fourth */
    const vec earlier = 1.0F - later;
    const vec alpha = later - *t;
    const vec square = alpha * alpha;
    const vec near_even = square * (1.0F / 3);
    const vec near_odd = alpha * (2.0F / 3 - square * (1.0F / 6));
    const vec far_even = square * (1.0F / 24);
    const vec far_odd = alpha * ((square - 1.0F) * (1.0F / 12));
    const vec centre = 1.0F - square * 0.75F;
    w[0] = (far_even + far_odd) * earlier;
    w[1] = (near_even + near_odd) * earlier + (far_even + far_odd) * later;
    w[2] = centre * earlier + (near_even + near_odd) * later;
    w[3] = (near_even - near_odd) * earlier + centre * later;
    w[4] = (far_even - far_odd) * earlier + (near_even - near_odd) * later;
    w[5] = (far_even - far_odd) * later;
}

#endif
