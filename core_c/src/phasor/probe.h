/* Measurements on one channel of the buffer, for the tracker and the watch for dips. */
#ifndef PYHARM_PHASOR_PROBE_H
#define PYHARM_PHASOR_PROBE_H

#include "phasor/position.h"

typedef struct {
    const float *samples;
    uint32_t stride; /* floats from one frame to the next */
    int32_t frames;  /* that may be read */
} channel_view;

/* Means over half a cycle. */
typedef struct {
    float mean, mean_square;
} moments;

/* The fundamental at frame `centre`, under a Hann window that reaches `period` frames either way
 * and so has a zero on DC and on every harmonic. Its size is amplitude * period / 2. */
pyharm_complex pyharm_probe_fundamental(const channel_view *view, int32_t centre, float period);

/* The two halves of the cycle whose 256 points are `step` apart. */
void pyharm_probe_moments(const channel_view *view, position start, position step,
                          moments halves[2]);

/* The mean square of two halves together, without DC. */
static inline float alternating_power(moments first, moments second) {
    const float mean = (first.mean + second.mean) * 0.5F;
    return (first.mean_square + second.mean_square) * 0.5F - mean * mean;
}

#endif
