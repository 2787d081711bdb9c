/* Time from the count of frames, by exact long division: no error builds up, however long. */
#ifndef PYHARM_PHASOR_CLOCK_H
#define PYHARM_PHASOR_CLOCK_H

#include "pyharm/phasor.h"

/* (frame + fraction / 2^32) / rate, rounded down. */
pyharm_time pyharm_clock_elapsed(const pyharm_phasor_config *config, uint64_t frame,
                                 uint32_t fraction);

/* The first multiple of cycles / nominal seconds after `time`. */
pyharm_time pyharm_clock_next_tick(const pyharm_phasor_config *config, pyharm_time time);

/* For times less than half a second apart. */
static inline float seconds_between(pyharm_time from, pyharm_time to) {
    return (float)(int32_t)(uint32_t)(to - from) / 4294967296.0F;
}

#endif
