"""The core's RMS aggregation, over a table of windows."""

import numpy as np

from libc.stdint cimport uint8_t, uint32_t, uint64_t

from pyharm._core.base cimport pyharm_status


cdef extern from "pyharm/aggregate.h" nogil:
    ctypedef enum pyharm_interval_kind:
        pass

    ctypedef struct pyharm_interval:
        uint32_t windows, flags

    ctypedef struct pyharm_square_sum:
        pass

    ctypedef struct pyharm_aggregator:
        pass

    pyharm_status pyharm_aggregator_init(pyharm_aggregator *, pyharm_interval_kind, uint32_t,
                                         uint32_t, pyharm_square_sum *, uint32_t)
    bint pyharm_aggregator_is_due(const pyharm_aggregator *, uint64_t)
    pyharm_status pyharm_aggregator_add(pyharm_aggregator *, uint64_t, uint32_t, const float *)
    pyharm_status pyharm_aggregator_take(pyharm_aggregator *, float *, pyharm_interval *)


def aggregate(const uint64_t[::1] clock, const uint8_t[::1] flags, const float[:, ::1] values,
              uint32_t kind, uint32_t nominal, uint32_t cycles):
    cdef Py_ssize_t rows = values.shape[0], row, done = 0
    cdef uint32_t count = values.shape[1]
    cdef uint8_t[::1] sums = np.empty(count * sizeof(pyharm_square_sum), np.uint8)
    cdef float[:, ::1] results = np.empty((rows, count), np.float32)
    cdef uint32_t[::1] windows = np.empty(rows, np.uint32)
    cdef uint8_t[::1] joint_flags = np.empty(rows, np.uint8)
    cdef pyharm_aggregator aggregator
    cdef pyharm_interval interval
    if clock.shape[0] != rows or flags.shape[0] != rows or pyharm_aggregator_init(
        &aggregator, <pyharm_interval_kind>kind, nominal, cycles, <pyharm_square_sum *>&sums[0], count
    ):
        raise ValueError("the windows cannot be aggregated")
    with nogil:
        for row in range(rows):
            pyharm_aggregator_add(&aggregator, clock[row], flags[row], &values[row, 0])
            if row + 1 == rows or pyharm_aggregator_is_due(&aggregator, clock[row + 1]):
                pyharm_aggregator_take(&aggregator, &results[done, 0], &interval)
                windows[done], joint_flags[done] = interval.windows, interval.flags
                done += 1
    return np.array(windows[:done], np.int64), np.array(joint_flags[:done]), np.array(results[:done])
