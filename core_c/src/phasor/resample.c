#include "phasor/resample.h"

#include "phasor/weights.h"

PYHARM_INLINE void find_weights(uint32_t resampler, const vec *t, vec w[TAPS]) {
    if (resampler == PYHARM_RESAMPLER_QUINTIC) {
        quintic_weights(t, w);
    } else if (resampler == PYHARM_RESAMPLER_CUBIC) {
        cubic_weights(t, w);
    } else if (resampler == PYHARM_RESAMPLER_LAGRANGE) {
        lagrange_weights(t, w);
    } else {
        msva_weights(t, w);
    }
}

/* Tapering the weights costs the same for any number of channels. */
PYHARM_INLINE void taper_weights(const resample_run *run, uint32_t point, vec w[TAPS]) {
    const vec cosine = *(const vec *)(run->taper + point);
    const vec sine = *(const vec *)(run->taper + run->points + point);
    const vec taper = 1.0F - (cosine * run->taper_start.re - sine * run->taper_start.im);
    w[0] *= taper;
    w[1] *= taper;
    w[2] *= taper;
    w[3] *= taper;
    w[4] *= taper;
    w[5] *= taper;
}

/* Lanes hold points while the weights are found, and channels while they are applied. */
PYHARM_INLINE void resample_points(const resample_run *run, uint32_t resampler, bool tapered) {
    const vec *frames = run->frames - TAPS_BEFORE;
    const uint32_t frames_per_bank = run->frames_per_bank;
    const uint32_t sums_per_bank = run->sums_per_bank;
    const position step = run->step;
    const uvec lane_offsets = VEC_LANE_NUMBERS * (uint32_t)step;
    position at = run->first;

    for (uint32_t point = 0; point < run->points; point += VEC_WIDTH) {
        const uvec fraction = (lane_offsets + (uint32_t)at) >> 8;
        const vec t = VEC_CONVERT(vec, (ivec)fraction) * (1.0F / 16777216);
        vec w[TAPS];
        find_weights(resampler, &t, w);
        if (tapered) {
            taper_weights(run, point, w);
        }
        for (uint32_t lane = 0; lane < VEC_WIDTH; lane++, at += step) {
            const vec *x = frames + frame_at(at);
            vec *sum = run->sums + point + lane;
            uint32_t banks = VEC_BANKS(run->banks);
            do {
                *sum += (x[0] * VEC_LANE(w[0], lane) + x[1] * VEC_LANE(w[1], lane)) +
                        (x[2] * VEC_LANE(w[2], lane) + x[3] * VEC_LANE(w[3], lane)) +
                        (x[4] * VEC_LANE(w[4], lane) + x[5] * VEC_LANE(w[5], lane));
                x += frames_per_bank;
                sum += sums_per_bank;
            } while (--banks > 0);
        }
    }
}

PYHARM_INLINE void resample_body(const resample_run *run) {
    /* The default gets a copy of the loop with no choices left in it. */
    if (run->resampler == PYHARM_RESAMPLER_QUINTIC && run->taper == NULL) {
        resample_points(run, PYHARM_RESAMPLER_QUINTIC, false);
    } else {
        resample_points(run, run->resampler, run->taper != NULL);
    }
}
PYHARM_KERNEL(resample, resample_body, (const resample_run *run), (run))

void pyharm_resample_run(const resample_run *run) {
    resample(run);
}
