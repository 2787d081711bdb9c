/* Exact operations on one float. */
#ifndef PYHARM_COMMON_SCALAR_H
#define PYHARM_COMMON_SCALAR_H

#include "pyharm/base.h"

#if !defined(__GNUC__)
#include <math.h>
#endif

#define PYHARM_PI     3.14159265358979323846F
#define PYHARM_TWO_PI 6.28318530717958647692F

typedef union {
    float value;
    uint32_t bits;
} float_pun;

static inline uint32_t float_bits(float x) {
    const float_pun pun = {.value = x};
    return pun.bits;
}

static inline float float_from_bits(uint32_t bits) {
    const float_pun pun = {.bits = bits};
    return pun.value;
}

static inline float float_nan(void) {
    return pyharm_absent().re;
}

static inline float float_infinity(void) {
    return float_from_bits(0x7F800000U);
}

static inline float float_sqrt(float x) {
#if defined(__GNUC__)
    return __builtin_sqrtf(x);
#else
    return sqrtf(x);
#endif
}

static inline float float_abs(float x) {
#if defined(__GNUC__)
    return __builtin_fabsf(x);
#else
    return fabsf(x);
#endif
}

static inline float float_min(float a, float b) {
    return a < b ? a : b;
}

static inline float float_max(float a, float b) {
    return a > b ? a : b;
}

static inline float float_clamp(float x, float low, float high) {
    return float_min(float_max(x, low), high);
}

#endif
