#include "common/elementary.h"

#include "common/complex_math.h"

/* ln 2 in two parts; the first has so few bits that its multiples by an exponent are exact. */
#define LN2_HIGH 0.693359375F
#define LN2_LOW  (-2.12194440e-4F)

pyharm_complex pyharm_unit_phasor(uint32_t phase) {
    const uint32_t eighth = 0x20000000U;
    const uint32_t quadrant = (phase + eighth) >> 30;
    const int32_t rest = (int32_t)((phase + eighth) & 0x3FFFFFFFU) - (int32_t)eighth;
    const float x = (float)rest * (PYHARM_TWO_PI / 4294967296.0F);
    const float x2 = x * x;

    /* Taylor series, which reach single precision within an eighth of a turn. */
    const float sine_tail = -1.0F / 6 + x2 * (1.0F / 120 + x2 * (-1.0F / 5040 + x2 / 362880));
    const float cosine_tail = -0.5F + x2 * (1.0F / 24 + x2 * (-1.0F / 720 + x2 / 40320));
    const float sine = x + x * x2 * sine_tail;
    const float cosine = 1.0F + x2 * cosine_tail;

    const pyharm_complex z = (quadrant & 1U) ? cx(-sine, cosine) : cx(cosine, sine);
    return (quadrant & 2U) ? cx_neg(z) : z;
}

uint32_t pyharm_phase_from_turns(float turns) {
    const uint32_t always_whole = 0x4B000000U; /* 2^23; infinities and NaNs lie above it */
    if ((float_bits(turns) & 0x7FFFFFFFU) >= always_whole) {
        return 0;
    }
    const float fraction = turns - (float)(int32_t)turns;
    return (uint32_t)(int32_t)(fraction * 2147483648.0F) << 1;
}

/* atan(t) in turns for t from 0 to 1. */
static float first_octant_angle(float t) {
    const bool upper = t > 0.41421356F;
    const float x = upper ? (t - 1.0F) / (t + 1.0F) : t;
    const float x2 = x * x;
    const float high = 1.0F / 9 + x2 * (-1.0F / 11 + x2 * (1.0F / 13 + x2 * (-1.0F / 15)));
    const float tail = -1.0F / 3 + x2 * (1.0F / 5 + x2 * (-1.0F / 7 + x2 * high));
    return (upper ? 0.125F : 0.0F) + (x + x * x2 * tail) * (1.0F / PYHARM_TWO_PI);
}

float pyharm_angle(pyharm_complex z) {
    const float x = float_abs(z.re);
    const float y = float_abs(z.im);
    if (x == 0.0F && y == 0.0F) {
        return 0.0F;
    }
    const float octant = first_octant_angle(float_min(x, y) / float_max(x, y));
    const float quadrant = y > x ? 0.25F - octant : octant;
    const float half = z.re < 0.0F ? 0.5F - quadrant : quadrant;
    return z.im < 0.0F ? -half : half;
}

float pyharm_log(float x) {
    /* x = mantissa * 2^exponent, with the mantissa between sqrt(1/2) and sqrt(2). */
    const uint32_t root_half = 0x3F3504F3U;
    const uint32_t bits = float_bits(float_max(x, 1.17549435e-38F)) + (0x3F800000U - root_half);
    const float exponent = (float)((int32_t)(bits >> 23) - 127);
    const float mantissa = float_from_bits((bits & 0x007FFFFFU) + root_half);

    /* ln(mantissa) = 2 atanh(s) */
    const float s = (mantissa - 1.0F) / (mantissa + 1.0F);
    const float s2 = s * s;
    const float tail = 2.0F / 3 + s2 * (2.0F / 5 + s2 * (2.0F / 7 + s2 * (2.0F / 9)));
    return exponent * LN2_HIGH + (exponent * LN2_LOW + (2.0F * s + s * s2 * tail));
}

float pyharm_exp(float x) {
    const float held = float_clamp(x, -87.0F, 88.0F);
    const int32_t biased_exponent = (int32_t)(held * 1.44269504F + 127.5F);
    const float exponent = (float)(biased_exponent - 127);
    const float r = (held - exponent * LN2_HIGH) - exponent * LN2_LOW;
    const float high = 1.0F / 24 + r * (1.0F / 120 + r * (1.0F / 720 + r * (1.0F / 5040)));
    const float series = 1.0F + (r + r * r * (0.5F + r * (1.0F / 6 + r * high)));
    return series * float_from_bits((uint32_t)biased_exponent << 23);
}
