#include "acquisition.h"

#include "board.h"

/* The count of halves starts just short of its wrap, so that every run crosses it. It is even,
 * because its lowest bit names the half. */
#define FIRST_COUNT (UINT32_MAX - 15U)

static void count_block(void *context) {
    acquisition_t *acquisition = context;
    acquisition->filled++;
}

void acquisition_lay_out(acquisition_t *acquisition, const settings_t *settings, arena_t *arena) {
    acquisition->block_samples = settings->block_frames * settings->channels;
    acquisition->halves = arena_take(arena, 2U * acquisition->block_samples, sizeof(int16_t));
    acquisition->block = arena_take(arena, acquisition->block_samples, sizeof(int16_t));
}

bool acquisition_start(acquisition_t *acquisition, const settings_t *settings) {
    const board_acquisition_t request = {
        .rate = settings->rate,
        .nominal = settings->nominal,
        .channels = settings->channels,
        .block_frames = settings->block_frames,
        .buffer = acquisition->halves,
        .on_block = count_block,
        .context = acquisition,
    };
    acquisition->filled = FIRST_COUNT;
    acquisition->taken = FIRST_COUNT;
    acquisition->running = settings->block_frames > 0 && board_start_acquisition(&request);
    return acquisition->running;
}

void acquisition_stop(acquisition_t *acquisition) {
    board_stop_acquisition();
    acquisition->running = false;
}

bool acquisition_take(acquisition_t *acquisition, uint32_t *lost) {
    const uint32_t filled = acquisition->filled;
    if (!acquisition->running || filled == acquisition->taken) {
        return false;
    }
    const uint32_t newest = filled - 1U;
    const volatile int16_t *half = acquisition->halves + (newest & 1U) * acquisition->block_samples;
    for (uint32_t n = 0; n < acquisition->block_samples; n++) {
        acquisition->block[n] = half[n];
    }
    /* As soon as the other half is full, the board starts to overwrite this one. */
    if (acquisition->filled != filled) {
        return false;
    }
    *lost = newest - acquisition->taken;
    acquisition->taken = filled;
    return true;
}
