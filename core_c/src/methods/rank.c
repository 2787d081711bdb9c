#include "methods/rank.h"

#include "common/scalar.h"

#define SIGN_BIT 0x80000000U

/* An integer that sorts as the float does. */
static uint32_t key_of(float value) {
    const uint32_t bits = float_bits(value);
    return bits ^ ((0U - (bits >> 31)) | SIGN_BIT);
}

/* Builds the answer's key from its top bit down, by counting the keys below each guess. */
float pyharm_ranked(const float *values, uint32_t count, uint32_t rank) {
    uint32_t key = 0;
    for (uint32_t bit = SIGN_BIT; bit != 0; bit >>= 1) {
        uint32_t below = 0;
        for (uint32_t n = 0; n < count; ++n) {
            below += key_of(values[n]) < (key | bit);
        }
        if (below <= rank) {
            key |= bit;
        }
    }
    return float_from_bits((key & SIGN_BIT) != 0 ? key ^ SIGN_BIT : ~key);
}
