#include "methods/quartic.h"

#include "common/complex_math.h"
#include "common/elementary.h"

static float root_or_zero(float x) {
    return float_sqrt(float_max(x, 0.0F));
}

/* The largest real root of x^3 + 3 a x = 2 b: Viete's formula if there are three, or Cardano's. */
static float largest_cubic_root(float a, float b) {
    const float discriminant = b * b + a * a * a;
    if (!pyharm_is_finite(discriminant)) {
        return float_nan();
    }
    const float root = float_sqrt(float_abs(discriminant));
    if (discriminant < 0.0F) {
        return 2.0F * float_sqrt(-a) * pyharm_cis(pyharm_angle(cx(b, root)) / 3.0F).re;
    }
    const float cube_root = pyharm_exp(pyharm_log(float_abs(b) + root) / 3.0F);
    const float x = cube_root - a / cube_root;
    return b < 0.0F ? -x : x;
}

void pyharm_quartic_roots(const float a[5], float roots[4]) {
    /* t = y - shift gives y^4 + p y^2 + q y + r. */
    const float scale = 1.0F / a[4];
    const float shift = 0.25F * a[3] * scale;
    const float p = a[2] * scale - 6.0F * shift * shift;
    const float q = a[1] * scale - shift * (2.0F * p + 4.0F * shift * shift);
    const float r = quartic_at(a, -shift) * scale;

    /* That is (y^2 + s y + u)(y^2 - s y + v), where m = s^2 solves m ((m + p)^2 - 4 r) = q^2. */
    const float third = p / 3.0F;
    const float m = largest_cubic_root(-third * third - 4.0F / 3 * r,
                                       third * (third * third - 4.0F * r) + 0.5F * q * q) -
                    2.0F * third;
    const float s = q < 0.0F ? -root_or_zero(m) : root_or_zero(m);
    const float apart = root_or_zero((m + p) * (m + p) - 4.0F * r); /* v - u */
    for (int k = 0; k < 4; ++k) {
        const float factor = k < 2 ? -1.0F : 1.0F;
        const float width = root_or_zero(-m - 2.0F * (p + factor * apart));
        roots[k] = 0.5F * (factor * s + (k % 2 == 0 ? width : -width)) - shift;
    }

    /* The formula loses half of the digits or more; Newton's method wins them back. */
    for (int pass = 0; pass < 2; ++pass) {
        for (int k = 0; k < 4; ++k) {
            const float t = roots[k];
            const float slope = a[1] + t * (2.0F * a[2] + t * (3.0F * a[3] + t * (4.0F * a[4])));
            roots[k] = t - quartic_at(a, t) / slope;
        }
    }
}
