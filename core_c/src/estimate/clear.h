#ifndef PYHARM_ESTIMATE_CLEAR_H
#define PYHARM_ESTIMATE_CLEAR_H

#include "pyharm/base.h"

/* Zeroes memory without memset, which a freestanding target may lack. `volatile` keeps the
 * compiler from putting the call back. */
static inline void clear_bytes(void *memory, size_t size) {
    volatile unsigned char *bytes = memory;
    for (size_t k = 0; k < size; k++) {
        bytes[k] = 0;
    }
}

#endif
