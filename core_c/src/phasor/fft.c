/* 256 real points are taken as 128 complex ones. Three radix-4 passes leave pairs whose sum and
 * difference are that transform's bins k and k + 64; the last pass forms only those that are
 * wanted, and separates the even points' spectrum from the odd points'. */
#include "phasor/fft.h"

#include "phasor/sine_table.h"

#define COMPLEX_POINTS 128U

/* target = (re + j im) * exp(-2 pi j angle / 256) */
PYHARM_INLINE void store_turned(complex_vec *target, const complex_vec *z, float cosine,
                                float sine) {
    target->re = z->re * cosine + z->im * sine;
    target->im = z->im * cosine - z->re * sine;
}

/* The four-point DFT of z[0], z[span], z[2 span] and z[3 span]. */
PYHARM_INLINE void butterfly(const complex_vec *z, uint32_t span, complex_vec out[4]) {
    const complex_vec *a = z;
    const complex_vec *b = a + span;
    const complex_vec *c = b + span;
    const complex_vec *d = c + span;
    const complex_vec even_sum = {a->re + c->re, a->im + c->im};
    const complex_vec even_difference = {a->re - c->re, a->im - c->im};
    const complex_vec odd_sum = {b->re + d->re, b->im + d->im};
    const complex_vec odd_difference = {b->re - d->re, b->im - d->im};
    out[0].re = even_sum.re + odd_sum.re;
    out[0].im = even_sum.im + odd_sum.im;
    out[1].re = even_difference.re + odd_difference.im;
    out[1].im = even_difference.im - odd_difference.re;
    out[2].re = even_sum.re - odd_sum.re;
    out[2].im = even_sum.im - odd_sum.im;
    out[3].re = even_difference.re - odd_difference.im;
    out[3].im = even_difference.im + odd_difference.re;
}

PYHARM_INLINE void store(complex_vec *target, const complex_vec *z) {
    target->re = z->re;
    target->im = z->im;
}

PYHARM_INLINE void radix_4_pass(complex_vec *z, uint32_t span) {
    const complex_vec *end = z + COMPLEX_POINTS;
    complex_vec out[4];
    for (complex_vec *at = z; at < end; at += 4 * span) {
        butterfly(at, span, out);
        store(at, &out[0]);
        store(at + span, &out[1]);
        store(at + 2 * span, &out[2]);
        store(at + 3 * span, &out[3]);
    }
    for (uint32_t k = 1; k < span; k++) {
        const uint32_t angle = k * (64 / span);
        const float sine[3] = {SINE[angle], SINE[2 * angle], SINE[3 * angle]};
        const float cosine[3] = {SINE[angle + 64], SINE[2 * angle + 64], SINE[3 * angle + 64]};
        for (uint32_t first = k; first < COMPLEX_POINTS; first += 4 * span) {
            complex_vec *at = z + first;
            butterfly(at, span, out);
            store(at, &out[0]);
            store_turned(at + span, &out[1], cosine[0], sine[0]);
            store_turned(at + 2 * span, &out[2], cosine[1], sine[1]);
            store_turned(at + 3 * span, &out[3], cosine[2], sine[2]);
        }
    }
}

/* The passes leave the base-4 digits of k in reverse order. */
PYHARM_INLINE const complex_vec *pair_for_bin(const complex_vec *z, uint32_t k) {
    return z + (((k & 3U) << 5) | ((k & 12U) << 1) | ((k & 48U) >> 3));
}

PYHARM_INLINE void separate(const complex_vec *z, complex_vec *bins, uint32_t count) {
    const bool all = count > 64;
    const vec even_total = z[0].re + z[1].re;
    const vec odd_total = z[0].im + z[1].im;
    bins[0].re = even_total + odd_total;
    bins[0].im = VEC_ZERO;
    if (all) {
        bins[64].re = z[0].re - z[1].re;
        bins[64].im = z[1].im - z[0].im;
        bins[128].re = even_total - odd_total;
        bins[128].im = VEC_ZERO;
    }
    for (uint32_t k = 1; k < (all ? 64 : count); k++) {
        const complex_vec *near = pair_for_bin(z, k);
        const complex_vec *far = pair_for_bin(z, 64 - k);
        const complex_vec low = {near[0].re + near[1].re, near[0].im + near[1].im};
        const complex_vec high = {far[0].re - far[1].re, far[0].im - far[1].im};
        const complex_vec even = {(low.re + high.re) * 0.5F, (low.im - high.im) * 0.5F};
        const complex_vec unturned = {(low.im + high.im) * 0.5F, (high.re - low.re) * 0.5F};
        complex_vec odd;
        store_turned(&odd, &unturned, SINE[k + 64], SINE[k]);
        bins[k].re = even.re + odd.re;
        bins[k].im = even.im + odd.im;
        if (all) {
            bins[128 - k].re = even.re - odd.re;
            bins[128 - k].im = odd.im - even.im;
        }
    }
}

PYHARM_INLINE void fft_body(vec *points, complex_vec *bins, uint32_t count) {
    complex_vec *z = (complex_vec *)points;
    for (uint32_t span = COMPLEX_POINTS / 4; span > 1; span /= 4) {
        radix_4_pass(z, span);
    }
    separate(z, bins, count);
}
PYHARM_KERNEL(fft, fft_body, (vec * points, complex_vec *bins, uint32_t count),
              (points, bins, count))

void pyharm_fft_lanes(vec *points, complex_vec *bins, uint32_t count) {
    fft(points, bins, count);
}
