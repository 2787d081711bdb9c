/* Places in the buffer of decimated frames, as integers, so that they add without rounding. */
#ifndef PYHARM_PHASOR_POSITION_H
#define PYHARM_PHASOR_POSITION_H

#include "pyharm/phasor_kernels.h"

/* In units of 2^-32 frame; negative before the buffer's first frame. */
typedef int64_t position;

#define ONE_FRAME ((position)1 << 32)

/* The frame at or before a position. */
static inline int32_t frame_at(position at) {
    return (int32_t)(at >> 32);
}

/* These two keep 16 bits of the fraction, and hold for up to 32,767 frames either way. */
static inline float position_to_frames(position distance) {
    return (float)(int32_t)(distance >> 16) / 65536.0F;
}

static inline position position_from_frames(float frames) {
    return (position)(int32_t)(frames * 65536.0F) * 65536;
}

#endif
