"""The core's elementary functions, one value at a time, to hold them to the reference."""

from libc.stdint cimport uint32_t

from pyharm._core.base cimport pyharm_complex, to_core, to_python


cdef extern from "common/elementary.h" nogil:
    pyharm_complex pyharm_unit_phasor(uint32_t phase)
    pyharm_complex pyharm_cis(float turns)
    float pyharm_angle(pyharm_complex z)
    float pyharm_log(float x)
    float pyharm_exp(float x)


def unit_phasor(uint32_t phase):
    return to_python(pyharm_unit_phasor(phase))


def cis(float turns):
    return to_python(pyharm_cis(turns))


def angle(double complex z):
    return pyharm_angle(to_core(z))


def log(float x):
    return pyharm_log(x)


def exp(float x):
    return pyharm_exp(x)
