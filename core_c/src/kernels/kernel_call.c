#include "kernels/kernel_call.h"

#define ALIGNMENT 8U

bool pyharm_kernel_check(kernel_call *call, pyharm_status status) {
    if (call->status == PYHARM_OK) {
        call->status = status;
    }
    return call->status == PYHARM_OK;
}

static bool take(kernel_call *call, size_t *left, uint32_t count, size_t item_size,
                 pyharm_status failure) {
    const bool fits = item_size == 0 || count <= *left / item_size;
    if (!pyharm_kernel_check(call, fits ? PYHARM_OK : failure)) {
        return false;
    }
    *left -= count * item_size;
    return true;
}

const void *pyharm_kernel_input(kernel_call *call, uint32_t count, size_t item_size) {
    const uint8_t *start = call->data;
    if (!take(call, &call->data_left, count, item_size, PYHARM_ERROR_ARGUMENT)) {
        return NULL;
    }
    call->data += count * item_size;
    return start;
}

void *pyharm_kernel_output(kernel_call *call, uint32_t count, size_t item_size) {
    uint8_t *start = call->room;
    if (!take(call, &call->room_left, count, item_size, PYHARM_ERROR_MEMORY)) {
        return NULL;
    }
    call->room += count * item_size;
    return start;
}

/* Workspace is cut from the far end, so that the outputs stay together. */
void *pyharm_kernel_workspace(kernel_call *call, uint32_t count, size_t item_size) {
    take(call, &call->room_left, count, item_size, PYHARM_ERROR_MEMORY);
    const uint32_t slack = (uint32_t)((uintptr_t)(call->room + call->room_left) % ALIGNMENT);
    return take(call, &call->room_left, slack, 1, PYHARM_ERROR_MEMORY)
               ? call->room + call->room_left
               : NULL;
}

pyharm_series pyharm_kernel_series(kernel_call *call, uint32_t count) {
    pyharm_series series;
    series.v = pyharm_kernel_input(call, count, sizeof(pyharm_complex));
    series.i = pyharm_kernel_input(call, count, sizeof(pyharm_complex));
    series.count = count;
    return series;
}

void pyharm_kernel_override(void *options, size_t size, const uint32_t *fields, uint32_t words) {
    /* volatile keeps the compiler from calling memcpy, which a freestanding target may lack. */
    volatile uint8_t *target = options;
    for (size_t n = 0; n < size && n / sizeof *fields < words; n++) {
        target[n] = ((const uint8_t *)fields)[n];
    }
}

static void dispatch(uint32_t kernel, kernel_call *call) {
    /* clang-format off */
    switch (kernel) {
    case PYHARM_RUN_ARITHMETIC:      pyharm_run_arithmetic(call);      break;
    case PYHARM_RUN_ELEMENTARY:      pyharm_run_elementary(call);      break;
    case PYHARM_RUN_DECIMATE:        pyharm_run_decimate(call);        break;
    case PYHARM_RUN_PERIODS:         pyharm_run_periods(call);         break;
    case PYHARM_RUN_RESAMPLE:        pyharm_run_resample(call);        break;
    case PYHARM_RUN_FFT:             pyharm_run_fft(call);             break;
    case PYHARM_RUN_PHASORS:         pyharm_run_phasors(call);         break;
    case PYHARM_RUN_AGGREGATE:       pyharm_run_aggregate(call);       break;
    case PYHARM_RUN_PHASE_REFERENCE: pyharm_run_phase_reference(call); break;
    case PYHARM_RUN_METHOD:          pyharm_run_method(call);          break;
    case PYHARM_RUN_AUTO:            pyharm_run_auto(call);            break;
    case PYHARM_RUN_TRACKER:         pyharm_run_tracker(call);         break;
    case PYHARM_RUN_EMISSION:        pyharm_run_emission(call);        break;
    case PYHARM_RUN_EQUALIZER:       pyharm_run_equalizer(call);       break;
    case PYHARM_RUN_CALIBRATION:     pyharm_run_calibration(call);     break;
    case PYHARM_RUN_SWEEP:           pyharm_run_sweep(call);           break;
    default:                         call->status = PYHARM_ERROR_CONFIG;
    }
    /* clang-format on */
}

pyharm_status pyharm_kernel_run(uint32_t kernel, const void *input, size_t input_size, void *output,
                                size_t capacity, size_t *output_size) {
    if (input == NULL || output == NULL || output_size == NULL) {
        return PYHARM_ERROR_ARGUMENT;
    }
    const bool aligned = ((uintptr_t)input | (uintptr_t)output) % ALIGNMENT == 0;
    kernel_call call = {input,  input,    input_size,
                        output, capacity, aligned ? PYHARM_OK : PYHARM_ERROR_MEMORY};
    if (pyharm_kernel_input(&call, PYHARM_KERNEL_PARAMETERS, sizeof(uint32_t)) != NULL) {
        dispatch(kernel, &call);
    }
    *output_size = call.status == PYHARM_OK ? (size_t)(call.room - (uint8_t *)output) : 0;
    return call.status;
}
