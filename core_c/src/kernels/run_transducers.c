/* The equalizer, the calibrator and the pulse generator. */
#include "kernels/kernel_call.h"

#include "pyharm/calibration.h"
#include "pyharm/equalizer.h"
#include "pyharm/pulse.h"

void pyharm_run_equalizer(kernel_call *call) {
    const struct {
        uint32_t count, transfer_taps;
        float frequency;
        uint32_t config[5]; /* the fields of pyharm_equalizer_config from `taps` to `tolerance` */
    } *p = call->parameters;
    pyharm_equalizer_config config = pyharm_equalizer_defaults();
    pyharm_kernel_override(&config, sizeof p->config, p->config, UINT32_MAX);
    const float *sensor = pyharm_kernel_input(call, p->count, sizeof(float));
    const float *reference = pyharm_kernel_input(call, p->count, sizeof(float));
    config.transfer = pyharm_kernel_input(call, p->transfer_taps, sizeof(float));
    config.transfer_taps = p->transfer_taps;

    struct {
        pyharm_equalizer_state state;
        pyharm_complex correction;
    } *out = pyharm_kernel_output(call, 1, sizeof *out);
    float *filtered = pyharm_kernel_output(call, p->count, sizeof(float));
    pyharm_equalizer *equalizer = NULL;
    if (pyharm_kernel_check(
            call, pyharm_equalizer_init(&equalizer, &config, call->room, call->room_left))) {
        pyharm_equalizer_run(equalizer, sensor, reference, filtered, p->count);
        pyharm_equalizer_read(equalizer, &out->state);
        out->correction = pyharm_equalizer_correction(equalizer, p->frequency);
    }
}

/* Learns a table from the windows, and corrects one more with it. */
void pyharm_run_calibration(kernel_call *call) {
    const struct {
        uint32_t windows;
        float fundamental, applied_at;
        pyharm_calibrator_config config;
    } *p = call->parameters;
    const size_t size = PYHARM_ORDERS * sizeof(pyharm_complex);
    const pyharm_complex *window = pyharm_kernel_input(call, p->windows, 2 * size);
    const void *sensor = pyharm_kernel_input(call, 1, size);
    pyharm_complex *corrected = pyharm_kernel_output(call, 1, size);
    pyharm_calibrator_result *results =
        pyharm_kernel_output(call, PYHARM_MAX_ORDER, sizeof *results);
    pyharm_calibration_point *points =
        pyharm_kernel_workspace(call, PYHARM_MAX_ORDER, sizeof *points);
    pyharm_calibrator *calibrator = pyharm_kernel_workspace(call, 1, sizeof *calibrator);
    if (!pyharm_kernel_check(call, pyharm_calibrator_init(calibrator, &p->config))) {
        return;
    }
    for (uint32_t n = 0; n < p->windows; n++, window += 2 * PYHARM_ORDERS) {
        pyharm_calibrator_add(calibrator, p->fundamental, window, window + PYHARM_ORDERS, NULL);
    }
    for (uint32_t order = 1; order <= PYHARM_MAX_ORDER; order++) {
        pyharm_calibrator_read(calibrator, order, &results[order - 1]);
    }
    const pyharm_calibration table = {points, pyharm_calibrator_table(calibrator, points), false};
    pyharm_kernel_override(corrected, size, sensor, UINT32_MAX);
    pyharm_calibration_apply(&table, p->applied_at, pyharm_calibration_turn(&table, p->applied_at),
                             corrected, PYHARM_ORDERS);
}

void pyharm_run_sweep(kernel_call *call) {
    const struct {
        uint32_t count;
        uint32_t config[9]; /* the fields of pyharm_sweep_config from `rate` to `amplitude` */
    } *p = call->parameters;
    pyharm_sweep_config config = pyharm_sweep_defaults();
    pyharm_kernel_override(&config, sizeof p->config, p->config, UINT32_MAX);
    pyharm_complex *out = pyharm_kernel_output(call, p->count, sizeof *out);
    pyharm_sweep sweep;
    pyharm_kernel_check(call, pyharm_sweep_init(&sweep, &config));
    for (uint32_t n = 0; call->status == PYHARM_OK && n < p->count; n++) {
        out[n] = pyharm_sweep_next(&sweep);
    }
}
