/* Misuses the C interface, then runs random chains on hostile samples in memory of the exact size.
 * Prints each failed expectation, and a checksum of all results. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "pyharm/aggregate.h"
#include "pyharm/phasor_kernels.h"

#define EXPECT(holds) ((holds) ? (void)0 : (void)printf("line %d failed\n", __LINE__))

static uint32_t checksum;
static uint32_t windows;

static uint32_t below(uint32_t limit) {
    static uint32_t state = 1;
    state = state * 1664525U + 1013904223U;
    return (state >> 8) % limit;
}

static void add_bytes(const void *bytes, size_t count) {
    for (size_t index = 0; index < count; index++) {
        checksum = (checksum ^ ((const uint8_t *)bytes)[index]) * 16777619U;
    }
}

static void misuse_the_chain(void) {
    static uint64_t memory[8192];
    pyharm_phasor_config config;
    pyharm_phasor *chain;
    pyharm_phasor_defaults(&config, 12800, 50, 9);
    EXPECT(pyharm_phasor_size(&config) == 0 && pyharm_phasor_check(&config) != NULL);
    EXPECT(pyharm_phasor_init(&chain, &config, memory, sizeof memory) == PYHARM_ERROR_CONFIG);
    config.channels = 2;
    const size_t size = pyharm_phasor_size(&config);
    EXPECT(pyharm_phasor_init(&chain, NULL, memory, size) == PYHARM_ERROR_ARGUMENT);
    EXPECT(pyharm_phasor_init(&chain, &config, memory, size - 1) == PYHARM_ERROR_MEMORY);
    EXPECT(pyharm_phasor_init(&chain, &config, (char *)memory + 4, size) == PYHARM_ERROR_MEMORY);
    EXPECT(pyharm_phasor_init(&chain, &config, memory, size) == PYHARM_OK);

    const pyharm_window *window;
    pyharm_block no_samples = {NULL, 5, PYHARM_INT16};
    pyharm_block no_format = {memory, 5, 3};
    EXPECT(pyharm_phasor_push(chain, &no_samples, &window) == PYHARM_ERROR_ARGUMENT);
    EXPECT(pyharm_phasor_push(chain, &no_format, &window) == PYHARM_ERROR_ARGUMENT);
    EXPECT(pyharm_phasor_flush(NULL, &window) == PYHARM_ERROR_ARGUMENT);
    EXPECT(pyharm_phasor_flush(chain, &window) == PYHARM_OK && window == NULL);
    EXPECT(pyharm_phasor_skip(chain, UINT64_MAX) == PYHARM_ERROR_ARGUMENT);
}

static void misuse_the_rest(void) {
    static float x[64];
    static float y[64];
    const uint64_t one = (uint64_t)1 << 32;
    uint32_t room = 64;
    EXPECT(pyharm_decimate(x, 64, 0, NULL, y) == PYHARM_ERROR_ARGUMENT);
    EXPECT(pyharm_sharp_taps(65, y) == PYHARM_ERROR_ARGUMENT);
    EXPECT(pyharm_track_periods(x, 64, NAN, y, &room) == PYHARM_ERROR_ARGUMENT);
    EXPECT(pyharm_resample(x, 13, PYHARM_RESAMPLER_QUINTIC, 2 * one, one, y, 8) == PYHARM_OK);
    EXPECT(pyharm_resample(x, 12, PYHARM_RESAMPLER_QUINTIC, 2 * one, one, y, 8) != PYHARM_OK);
    EXPECT(pyharm_resample(x, 64, PYHARM_RESAMPLER_QUINTIC, one, one, y, 8) != PYHARM_OK);

    pyharm_aggregator aggregator;
    pyharm_square_sum sum;
    pyharm_interval interval;
    EXPECT(pyharm_aggregator_init(&aggregator, PYHARM_INTERVAL_3_S, 50, 0, &sum, 1) != PYHARM_OK);
    EXPECT(pyharm_aggregator_init(&aggregator, PYHARM_INTERVAL_3_S, 50, 10, &sum, 1) == PYHARM_OK);
    EXPECT(pyharm_aggregator_take(&aggregator, y, &interval) == PYHARM_ERROR_STATE);
}

static void random_config(pyharm_phasor_config *config) {
    static const uint32_t rates[] = {400, 401, 1000, 9600, 12800, 19199, 23039, 44100, 1000000};
    const uint32_t rate = rates[below(9)];
    const uint32_t nominal = 50 + 10 * below(2);
    pyharm_phasor_defaults(config, rate, nominal, 1 + below(8));
    config->cycles = 1 + below(12);
    config->filter = below(2);
    config->resampler = below(4);
    config->reference = below(2);
    config->taper = config->cycles > 1 ? below(2) : 0;
    config->groups = below(3) == 0;
    config->aligned = below(2);
    config->first_frame = (uint64_t)below(1000) << 50;
}

static void note(const pyharm_phasor_config *config, const pyharm_window *window) {
    windows++;
    EXPECT(window->frequency > 0.8F * (float)config->nominal);
    EXPECT(window->flags != 0 || pyharm_complex_is_finite(window->values[1]));
    add_bytes(&window->time, sizeof window->time);
    add_bytes(window->channel_flags, config->channels);
    add_bytes(window->thd, config->channels * sizeof(float));
    add_bytes(window->values, config->channels * PYHARM_ORDERS * sizeof(pyharm_complex));
    add_bytes(window->spectra, config->groups * config->channels * sizeof(pyharm_spectrum));
}

/* A cosine in a random format, whose size may leap and whose samples may be random bits. */
static void push_block(pyharm_phasor *chain, const pyharm_phasor_config *config, double *turns,
                       double share) {
    const uint32_t format = below(3);
    const uint32_t frames = 1 + below(config->rate / 25);
    const uint32_t count = frames * config->channels;
    const double size = below(12) == 0 ? below(3) * 15000.0 : 10000.0;
    const uint32_t spoilt = below(12) == 0 ? 1 + below(count) : 0;
    void *samples = malloc(count * (format == PYHARM_INT16 ? 2 : 4));
    double x = 0;
    for (uint32_t index = 0; index < count; index++) {
        if (index % config->channels == 0) {
            *turns += share * config->nominal / config->rate;
            x = size * cos(6.283185307179586 * *turns);
        }
        if (format == PYHARM_INT16) {
            ((int16_t *)samples)[index] = (int16_t)x;
        } else if (index < spoilt) {
            ((uint32_t *)samples)[index] = below(1 << 24) * 257U;
        } else if (format == PYHARM_INT32) {
            ((int32_t *)samples)[index] = (int32_t)x;
        } else {
            ((float *)samples)[index] = (float)x;
        }
    }
    pyharm_block block = {samples, frames, format};
    const pyharm_window *window;
    while (pyharm_phasor_push(chain, &block, &window) == PYHARM_OK && window != NULL) {
        note(config, window);
    }
    EXPECT(block.frames == 0);
    free(samples);
}

