/* Gaussian-modulated pulses, for a converter to add to its current reference.
 *
 * A pulse of frequency f is equation 12 of de Oliveira et al. (2021):
 *
 *     i(t) = amplitude * exp(-k * pi * f * t^2 / 2) * cos(2 * pi * f * t)
 *
 * Its envelope has the standard deviation width = 1 / sqrt(k * pi * f) seconds, and its spectrum
 * 1 / (2 * pi * width) hertz. Values here are complex: the real part is i(t), and the imaginary
 * part has sin for cos. As the alpha and beta currents of a three-phase converter they give a
 * positive sequence; negate the imaginary part for a negative one.
 *
 *     once:                 pyharm_sweep_init(&sweep, &config);
 *     in the control loop:  current_reference += pyharm_sweep_next(&sweep).re;
 */
#ifndef PYHARM_PULSE_H
#define PYHARM_PULSE_H

#include "pyharm/base.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A sweep is a row of slots, each with one pulse at its centre. A slot must hold ten widths of its
 * pulse. `pyharm scan` needs five cycles of the mains more than that, to see the standing waveform.
 * Pulse p, from 0, has the frequency first + p * step, and ends where its envelope is e^-16.
 * For a single pulse, set `pulses` to 1. */
typedef struct {
    float rate;       /* calls a second, at most 1e7; default 12,800 */
    float first;      /* hertz; default 100 */
    float step;       /* hertz, of either sign or 0; default 25 */
    uint32_t pulses;  /* 1 to 65,535, all above 0 Hz and below half the rate; default 97 */
    uint32_t slot;    /* samples for each pulse, at most 2^24; default 3,200 */
    uint32_t repeats; /* of the whole sweep, or 0 to go on for ever; default 1 */
    float width;      /* seconds, the same for every pulse; default 0.012 */
    float k;          /* per second; if above 0, the default, it sets the widths instead */
    float amplitude;  /* at the peak, from 0 to 1e9; default 1 */
    /* Null, the default, or a factor from 0 to 1 for each pulse's amplitude, to go gently near a
     * resonance. The array must outlive the sweep. */
    const float *shape;
} pyharm_sweep_config;

/* The fields are private. */
typedef struct {
    pyharm_sweep_config config;
    uint32_t sample, pulse, repeat;
} pyharm_sweep;

pyharm_sweep_config pyharm_sweep_defaults(void);

/* Starts a sweep. One whose configuration is refused is finished, and gives only zeros. */
pyharm_status pyharm_sweep_init(pyharm_sweep *sweep, const pyharm_sweep_config *config);

/* The next sample, or 0 once the sweep has finished. There is no loop in it: the cost is at most
 * two divisions, one exponential and one sine with its cosine. */
pyharm_complex pyharm_sweep_next(pyharm_sweep *sweep);

bool pyharm_sweep_is_finished(const pyharm_sweep *sweep);

#ifdef __cplusplus
}
#endif
#endif
