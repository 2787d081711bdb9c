"""The default estimator, and the assessment of other methods."""

from libc.stdint cimport uint8_t, uint32_t

from pyharm._core.base cimport (
    PYHARM_OK, pyharm_complex, pyharm_fit, pyharm_series, pyharm_status, to_core, to_python,
)


cdef extern from "pyharm/estimate.h" nogil:
    enum:
        WORKSPACE_WORDS "(PYHARM_ESTIMATE_WORKSPACE_SIZE / 4)"
        PYHARM_ESTIMATE_MAX_SAMPLES

    ctypedef struct pyharm_estimate:
        pyharm_complex z_utility, z_customer
        float radius, customer_radius
        uint32_t samples, change_at
        uint8_t verdict, cause

    pyharm_status pyharm_estimate_auto(const pyharm_series *, void *, size_t, pyharm_estimate *)
    pyharm_status pyharm_estimate_assess(
        const pyharm_fit *, const pyharm_estimate *, pyharm_estimate *)


cdef tuple as_tuple(const pyharm_estimate *found):
    return (
        to_python(found.z_utility), to_python(found.z_customer), found.radius,
        found.customer_radius, found.samples, found.change_at, found.verdict, found.cause,
    )


def auto(const float complex[::1] v, const float complex[::1] i):
    cdef uint32_t workspace[WORKSPACE_WORDS]
    cdef pyharm_series series
    cdef pyharm_estimate found
    cdef pyharm_status status
    if v.shape[0] != i.shape[0] or <size_t> v.shape[0] > PYHARM_ESTIMATE_MAX_SAMPLES:
        raise ValueError("the series differ in length, or are too long")
    series.v, series.i = <const pyharm_complex *> &v[0], <const pyharm_complex *> &i[0]
    series.count = v.shape[0]
    with nogil:
        status = pyharm_estimate_auto(&series, workspace, sizeof(workspace), &found)
    if status != PYHARM_OK:
        raise RuntimeError(f"the core refused the series with status {status}")
    return as_tuple(&found)


def assess(double complex z_utility, double complex z_customer, yardstick):
    cdef pyharm_fit fit
    cdef pyharm_estimate found
    fit.z_utility, fit.z_customer = to_core(z_utility), to_core(z_customer)
    found.z_utility, found.z_customer = to_core(yardstick[0]), to_core(yardstick[1])
    (found.radius, found.customer_radius, found.samples, found.change_at, found.verdict,
     found.cause) = yardstick[2:]
    pyharm_estimate_assess(&fit, &found, &found)
    return as_tuple(&found)