static void run_random_chain(void) {
    pyharm_phasor_config config;
    random_config(&config);
    void *memory = malloc(pyharm_phasor_size(&config));
    pyharm_phasor *chain;
    EXPECT(pyharm_phasor_init(&chain, &config, memory, pyharm_phasor_size(&config)) == PYHARM_OK);
    double turns = 0;
    double share = 1;
    for (uint32_t block = 0; block < (config.rate > 50000 ? 12 : 80); block++) {
        share = below(15) == 0 ? 0.82 + 0.12 * below(4) + 0.0005 * below(40) : share * 1.001;
        push_block(chain, &config, &turns, share);
        const uint32_t event = below(60);
        const pyharm_window *window;
        while (event < 4 && pyharm_phasor_flush(chain, &window) == PYHARM_OK && window != NULL) {
            note(&config, window);
        }
        if (event == 0) {
            EXPECT(pyharm_phasor_skip(chain, below(100000)) == PYHARM_OK);
        } else if (event == 5) {
            EXPECT(pyharm_phasor_set_time(chain, UINT64_MAX - ((uint64_t)below(999) << 22)) == 0);
        }
    }
    free(memory);
}

int main(int count, char **words) {
    misuse_the_chain();
    misuse_the_rest();
    for (long chains = count > 1 ? strtol(words[1], NULL, 10) : 60; chains > 0; chains--) {
        run_random_chain();
    }
    EXPECT(windows > 500);
    printf("checksum %08x\n", (unsigned)checksum);
    return 0;
}
