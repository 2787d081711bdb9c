"""The bytes that the estimator asks for on a Cortex-M, worked out by the core itself."""

from libc.stdint cimport uint32_t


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


def tracker(uint32_t window, uint32_t spare):
    cdef pyharm_tracker_config config = pyharm_tracker_defaults()
    config.window, config.spare = window, spare
    return pyharm_tracker_size(&config)
