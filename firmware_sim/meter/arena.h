/* Hands out the meter's memory piece by piece. It goes on counting when the memory has run out,
 * so that the host can be told how much a configuration needs. */
#ifndef METER_ARENA_H
#define METER_ARENA_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint8_t *memory;
    uint32_t size;
    uint64_t used;
} arena_t;

static inline bool arena_fits(const arena_t *arena) {
    return arena->used <= arena->size;
}

/* Room for `count` items, aligned to 8, or null. */
static inline void *arena_take(arena_t *arena, uint32_t count, size_t item_size) {
    const uint64_t start = (arena->used + 7U) & ~(uint64_t)7U;
    arena->used = start + (uint64_t)count * item_size;
    return arena_fits(arena) ? arena->memory + start : NULL;
}

#endif
