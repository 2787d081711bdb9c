/* Runs one part of the core on plain bytes, so that two builds can be compared bit for bit.
 *
 * `pyharm hil check` calls this over the serial link, or in a shared library. A product that is
 * not checked in this way need not link it; linking it brings in the whole core.
 */
#ifndef PYHARM_KERNELS_H
#define PYHARM_KERNELS_H

#include "pyharm/base.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The numbers never change; more may be added. docs/wire-protocol.md has each kernel's layout. */
typedef enum {
    PYHARM_RUN_ARITHMETIC = 1, /* probes of the compiler's floating-point settings */
    PYHARM_RUN_ELEMENTARY = 2,
    PYHARM_RUN_DECIMATE = 3,
    PYHARM_RUN_PERIODS = 4,
    PYHARM_RUN_RESAMPLE = 5,
    PYHARM_RUN_FFT = 6,
    PYHARM_RUN_PHASORS = 7,
    PYHARM_RUN_AGGREGATE = 8,
    PYHARM_RUN_PHASE_REFERENCE = 9,
    PYHARM_RUN_METHOD = 10,
    PYHARM_RUN_AUTO = 11,
    PYHARM_RUN_TRACKER = 12,
    PYHARM_RUN_EMISSION = 13,
    PYHARM_RUN_EQUALIZER = 14,
    PYHARM_RUN_CALIBRATION = 15,
    PYHARM_RUN_SWEEP = 16
} pyharm_kernel;

#define PYHARM_LAST_KERNEL PYHARM_RUN_SWEEP

/* An input is this many 32-bit parameters, then the data. */
#define PYHARM_KERNEL_PARAMETERS 24

/* Runs a pyharm_kernel. Results are written from the start of `output`, and the rest of its
 * `capacity` serves as workspace. Both buffers are aligned to 8 and in the processor's byte order.
 * Any input is safe, and is left as it is.
 *
 * Returns PYHARM_ERROR_CONFIG for an unknown kernel, PYHARM_ERROR_ARGUMENT for an input that is
 * too short, PYHARM_ERROR_MEMORY for too small a capacity, or the status of the part that was run.
 * *output_size is 0 unless the status is PYHARM_OK. */
pyharm_status pyharm_kernel_run(uint32_t kernel, const void *input, size_t input_size, void *output,
                                size_t capacity, size_t *output_size);

#ifdef __cplusplus
}
#endif
#endif
