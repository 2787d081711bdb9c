"""The stages of the phasor chain one at a time, to hold them to the reference."""

import numpy as np

from libc.stdint cimport uint32_t, uint64_t

from pyharm._core.base cimport pyharm_complex, pyharm_status


cdef extern from "pyharm/phasor_kernels.h" nogil:
    enum:
        PYHARM_CYCLE_POINTS
        PYHARM_FFT_BINS

    ctypedef enum pyharm_resampler:
        pass

    pyharm_status pyharm_sharp_taps(uint32_t, float *)
    pyharm_status pyharm_decimate(const float *, uint32_t, uint32_t, const float *, float *)
    pyharm_status pyharm_track_periods(const float *, uint32_t, float, float *, uint32_t *)
    pyharm_status pyharm_resample(const float *, uint32_t, pyharm_resampler, uint64_t, uint64_t,
                                  float *, uint32_t)
    pyharm_status pyharm_fft(float *, pyharm_complex *)


cdef check(pyharm_status status):
    if status:
        raise ValueError("an argument is outside the range that the kernel documents")


def decimate(samples, uint32_t factor, bint sharp):
    cdef const float[::1] x = np.ascontiguousarray(samples, np.float32)
    cdef float taps[6 * 64]
    cdef float[::1] outputs = np.empty(len(x) // max(factor, 1), np.float32)
    if sharp:
        check(pyharm_sharp_taps(factor, taps))
    check(pyharm_decimate(&x[0], len(x), factor, &taps[0] if sharp else NULL, &outputs[0]))
    return np.asarray(outputs)


def track_periods(samples, float nominal_period):
    cdef const float[::1] x = np.ascontiguousarray(samples, np.float32)
    cdef uint32_t cycles = len(x) // 5 + 1
    cdef float[::1] periods = np.empty(cycles, np.float32)
    check(pyharm_track_periods(&x[0], len(x), nominal_period, &periods[0], &cycles))
    return np.asarray(periods)[:cycles]


def resample(samples, uint32_t resampler, uint64_t start, uint64_t step, uint32_t points):
    cdef const float[::1] x = np.ascontiguousarray(samples, np.float32)
    cdef float[::1] outputs = np.empty(points, np.float32)
    check(pyharm_resample(&x[0], len(x), <pyharm_resampler>resampler, start, step, &outputs[0],
                          points))
    return np.asarray(outputs)


def fft(points):
    cdef float[::1] x = np.array(points, np.float32).reshape(PYHARM_CYCLE_POINTS)
    cdef float[::1] bins = np.empty(2 * PYHARM_FFT_BINS, np.float32)
    check(pyharm_fft(&x[0], <pyharm_complex *>&bins[0]))
    return np.asarray(bins).view(np.complex64)
