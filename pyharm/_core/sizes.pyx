"""The bytes that the core asks for on a Cortex-M, worked out by the core itself."""

from libc.stdint cimport uint32_t


cdef extern from "pyharm/phasor.h" nogil:
    ctypedef struct pyharm_phasor_config:
        uint32_t rate_nanohertz, cycles, filter, taper, groups, aligned

    void pyharm_phasor_defaults(pyharm_phasor_config *, uint32_t, uint32_t, uint32_t)
    const char *pyharm_phasor_check(const pyharm_phasor_config *)
    size_t pyharm_phasor_scalar_size(const pyharm_phasor_config *)


cdef extern from "pyharm/tracker.h" nogil:
    ctypedef struct pyharm_tracker_config:
        uint32_t window, spare

    enum:
        PYHARM_TRACKER_MIN_WINDOW
        PYHARM_TRACKER_MAX_WINDOW

    pyharm_tracker_config pyharm_tracker_defaults()
    size_t pyharm_tracker_size(const pyharm_tracker_config *)
    size_t pyharm_estimate_workspace_size()


MIN_WINDOW = PYHARM_TRACKER_MIN_WINDOW
MAX_WINDOW = PYHARM_TRACKER_MAX_WINDOW
DEFAULT_WINDOW = pyharm_tracker_defaults().window
DEFAULT_SPARE = pyharm_tracker_defaults().spare
WORKSPACE = pyharm_estimate_workspace_size()


def phasor_chain(options):
    cdef pyharm_phasor_config config
    pyharm_phasor_defaults(&config, options["rate"], options["nominal"], options["channels"])
    config.rate_nanohertz = options["rate_nanohertz"]
    config.cycles = options["cycles"]
    config.filter = options["filter"]
    config.taper = options["taper"]
    config.groups = options["groups"]
    config.aligned = options["aligned"]
    cdef const char *fault = pyharm_phasor_check(&config)
    if fault != NULL:
        raise ValueError(fault.decode())
    return pyharm_phasor_scalar_size(&config)


def tracker(uint32_t window, uint32_t spare):
    cdef pyharm_tracker_config config = pyharm_tracker_defaults()
    config.window, config.spare = window, spare
    return pyharm_tracker_size(&config)
