/* An adaptive FIR filter that makes a transducer's waveform match a reference sensor's.
 *
 * This is the recursive least squares of de Oliveira et al. (2021), section 2. It learns the
 * weights w for which
 *
 *     (w * sensor)[n] = (transfer * reference)[n - delay]
 *
 * Mains voltage excites a few frequencies only, so the textbook recursion, which carries the
 * inverse of a nearly singular matrix, overflows. This one carries an L D L' factor of the matrix
 * itself, and holds its eigenvalues above -80 dB of `level` without biasing the weights.
 *
 * The weights mean nothing at frequencies that the signal lacks. The calibrator of calibration.h,
 * given the phasors of the same two sensors, says which orders were excited. If only phasors need
 * correcting, it does the whole job at a small part of the cost.
 *
 * A sample costs about 1.1 * taps * (taps + 4) multiply-adds and 1.2 * taps divisions while the
 * filter learns, and `taps` multiply-adds otherwise. To spare the processor, give it the reference
 * for only some of the blocks. Results do not depend on the block size.
 * An equalizer holds no pointers, so its memory may be moved or stored.
 */
#ifndef PYHARM_EQUALIZER_H
#define PYHARM_EQUALIZER_H

#include "pyharm/base.h"

#ifdef __cplusplus
extern "C" {
#endif

#define PYHARM_EQUALIZER_MAX_TAPS     128U
#define PYHARM_EQUALIZER_MAX_TRANSFER 1024U

/* Bytes for one equalizer, aligned to 4, on every target. */
#define PYHARM_EQUALIZER_SIZE(taps, delay, transfer_taps)                                          \
    (96U + 2U * (taps) * ((taps) + 11U) + 4U * (delay) + 8U * (transfer_taps))

typedef struct pyharm_equalizer pyharm_equalizer;

typedef struct {
    uint32_t taps;    /* from 1 to the limit above; default 32 */
    uint32_t delay;   /* samples by which the output lags, below `taps`; default 16. It lets the
                         filter undo a response that is not minimum-phase, or a late sensor. */
    float forgetting; /* per sample, from 0.99 to 1; default 0.9999, a memory of 10,000 samples */
    float level;      /* the signals' usual RMS value, within a factor of 10, from 1e-9 to 1e9;
                         default 1. Samples beyond 1,000 times this are bad. */
    float tolerance;  /* the largest RMS error, as a fraction of the reference, that can count as
                         converged; above 0 and at most 1; default 0.02 */
    /* H_pq, from the reference's bus to the sensor's, as an impulse response, which is copied.
     * The default, no taps, is for two sensors at one place. */
    const float *transfer;
    uint32_t transfer_taps;
} pyharm_equalizer_config;

typedef struct {
    float error;          /* RMS, as a fraction of the reference, over the last 1,024 samples
                             learnt; 1 until there are so many */
    uint32_t bad_samples; /* not finite or too large, modulo 2^32 */
    bool converged;       /* for three such stretches the error has been steady and in tolerance */
} pyharm_equalizer_state;

pyharm_equalizer_config pyharm_equalizer_defaults(void);

/* PYHARM_EQUALIZER_SIZE for this configuration, or 0 if it is not supported. */
size_t pyharm_equalizer_size(const pyharm_equalizer_config *config);

/* Makes an equalizer in `memory`, and points *equalizer at it. It starts as a plain delay. */
pyharm_status pyharm_equalizer_init(pyharm_equalizer **equalizer,
                                    const pyharm_equalizer_config *config, void *memory,
                                    size_t memory_size);

/* Filters `count` samples of the sensor into `output`, which may be `sensor` itself or null.
 * With a `reference`, in the same unit, it also learns; with null it keeps its weights.
 * Learning pauses until a bad sample has left the filters, and each output that depends on a bad
 * sample is NaN. */
pyharm_status pyharm_equalizer_run(pyharm_equalizer *equalizer, const float *sensor,
                                   const float *reference, float *output, uint32_t count);

pyharm_status pyharm_equalizer_read(const pyharm_equalizer *equalizer,
                                    pyharm_equalizer_state *state);

/* The `taps` weights, the newest sample's first. They change every 64 samples learnt. */
const float *pyharm_equalizer_weights(const pyharm_equalizer *equalizer);

/* The filter's gain without its delay: the correction for a phasor of the sensor.
 * `frequency` is a fraction of the sampling rate. Absent for a null equalizer. */
pyharm_complex pyharm_equalizer_correction(const pyharm_equalizer *equalizer, float frequency);

#ifdef __cplusplus
}
#endif
#endif
