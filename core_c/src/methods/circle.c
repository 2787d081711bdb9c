/* f is stationary where a + b conj(z) = lambda z for a real lambda, that is at
 *
 *     z = (lambda a + b conj(a)) / (lambda^2 - |b|^2).
 *
 * |z| = 1 is a quartic in lambda. Its largest root gives the maximum of f and its smallest the
 * minimum. They lie beyond |b| and -|b| by at most |a|, and the real parts of the other two lie
 * between them, so Newton's method reaches each from outside without fail.
 */
#include "methods/circle.h"

#include "common/complex_math.h"

#define MAX_ITERATIONS 40 /* enough for a double root, where each only halves the error */
#define TOLERANCE      1e-5F

void pyharm_circle_peak(const pyharm_circle *f, pyharm_complex *peak) {
    const float size_a = cx_abs(f->a);
    const float size_b = cx_abs(f->b);
    const pyharm_complex mirrored = cx_mul_conj(f->b, f->a);
    float largest = 0.0F;
    *peak = cx(1.0F, 0.0F);
    float sign = 1.0F;
    for (int end = 0; end < 2; ++end) {
        /* lambda = sign (|b| + excess), because the excess can be below the rounding of |b|. */
        const pyharm_complex a = cx_scale(f->a, sign);
        const pyharm_complex base = cx_add(cx_scale(a, size_b), mirrored);
        float excess = size_a;
        pyharm_complex top = base;
        for (int pass = 0; pass < MAX_ITERATIONS; ++pass) {
            top = cx_add(base, cx_scale(a, excess));
            const float bottom = excess * (excess + 2.0F * size_b);
            const float half_slope = 2.0F * bottom * (excess + size_b) - cx_mul_conj(top, a).re;
            const float step = 0.5F * (bottom * bottom - cx_norm(top)) / half_slope;
            if (step <= TOLERANCE * excess) {
                break;
            }
            excess -= step;
        }
        const pyharm_complex z = cx(top.re / cx_abs(top), top.im / cx_abs(top));
        const float value = sign * f->level + size_b + excess + cx_mul_conj(z, a).re;
        if (value > largest) {
            largest = value;
            *peak = z;
        }
        sign = -sign;
    }
}
