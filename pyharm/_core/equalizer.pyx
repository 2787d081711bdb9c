"""equalizer.h"""

from libc.stdint cimport uint32_t

import numpy as np

from pyharm._core.base cimport PYHARM_OK, pyharm_complex, pyharm_status, to_python


cdef extern from "pyharm/equalizer.h" nogil:
    enum:
        PYHARM_EQUALIZER_MAX_TAPS

    ctypedef struct pyharm_equalizer:
        pass

    ctypedef struct pyharm_equalizer_config:
        uint32_t taps, delay
        float forgetting, level, tolerance
        const float *transfer
        uint32_t transfer_taps

    ctypedef struct pyharm_equalizer_state:
        float error
        uint32_t bad_samples
        bint converged

    pyharm_equalizer_config pyharm_equalizer_defaults()
    size_t pyharm_equalizer_size(const pyharm_equalizer_config *config)
    pyharm_status pyharm_equalizer_init(
        pyharm_equalizer **equalizer, const pyharm_equalizer_config *config, void *memory,
        size_t memory_size)
    pyharm_status pyharm_equalizer_run(
        pyharm_equalizer *equalizer, const float *sensor, const float *reference, float *output,
        uint32_t count)
    pyharm_status pyharm_equalizer_read(
        const pyharm_equalizer *equalizer, pyharm_equalizer_state *state)
    const float *pyharm_equalizer_weights(const pyharm_equalizer *equalizer)
    pyharm_complex pyharm_equalizer_correction(const pyharm_equalizer *equalizer, float frequency)


MAX_TAPS = PYHARM_EQUALIZER_MAX_TAPS


cdef class Equalizer:
    cdef pyharm_equalizer *core
    cdef float[::1] memory
    cdef uint32_t taps

    def __cinit__(self, taps, delay, forgetting, level, tolerance=0.02, transfer=()):
        cdef pyharm_equalizer_config config = pyharm_equalizer_defaults()
        cdef const float[::1] response = np.ascontiguousarray(transfer, np.float32)
        config.taps, config.delay, config.forgetting = taps, delay, forgetting
        config.level, config.tolerance = level, tolerance
        config.transfer, config.transfer_taps = &response[0], len(response)
        cdef size_t size = pyharm_equalizer_size(&config)
        self.memory = np.empty(size // sizeof(float), np.float32)
        self.taps = taps
        if pyharm_equalizer_init(&self.core, &config, &self.memory[0], size) != PYHARM_OK:
            raise ValueError("the core does not support this equalizer")

    def run(self, sensor, reference=None):
        cdef const float[::1] measured = np.ascontiguousarray(sensor, np.float32)
        cdef const float[::1] wanted
        cdef const float *teacher = NULL
        cdef uint32_t count = len(measured)
        if reference is not None:
            wanted = np.ascontiguousarray(reference, np.float32)
            if len(wanted) != count:
                raise ValueError("the sensor and the reference differ in length")
            teacher = &wanted[0]
        cdef float[::1] output = np.empty(count, np.float32)
        with nogil:
            pyharm_equalizer_run(self.core, &measured[0], teacher, &output[0], count)
        return np.asarray(output)

    def state(self):
        cdef pyharm_equalizer_state state
        pyharm_equalizer_read(self.core, &state)
        return state.error, state.bad_samples, state.converged

    def weights(self):
        cdef const float *weights = pyharm_equalizer_weights(self.core)
        return np.array([weights[tap] for tap in range(self.taps)], np.float32)

    def correction(self, float frequency):
        return to_python(pyharm_equalizer_correction(self.core, frequency))
