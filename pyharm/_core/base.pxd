from libc.stdint cimport uint32_t


cdef extern from "pyharm/base.h" nogil:
    enum:
        PYHARM_MAX_CHANNELS
        PYHARM_MAX_ORDER
        PYHARM_ORDERS

    ctypedef enum pyharm_status:
        PYHARM_OK
        PYHARM_ERROR_ARGUMENT
        PYHARM_ERROR_CONFIG
        PYHARM_ERROR_MEMORY
        PYHARM_ERROR_STATE

    ctypedef struct pyharm_complex:
        float re
        float im


cdef extern from "pyharm/series.h" nogil:
    ctypedef struct pyharm_series:
        const pyharm_complex *v
        const pyharm_complex *i
        uint32_t count

    ctypedef struct pyharm_fit:
        pyharm_complex z_utility
        pyharm_complex z_customer


cdef inline pyharm_complex to_core(double complex z) noexcept nogil:
    cdef pyharm_complex result
    result.re, result.im = z.real, z.imag
    return result


cdef inline object to_python(pyharm_complex z):
    return complex(z.re, z.im)
