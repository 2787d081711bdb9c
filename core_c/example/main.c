/* Runs meter.c on a simulated feeder, and compares its estimate with the truth.
 * On a board, the ADC's buffers take the place of simulate_cycle(). */
#include <complex.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "meter.h"

#define CYCLE_FRAMES (METER_RATE / 50U)
#define MAX_CYCLES   (50U * 90U)
#define RESISTANCE   0.08F
#define REACTANCE    0.25F /* at the fundamental */

static float complex grid_impedance(unsigned order) {
    return RESISTANCE + I * REACTANCE * (float)order;
}

static float uniform(void) {
    static uint32_t state = 1;
    state = state * 1664525U + 1013904223U;
    return (float)(state >> 8) / (float)(1U << 24);
}

/* A load that switches about twice a second, on a grid with a fifth harmonic of its own. */
static void simulate_cycle(int16_t samples[CYCLE_FRAMES][2]) {
    static float complex i1 = 40.0F;
    static float complex ih = 4.0F;
    if (uniform() < 0.04F) {
        i1 = (30.0F + 40.0F * uniform()) * (0.95F - 0.3F * I);
        ih = 0.1F * i1 + 2.0F * uniform() * I;
    }
    const float complex v1 = 230.0F - grid_impedance(1) * i1;
    const float complex vh = 4.0F * I + 0.1F * uniform() - grid_impedance(METER_ORDER) * ih;
    for (uint32_t frame = 0; frame < CYCLE_FRAMES; frame++) {
        const float complex angle = I * 6.2831853F * 50.0F * (float)frame / METER_RATE;
        const float complex first = sqrtf(2.0F) * cexpf(angle);
        const float complex harmonic = sqrtf(2.0F) * cexpf(angle * METER_ORDER);
        const float volts = crealf(v1 * first + vh * harmonic);
        const float amperes = crealf(i1 * first + ih * harmonic);
        samples[frame][0] = (int16_t)lrintf(volts / METER_VOLTS_PER_COUNT);
        samples[frame][1] = (int16_t)lrintf(amperes / METER_AMPERES_PER_COUNT);
    }
}

static int report(const pyharm_estimate *estimate) {
    static const char *const verdicts[] = {"rejected", "uncertain", "reliable"};
    const float complex found = estimate->z_utility.re + I * estimate->z_utility.im;
    const float complex truth = grid_impedance(METER_ORDER);
    printf("order %u: %.3f%+.3fj ohm, radius %.3f, %s; the truth is %.3f%+.3fj\n", METER_ORDER,
           (double)crealf(found), (double)cimagf(found), (double)estimate->radius,
           verdicts[estimate->verdict], (double)crealf(truth), (double)cimagf(truth));
    return estimate->verdict == PYHARM_RELIABLE ? EXIT_SUCCESS : EXIT_FAILURE;
}

int main(void) {
    if (!meter_start((pyharm_complex){RESISTANCE, REACTANCE})) {
        puts("the configuration is not supported, or does not fit its memory");
        return EXIT_FAILURE;
    }
    for (uint32_t cycle = 0; cycle < MAX_CYCLES; cycle++) {
        int16_t samples[CYCLE_FRAMES][2];
        simulate_cycle(samples);
        meter_take(&samples[0][0], CYCLE_FRAMES);
        pyharm_estimate estimate;
        if (meter_idle(&estimate)) {
            return report(&estimate);
        }
    }
    puts("no estimate was finished");
    return EXIT_FAILURE;
}
