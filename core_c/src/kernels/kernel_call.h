/* One call of a kernel: its parameters, the data still unread, and the room still free. */
#ifndef PYHARM_KERNELS_KERNEL_CALL_H
#define PYHARM_KERNELS_KERNEL_CALL_H

#include "pyharm/kernels.h"
#include "pyharm/series.h"

/* The first failure sticks in `status`, and from then on every request for memory gives null.
 * So a kernel asks for all that it needs and checks the last pointer only. */
typedef struct {
    const void *parameters;
    const uint8_t *data;
    size_t data_left;
    uint8_t *room;
    size_t room_left;
    pyharm_status status;
} kernel_call;

const void *pyharm_kernel_input(kernel_call *call, uint32_t count, size_t item_size);
void *pyharm_kernel_output(kernel_call *call, uint32_t count, size_t item_size);
void *pyharm_kernel_workspace(kernel_call *call, uint32_t count, size_t item_size);

/* Reads `count` voltages, then as many currents. */
pyharm_series pyharm_kernel_series(kernel_call *call, uint32_t count);

/* Notes a status, and tells whether all is still well. */
bool pyharm_kernel_check(kernel_call *call, pyharm_status status);

/* Overwrites the first `words` 32-bit fields of a structure that holds its defaults. */
void pyharm_kernel_override(void *options, size_t size, const uint32_t *fields, uint32_t words);

void pyharm_run_arithmetic(kernel_call *call);
void pyharm_run_elementary(kernel_call *call);
void pyharm_run_decimate(kernel_call *call);
void pyharm_run_periods(kernel_call *call);
void pyharm_run_resample(kernel_call *call);
void pyharm_run_fft(kernel_call *call);
void pyharm_run_phasors(kernel_call *call);
void pyharm_run_aggregate(kernel_call *call);
void pyharm_run_phase_reference(kernel_call *call);
void pyharm_run_method(kernel_call *call);
void pyharm_run_auto(kernel_call *call);
void pyharm_run_tracker(kernel_call *call);
void pyharm_run_emission(kernel_call *call);
void pyharm_run_equalizer(kernel_call *call);
void pyharm_run_calibration(kernel_call *call);
void pyharm_run_sweep(kernel_call *call);

#endif
