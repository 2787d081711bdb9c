"""calibration.h"""

from libc.stdint cimport uint32_t

import numpy as np

from pyharm._core.base cimport PYHARM_OK, PYHARM_ORDERS, pyharm_complex, pyharm_status, to_python


cdef extern from "pyharm/calibration.h" nogil:
    const float PYHARM_CALIBRATION_REACH

    ctypedef struct pyharm_calibration_point:
        float frequency
        pyharm_complex correction

    ctypedef struct pyharm_calibration:
        const pyharm_calibration_point *points
        uint32_t count
        bint continuous

    ctypedef struct pyharm_calibrator_config:
        float forgetting, tolerance

    ctypedef struct pyharm_calibrator:
        pass

    ctypedef struct pyharm_calibrator_result:
        pyharm_calibration_point point
        float radius, level
        bint calibrated

    pyharm_complex pyharm_calibration_at(const pyharm_calibration *table, float frequency)
    pyharm_status pyharm_calibration_apply(
        const pyharm_calibration *table, float fundamental, uint32_t turn, pyharm_complex *phasors,
        uint32_t orders)
    uint32_t pyharm_calibration_turn(const pyharm_calibration *table, float fundamental)
    pyharm_calibrator_config pyharm_calibrator_defaults()
    pyharm_status pyharm_calibrator_init(
        pyharm_calibrator *calibrator, const pyharm_calibrator_config *config)
    pyharm_status pyharm_calibrator_add(
        pyharm_calibrator *calibrator, float fundamental, const pyharm_complex *sensor,
        const pyharm_complex *reference, const pyharm_complex *transfer)
    pyharm_status pyharm_calibrator_read(
        const pyharm_calibrator *calibrator, uint32_t order, pyharm_calibrator_result *result)
    uint32_t pyharm_calibrator_table(
        const pyharm_calibrator *calibrator, pyharm_calibration_point *points)


REACH = PYHARM_CALIBRATION_REACH


cdef object parts_of(phasors):
    """Complex values as pairs of float32 along the last axis."""
    return np.ascontiguousarray(phasors, np.complex64).view(np.float32)


cdef class Table:
    cdef pyharm_calibration core
    cdef const float[:, ::1] points

    def __cinit__(self, frequency=(), correction=(), bint continuous=False):
        columns = [frequency, np.real(correction), np.imag(correction)]
        self.points = np.ascontiguousarray(np.column_stack(columns), np.float32)
        self.core.points = <const pyharm_calibration_point *> &self.points[0, 0]
        self.core.count, self.core.continuous = len(self.points), continuous

    def at(self, frequency):
        cdef const float[::1] hertz = np.ascontiguousarray(frequency, np.float32).ravel()
        corrections = np.empty(len(hertz), np.complex64)
        cdef float[::1] parts = corrections.view(np.float32)
        cdef pyharm_complex *output = <pyharm_complex *> &parts[0]
        cdef Py_ssize_t n
        with nogil:
            for n in range(hertz.shape[0]):
                output[n] = pyharm_calibration_at(&self.core, hertz[n])
        return corrections.reshape(np.shape(frequency))

    def apply(self, phasors, fundamental, Table reference not None):
        corrected = np.array(phasors, np.complex64, order="C")
        cdef float[:, ::1] parts = corrected.view(np.float32)
        cdef const float[::1] hertz = np.ascontiguousarray(fundamental, np.float32)
        cdef Py_ssize_t n
        if len(hertz) != len(parts):
            raise ValueError("each window needs a frequency")
        with nogil:
            for n in range(hertz.shape[0]):
                pyharm_calibration_apply(
                    &self.core, hertz[n], pyharm_calibration_turn(&reference.core, hertz[n]),
                    <pyharm_complex *> &parts[n, 0], parts.shape[1] // 2)
        return corrected


cdef class Calibrator:
    cdef pyharm_calibrator core

    def __cinit__(self, forgetting=1.0, tolerance=0.01):
        cdef pyharm_calibrator_config config = pyharm_calibrator_defaults()
        config.forgetting, config.tolerance = forgetting, tolerance
        if pyharm_calibrator_init(&self.core, &config) != PYHARM_OK:
            raise ValueError("the core does not support this calibrator")

    def add(self, fundamental, sensor, reference, transfer=None):
        cdef const float[::1] hertz = np.ascontiguousarray(fundamental, np.float32)
        shape = len(hertz), PYHARM_ORDERS
        cdef const float[:, ::1] measured = parts_of(np.broadcast_to(sensor, shape))
        cdef const float[:, ::1] wanted = parts_of(np.broadcast_to(reference, shape))
        cdef const float[:, ::1] between
        cdef bint apart = transfer is not None
        cdef Py_ssize_t n
        if apart:
            between = parts_of(np.broadcast_to(transfer, shape))
        with nogil:
            for n in range(hertz.shape[0]):
                pyharm_calibrator_add(
                    &self.core, hertz[n], <const pyharm_complex *> &measured[n, 0],
                    <const pyharm_complex *> &wanted[n, 0],
                    <const pyharm_complex *> &between[n, 0] if apart else NULL)

    def read(self, uint32_t order):
        cdef pyharm_calibrator_result result
        if pyharm_calibrator_read(&self.core, order, &result) != PYHARM_OK:
            raise ValueError(f"there is no order {order}")
        correction = to_python(result.point.correction)
        return result.point.frequency, correction, result.radius, result.level, result.calibrated

    def points(self):
        cdef float[:, ::1] rows = np.empty((PYHARM_ORDERS, 3), np.float32)
        count = pyharm_calibrator_table(&self.core, <pyharm_calibration_point *> &rows[0, 0])
        return np.asarray(rows)[:count]
