/* The sharp filter is the quintic B-spline stretched over six output periods. Its response is
 * sinc^6, with sixth-order zeros on just the frequencies that would fold onto the low orders. */
#include "phasor/decimate.h"

#include "phasor/weights.h"

pyharm_status pyharm_sharp_taps(uint32_t factor, float *taps) {
    if (taps == NULL || factor < 2 || factor > PYHARM_MAX_OVERSAMPLING) {
        return PYHARM_ERROR_ARGUMENT;
    }
    for (uint32_t frame = 0; frame < factor; frame++) {
        const vec t = VEC_ZERO + ((float)frame + 0.5F) / (float)factor;
        vec w[TAPS];
        quintic_weights(&t, w);
        for (uint32_t tap = 0; tap < TAPS; tap++) {
            *taps++ = VEC_LANE(w[tap], 0) / (QUINTIC_GAIN * (float)factor);
        }
    }
    return PYHARM_OK;
}

PYHARM_INLINE void average_blocks(const vec *x, uint32_t blocks, uint32_t factor, vec *outputs) {
    const float share = 1.0F / (float)factor;
    for (; blocks > 0; blocks--) {
        vec sum = *x++;
        for (uint32_t frame = 1; frame < factor; frame++) {
            sum += *x++;
        }
        *outputs++ = sum * share;
    }
}

/* Each frame is read once and added to the six outputs that it bears on, which stay in registers.
 */
PYHARM_INLINE void sharpen_blocks(const vec *x, uint32_t blocks, uint32_t factor, const float *taps,
                                  vec *pending, vec *outputs) {
    const float *taps_end = taps + PYHARM_SHARP_SPAN * factor;
    vec s0 = pending[0];
    vec s1 = pending[1];
    vec s2 = pending[2];
    vec s3 = pending[3];
    vec s4 = pending[4];
    for (; blocks > 0; blocks--) {
        /* The block's first frame also moves each sum one place towards the output. */
        const vec first = *x++;
        vec output = s0 + first * taps[0];
        s0 = s1 + first * taps[1];
        s1 = s2 + first * taps[2];
        s2 = s3 + first * taps[3];
        s3 = s4 + first * taps[4];
        s4 = first * taps[5];
        for (const float *tap = taps + TAPS; tap < taps_end; tap += TAPS) {
            const vec sample = *x++;
            output += sample * tap[0];
            s0 += sample * tap[1];
            s1 += sample * tap[2];
            s2 += sample * tap[3];
            s3 += sample * tap[4];
            s4 += sample * tap[5];
        }
        *outputs++ = output;
    }
    pending[0] = s0;
    pending[1] = s1;
    pending[2] = s2;
    pending[3] = s3;
    pending[4] = s4;
}

PYHARM_INLINE void decimate_body(const vec *frames, uint32_t blocks, uint32_t factor,
                                 const float *taps, vec *pending, vec *outputs) {
    if (taps == NULL) {
        average_blocks(frames, blocks, factor, outputs);
    } else {
        sharpen_blocks(frames, blocks, factor, taps, pending, outputs);
    }
}
PYHARM_KERNEL(decimate, decimate_body,
              (const vec *frames, uint32_t blocks, uint32_t factor, const float *taps, vec *pending,
               vec *outputs),
              (frames, blocks, factor, taps, pending, outputs))

void pyharm_decimate_lanes(const vec *frames, uint32_t blocks, uint32_t factor, const float *taps,
                           vec pending[SHARP_MEMORY], vec *outputs) {
    decimate(frames, blocks, factor, taps, pending, outputs);
}
