#include "phasor/probe.h"

#include "common/complex_math.h"
#include "common/elementary.h"
#include "phasor/vector.h"

#define HALF_CYCLE_PROBES 32

/* Eight partial sums, each over every eighth distance from the centre. The window is symmetric, so
 * the samples at one distance share their weights, and an error in those cannot turn the result. */
typedef struct {
    const float *centre;
    int32_t stride, reach;
    pyharm_complex advance;                         /* over eight frames */
    float cosine[PYHARM_LANES], sine[PYHARM_LANES]; /* of half the fundamental's angle */
    float even[PYHARM_LANES], odd[PYHARM_LANES];
} hann_sums;

PYHARM_INLINE void add_distance(const vec *after, const vec *before, pyharm_complex advance,
                                complex_vec *half, vec *even, vec *odd) {
    const vec cosine = half->re;
    const vec sine = half->im;
    const vec hann = cosine + 1.0F;
    *even += (*after + *before) * (hann * (cosine * cosine - 0.5F));
    *odd += (*before - *after) * (hann * (cosine * sine));
    half->re = cosine * advance.re - sine * advance.im;
    half->im = cosine * advance.im + sine * advance.re;
}

/* `count` samples that lie `stride` apart, and zeros in the other lanes. */
PYHARM_INLINE void gather(vec *lanes, const float *x, int32_t stride, int32_t count) {
#if VEC_WIDTH > 1
    if (count >= VEC_WIDTH) {
        *lanes = (vec){x[0],          x[stride],     x[2 * stride], x[3 * stride],
                       x[4 * stride], x[5 * stride], x[6 * stride], x[7 * stride]};
        return;
    }
    *lanes = VEC_ZERO;
    for (int32_t lane = 0; lane < count; lane++) {
        (*lanes)[lane] = x[lane * stride];
    }
#else
    (void)stride, (void)count;
    *lanes = *x;
#endif
}

PYHARM_INLINE void hann_body(hann_sums *sums) {
    const int32_t stride = sums->stride;
    for (int32_t lane = 0; lane < PYHARM_LANES; lane += VEC_WIDTH) {
        complex_vec half = {*(vec *)&sums->cosine[lane], *(vec *)&sums->sine[lane]};
        vec even = VEC_ZERO;
        vec odd = VEC_ZERO;
        for (int32_t distance = lane + 1; distance <= sums->reach; distance += PYHARM_LANES) {
            vec after;
            vec before;
            gather(&after, sums->centre + distance * stride, stride, sums->reach - distance + 1);
            gather(&before, sums->centre - distance * stride, -stride, sums->reach - distance + 1);
            add_distance(&after, &before, sums->advance, &half, &even, &odd);
        }
        *(vec *)&sums->even[lane] = even;
        *(vec *)&sums->odd[lane] = odd;
    }
}
PYHARM_KERNEL(sum_under_hann, hann_body, (hann_sums * sums), (sums))

pyharm_complex pyharm_probe_fundamental(const channel_view *view, int32_t centre, float period) {
    hann_sums sums;
    sums.stride = (int32_t)view->stride;
    sums.centre = view->samples + centre * sums.stride;
    sums.reach = (int32_t)period;

    const pyharm_complex one_frame = pyharm_cis(0.5F / period);
    pyharm_complex half = one_frame;
    for (int32_t lane = 0; lane < PYHARM_LANES; lane++) {
        sums.cosine[lane] = half.re;
        sums.sine[lane] = half.im;
        half = cx_mul(half, one_frame);
    }
    sums.advance = pyharm_cis(0.5F * PYHARM_LANES / period);
    sum_under_hann(&sums);
    return cx(*sums.centre + lanes_total(sums.even), lanes_total(sums.odd));
}

void pyharm_probe_moments(const channel_view *view, position start, position step,
                          moments halves[2]) {
    /* With 16 bits of fraction, a place in the buffer fits one register. */
    const uint32_t spacing =
        (uint32_t)((step * (PYHARM_CYCLE_POINTS / 2 / HALF_CYCLE_PROBES)) >> 16);
    uint32_t at = (uint32_t)(start >> 16) + spacing / 2;
    for (uint32_t half = 0; half < 2; half++) {
        float sum = 0.0F;
        float squares = 0.0F;
        for (uint32_t probe = 0; probe < HALF_CYCLE_PROBES; probe++, at += spacing) {
            const float x = view->samples[(at >> 16) * view->stride];
            sum += x;
            squares += x * x;
        }
        halves[half].mean = sum * (1.0F / HALF_CYCLE_PROBES);
        halves[half].mean_square = squares * (1.0F / HALF_CYCLE_PROBES);
    }
}
