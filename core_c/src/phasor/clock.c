#include "phasor/clock.h"

#define NANO 1000000000U

pyharm_time pyharm_clock_elapsed(const pyharm_phasor_config *config, uint64_t frame,
                                 uint32_t fraction) {
    const uint64_t rate = (uint64_t)config->rate * NANO + config->rate_nanohertz;
    const uint32_t words[3] = {(uint32_t)(frame >> 32), (uint32_t)frame, fraction};
    uint64_t quotient = 0;
    uint64_t remainder = 0;
    for (uint32_t word = 0; word < 3; word++) {
        for (uint32_t bit = 0x80000000U; bit != 0; bit >>= 1) {
            remainder = 2 * remainder + ((words[word] & bit) != 0 ? NANO : 0U);
            quotient *= 2;
            while (remainder >= rate) {
                remainder -= rate;
                quotient++;
            }
        }
    }
    return quotient;
}

pyharm_time pyharm_clock_next_tick(const pyharm_phasor_config *config, pyharm_time time) {
    const uint32_t nominal = config->nominal;
    const uint32_t second = (uint32_t)(time >> 32);
    /* Nominal cycles are counted from the start of this second. */
    const uint32_t now = (uint32_t)(((uint64_t)(uint32_t)time * nominal) >> 32);
    const uint32_t since_tick = (second % config->cycles * nominal + now) % config->cycles;
    const uint32_t tick = now - since_tick + config->cycles;

    /* tick * 2^32 / nominal, rounded up, from 32-bit divisions */
    const uint32_t whole = UINT32_MAX / nominal;
    const uint32_t rest = UINT32_MAX % nominal + 1;
    return ((uint64_t)second << 32) + (uint64_t)tick * whole +
           (tick * rest + nominal - 1) / nominal;
}
