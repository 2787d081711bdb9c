"""pulse.h"""

from libc.stdint cimport uint32_t

import numpy as np

from pyharm._core.base cimport PYHARM_OK, pyharm_complex, pyharm_status


cdef extern from "pyharm/pulse.h" nogil:
    ctypedef struct pyharm_sweep_config:
        float rate, first, step
        uint32_t pulses, slot, repeats
        float width, k, amplitude
        const float *shape

    ctypedef struct pyharm_sweep:
        pass

    pyharm_sweep_config pyharm_sweep_defaults()
    pyharm_status pyharm_sweep_init(pyharm_sweep *sweep, const pyharm_sweep_config *config)
    pyharm_complex pyharm_sweep_next(pyharm_sweep *sweep)


def sweep(
    Py_ssize_t count, *, rate, first, step, pulses, slot, repeats, width, k, amplitude, shape=None
):
    cdef pyharm_sweep_config config = pyharm_sweep_defaults()
    cdef pyharm_sweep state
    cdef const float[::1] factors
    config.rate, config.first, config.step = rate, first, step
    config.pulses, config.slot, config.repeats = pulses, slot, repeats
    config.width, config.k, config.amplitude = width, k, amplitude
    if shape is not None:
        factors = np.ascontiguousarray(shape, np.float32)
        if len(factors) != pulses:
            raise ValueError("the shape needs one factor for each pulse")
        config.shape = &factors[0]
    if pyharm_sweep_init(&state, &config) != PYHARM_OK:
        raise ValueError("the core does not support this sweep")

    samples = np.empty(count, np.complex64)
    cdef float[::1] parts = samples.view(np.float32)
    cdef pyharm_complex *output = <pyharm_complex *> &parts[0]
    cdef Py_ssize_t n
    with nogil:
        for n in range(count):
            output[n] = pyharm_sweep_next(&state)
    return samples
