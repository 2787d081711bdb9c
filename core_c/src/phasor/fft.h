/* The DFT of one resampled cycle. */
#ifndef PYHARM_PHASOR_FFT_H
#define PYHARM_PHASOR_FFT_H

#include "phasor/vector.h"

/* Writes the first `count` bins, which is at most 64 or all 129. The 256 points are lost. */
void pyharm_fft_lanes(vec *points, complex_vec *bins, uint32_t count);

#endif
