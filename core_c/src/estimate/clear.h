#ifndef PYHARM_ESTIMATE_CLEAR_H
#define PYHARM_ESTIMATE_CLEAR_H

#include "pyharm/base.h"

/* A freestanding target has no <string.h> to declare memset. */
static inline void clear_bytes(void *memory, size_t size) {
    unsigned char *bytes = memory;
    for (size_t k = 0; k < size; k++) {
        bytes[k] = 0;
    }
}

#endif
