/* The oversampling filters. A block is the `factor` frames that give one output. */
#ifndef PYHARM_PHASOR_DECIMATE_H
#define PYHARM_PHASOR_DECIMATE_H

#include "phasor/vector.h"
#include "pyharm/phasor_kernels.h"

/* A block also adds to this many later outputs of the sharp filter. */
#define SHARP_MEMORY (PYHARM_SHARP_SPAN - 1)

/* `taps` is NULL for the moving average. `pending` holds the sums of the later outputs. */
void pyharm_decimate_lanes(const vec *frames, uint32_t blocks, uint32_t factor, const float *taps,
                           vec pending[SHARP_MEMORY], vec *outputs);

#endif
