"""The published estimators. Options come as dicts with the fields of the core's structs."""

from cpython.mem cimport PyMem_Free, PyMem_Malloc
from libc.stdint cimport uint32_t

from pyharm._core.base cimport (
    PYHARM_OK, pyharm_complex, pyharm_fit, pyharm_series, pyharm_status, to_python,
)


cdef extern from "pyharm/method.h" nogil:
    enum:
        PYHARM_METHOD_MAX_SAMPLES

    ctypedef enum pyharm_method:
        pass

    ctypedef struct pyharm_finding:
        pyharm_fit fit
        uint32_t used
        uint32_t outcome

    size_t pyharm_method_size(pyharm_method, uint32_t)
    pyharm_status pyharm_method_run(
        pyharm_method, const pyharm_series *, void *, size_t, pyharm_finding *)


cdef extern from "pyharm/regression.h" nogil:
    ctypedef struct pyharm_fluctuation_options:
        float threshold

    ctypedef struct pyharm_regression_options:
        uint32_t form, selection, segment
        float min_r_squared

    size_t pyharm_fluctuation_size(uint32_t, const pyharm_fluctuation_options *)
    pyharm_status pyharm_fluctuation(
        const pyharm_series *, const pyharm_fluctuation_options *, void *, size_t, pyharm_finding *)
    size_t pyharm_covariance_size(uint32_t)
    pyharm_status pyharm_covariance(const pyharm_series *, void *, size_t, pyharm_finding *)
    size_t pyharm_regression_size(uint32_t, const pyharm_regression_options *)
    pyharm_status pyharm_regression(
        const pyharm_series *, const pyharm_regression_options *, void *, size_t, pyharm_finding *)


cdef extern from "pyharm/minnorm.h" nogil:
    ctypedef struct pyharm_minnorm_options:
        float weight
        uint32_t window, step

    ctypedef struct pyharm_minnorm_trace:
        pyharm_complex *z_utility
        pyharm_complex *background
        pyharm_complex *window_z

    uint32_t pyharm_minnorm_windows(uint32_t, const pyharm_minnorm_options *)
    size_t pyharm_minnorm_size(uint32_t, const pyharm_minnorm_options *)
    pyharm_status pyharm_minnorm(
        const pyharm_series *, const pyharm_minnorm_options *, void *, size_t, pyharm_finding *,
        const pyharm_minnorm_trace *)


cdef extern from "pyharm/cauchy.h" nogil:
    enum:
        PYHARM_CAUCHY_MAX_COMPONENTS

    ctypedef struct pyharm_cauchy_options:
        uint32_t components, max_iterations

    ctypedef struct pyharm_cauchy_component:
        float weight
        pyharm_complex z_utility, centre
        float scatter[3]

    ctypedef struct pyharm_cauchy_mixture:
        uint32_t count
        pyharm_cauchy_component components[1]

    size_t pyharm_cauchy_size(uint32_t, const pyharm_cauchy_options *)
    pyharm_status pyharm_cauchy(
        const pyharm_series *, const pyharm_cauchy_options *, void *, size_t, pyharm_finding *,
        pyharm_cauchy_mixture *)


cdef extern from "pyharm/ica.h" nogil:
    enum:
        PYHARM_ICA_MAX_SPAN
        PYHARM_RICA_MAX_REPLICATES

    ctypedef struct pyharm_fastica_options:
        uint32_t form, span, max_iterations

    ctypedef struct pyharm_rica_options:
        uint32_t span, replicates, block, refine, seed
        float max_cv, confidence

    ctypedef struct pyharm_rica_report:
        float cv, customer_cv
        pyharm_complex low, high
        float utility_correlation, customer_correlation

    size_t pyharm_fastica_size(uint32_t, const pyharm_fastica_options *)
    pyharm_status pyharm_fastica(
        const pyharm_series *, const pyharm_fastica_options *, void *, size_t, pyharm_finding *)
    size_t pyharm_rica_size(uint32_t, const pyharm_rica_options *)
    pyharm_status pyharm_rica(
        const pyharm_series *, const pyharm_rica_options *, void *, size_t, pyharm_finding *,
        pyharm_rica_report *)


MAX_SAMPLES = PYHARM_METHOD_MAX_SAMPLES
MAX_COMPONENTS = PYHARM_CAUCHY_MAX_COMPONENTS
MAX_SPAN = PYHARM_ICA_MAX_SPAN
MAX_REPLICATES = PYHARM_RICA_MAX_REPLICATES


