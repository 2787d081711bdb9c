/* Takes blocks from the board's double buffer, and notices when it was too late for some. */
#ifndef METER_ACQUISITION_H
#define METER_ACQUISITION_H

#include "arena.h"
#include "settings.h"

typedef struct {
    int16_t *halves; /* filled by the board */
    int16_t *block;  /* a copy of one half, safe from the board */
    uint32_t block_samples;
    volatile uint32_t filled; /* halves, counted by the interrupt */
    uint32_t taken;           /* halves copied or given up */
    bool running;
} acquisition_t;

void acquisition_lay_out(acquisition_t *acquisition, const settings_t *settings, arena_t *arena);
bool acquisition_start(acquisition_t *acquisition, const settings_t *settings);
void acquisition_stop(acquisition_t *acquisition);

/* Copies the newest full half to `block`, or returns false if there is no new one.
 * *lost is the number of blocks before it that were overwritten unread. */
bool acquisition_take(acquisition_t *acquisition, uint32_t *lost);

#endif
