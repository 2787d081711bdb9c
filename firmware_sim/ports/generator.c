#include "generator.h"

#include "common/complex_math.h"
#include "common/elementary.h"

#define FREQUENCY_OFFSET 0.02F
#define LOAD_SECONDS     0.3F
#define SQRT_2           1.41421356F
#define THIRD_OF_A_TURN  0x55555555U

/* From -1 to 1, by Marsaglia's xorshift. */
static float uniform(generator_t *generator) {
    uint32_t x = generator->random;
    x ^= x << 13;
    x ^= x >> 17;
    x ^= x << 5;
    generator->random = x;
    return (float)(x >> 8) * 0x1p-23F - 1.0F;
}

static pyharm_complex vary(generator_t *generator, pyharm_complex mean, float share) {
    const float re = uniform(generator);
    const float im = uniform(generator);
    return cx_mul(mean, cx(1.0F + share * re, share * im));
}

static void change_load(generator_t *generator) {
    for (uint32_t n = 0; n < generator->orders; n++) {
        const float order = (float)(2 * n + 1);
        const pyharm_complex source =
            n == 0 ? cx(230.0F, 0.0F) : vary(generator, cx(4.0F / order, 2.0F / order), 0.005F);
        const pyharm_complex current = n == 0 ? vary(generator, cx(80.0F, -30.0F), 0.2F)
                                              : vary(generator, cx(20.0F / order, 0.0F), 0.6F);
        const pyharm_complex voltage = cx_sub(source, cx_mul(cx(0.05F, 0.1F * order), current));
        generator->peak_counts[0][n] = cx_scale(voltage, SQRT_2 / GENERATOR_VOLTS_PER_COUNT);
        generator->peak_counts[1][n] = cx_scale(current, SQRT_2 / GENERATOR_AMPERES_PER_COUNT);
    }
    generator->frames_to_change = (uint32_t)(LOAD_SECONDS * generator->acquisition.rate);
}

/* The sum over the odd orders, by Horner's rule in the square of the fundamental. */
static int16_t sample(const pyharm_complex *peaks, uint32_t orders, pyharm_complex fundamental) {
    const pyharm_complex square = cx_mul(fundamental, fundamental);
    pyharm_complex sum = cx(0.0F, 0.0F);
    for (uint32_t n = orders; n-- > 0;) {
        sum = cx_add(cx_mul(sum, square), peaks[n]);
    }
    const float counts = cx_mul(sum, fundamental).re;
    return (int16_t)(counts + (counts < 0.0F ? -0.5F : 0.5F));
}

static void fill_frame(generator_t *generator, int16_t *frame) {
    if (generator->frames_to_change-- == 0) {
        change_load(generator);
    }
    for (uint32_t channel = 0; channel < generator->acquisition.channels; channel++) {
        const uint32_t phase = generator->phase - channel / 2 * THIRD_OF_A_TURN;
        frame[channel] = sample(generator->peak_counts[channel % 2], generator->orders,
                                pyharm_unit_phasor(phase));
    }
    generator->phase += generator->phase_step;
}

void generator_start(generator_t *generator, const board_acquisition_t *acquisition) {
    const float turns = ((float)acquisition->nominal + FREQUENCY_OFFSET) / acquisition->rate;
    *generator = (generator_t){
        .acquisition = *acquisition,
        .running = true,
        .phase_step = pyharm_phase_from_turns(turns),
        .random = 1,
    };
    while (generator->orders < GENERATOR_ORDERS &&
           (float)(2 * generator->orders + 1) * turns < 0.5F) {
        generator->orders++;
    }
}

void generator_stop(generator_t *generator) {
    generator->running = false;
}

void generator_elapse(generator_t *generator, float seconds) {
    if (generator->running) {
        generator->frames_due += seconds * generator->acquisition.rate;
    }
}

bool generator_deliver(generator_t *generator) {
    const board_acquisition_t *acquisition = &generator->acquisition;
    const uint32_t frames = acquisition->block_frames;
    if (!generator->running || generator->frames_due < (float)frames) {
        return false;
    }
    int16_t *block = acquisition->buffer + generator->half * frames * acquisition->channels;
    for (uint32_t n = 0; n < frames; n++) {
        fill_frame(generator, block + n * acquisition->channels);
    }
    generator->frames_due -= (float)frames;
    generator->half ^= 1U;
    acquisition->on_block(acquisition->context);
    return true;
}