cdef class Call:
    """One call of a method on a series: its memory, and what it found."""

    cdef const float complex[::1] v, i
    cdef pyharm_series series
    cdef void *memory
    cdef size_t size
    cdef pyharm_status status
    cdef pyharm_finding finding

    def __cinit__(self, const float complex[::1] v, const float complex[::1] i):
        if v.shape[0] != i.shape[0] or <size_t>v.shape[0] > PYHARM_METHOD_MAX_SAMPLES:
            raise ValueError("the series differ in length or are too long")
        self.v, self.i = v, i
        self.series.v = <const pyharm_complex *>&v[0]
        self.series.i = <const pyharm_complex *>&i[0]
        self.series.count = <uint32_t>v.shape[0]

    def __dealloc__(self):
        PyMem_Free(self.memory)

    cdef int reserve(self, size_t size) except -1:
        self.size, self.memory = size, PyMem_Malloc(size)
        if self.memory == NULL:
            raise MemoryError()
        return 0

    cdef tuple result(self):
        if self.status != PYHARM_OK:
            raise ValueError(f"the core refused the call with status {self.status}")
        fit = self.finding.fit
        return (
            to_python(fit.z_utility), to_python(fit.z_customer), self.finding.used,
            self.finding.outcome,
        )


def default_size(int method, uint32_t count):
    return pyharm_method_size(<pyharm_method>method, count)


def run_default(v, i, int method):
    cdef Call call = Call(v, i)
    call.reserve(pyharm_method_size(<pyharm_method>method, call.series.count))
    with nogil:
        call.status = pyharm_method_run(
            <pyharm_method>method, &call.series, call.memory, call.size, &call.finding)
    return call.result()


def fluctuation(v, i, float threshold):
    cdef pyharm_fluctuation_options options
    options.threshold = threshold
    cdef Call call = Call(v, i)
    call.reserve(pyharm_fluctuation_size(call.series.count, &options))
    with nogil:
        call.status = pyharm_fluctuation(
            &call.series, &options, call.memory, call.size, &call.finding)
    return call.result()


def covariance(v, i):
    cdef Call call = Call(v, i)
    call.reserve(pyharm_covariance_size(call.series.count))
    with nogil:
        call.status = pyharm_covariance(&call.series, call.memory, call.size, &call.finding)
    return call.result()


def regression(v, i, pyharm_regression_options options):
    cdef Call call = Call(v, i)
    call.reserve(pyharm_regression_size(call.series.count, &options))
    with nogil:
        call.status = pyharm_regression(
            &call.series, &options, call.memory, call.size, &call.finding)
    return call.result()


def minnorm_windows(uint32_t count, pyharm_minnorm_options options):
    return pyharm_minnorm_windows(count, &options)


def minnorm(v, i, pyharm_minnorm_options options, float complex[::1] out):
    """`out` takes the impedances, the backgrounds and the windows' means, one after another."""
    cdef Call call = Call(v, i)
    cdef uint32_t count = call.series.count
    if out.shape[0] != 2 * count + pyharm_minnorm_windows(count, &options):
        raise ValueError("the output has the wrong length")
    cdef pyharm_minnorm_trace trace
    trace.z_utility = <pyharm_complex *>&out[0]
    trace.background = trace.z_utility + count
    trace.window_z = trace.background + count
    call.reserve(pyharm_minnorm_size(count, &options))
    with nogil:
        call.status = pyharm_minnorm(
            &call.series, &options, call.memory, call.size, &call.finding, &trace)
    return call.result()


def cauchy(v, i, pyharm_cauchy_options options):
    cdef Call call = Call(v, i)
    cdef pyharm_cauchy_mixture mixture
    cdef pyharm_cauchy_component *part = mixture.components
    call.reserve(pyharm_cauchy_size(call.series.count, &options))
    with nogil:
        call.status = pyharm_cauchy(
            &call.series, &options, call.memory, call.size, &call.finding, &mixture)
    return call.result(), [
        (part[k].weight, to_python(part[k].z_utility), to_python(part[k].centre), part[k].scatter)
        for k in range(mixture.count)
    ]


def fastica(v, i, pyharm_fastica_options options):
    cdef Call call = Call(v, i)
    call.reserve(pyharm_fastica_size(call.series.count, &options))
    with nogil:
        call.status = pyharm_fastica(&call.series, &options, call.memory, call.size, &call.finding)
    return call.result()


def rica(v, i, pyharm_rica_options options):
    cdef Call call = Call(v, i)
    cdef pyharm_rica_report report
    call.reserve(pyharm_rica_size(call.series.count, &options))
    with nogil:
        call.status = pyharm_rica(
            &call.series, &options, call.memory, call.size, &call.finding, &report)
    return call.result(), {
        "cv": report.cv,
        "customer_cv": report.customer_cv,
        "resistance_interval": (report.low.re, report.high.re),
        "reactance_interval": (report.low.im, report.high.im),
        "utility_correlation": report.utility_correlation,
        "customer_correlation": report.customer_correlation,
    }
