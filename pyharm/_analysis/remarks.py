"""What the reader of an analysis should be told about the recording as a whole."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pyharm._analysis import doubts
from pyharm._analysis.measuring import Census, shortened_windows
from pyharm._analysis.settings import Settings
from pyharm._analysis.study import OrderResult, PortResult
from pyharm._io import PhasorTable, Recording

FEWEST_WINDOWS = 50
_STANDARD_WINDOW = 0.2  # seconds


def explain_shortage(port: PortResult, census: Census) -> PortResult:
    """An estimator sees only that it has too few samples. Say why, and what would help."""

    def explained(result: OrderResult) -> OrderResult:
        if result.estimate.cause != "too_few_samples":
            return result
        measured = np.isfinite(port.voltage) & np.isfinite(port.current)
        if measured.any() and not measured[result.order]:
            cause, reason = "no_signal", "The order is absent: the sample rate or table lacks it."
        elif census.valid < FEWEST_WINDOWS:
            cause, reason = "too_few_samples", _shortage(census)
        else:
            return result
        estimate = doubts.reject(result.estimate, cause, reason)
        return replace(result, estimate=estimate, emission=replace(result.emission, reason=reason))

    return replace(port, results=[explained(result) for result in port.results])


def _shortage(census: Census) -> str:
    step = float(np.nan_to_num(census.window_seconds()))
    more = math.ceil(FEWEST_WINDOWS * max(step, _STANDARD_WINDOW) - census.valid * step)
    return (
        f"The recording has {census.valid} valid window{'s' * (census.valid != 1)}, too few for an "
        f"estimate; record at least {more} s more, and better some minutes in which loads switch."
    )


def remarks_on(
    source: Recording | PhasorTable, census: Census, ports: Sequence[PortResult], settings: Settings
) -> list[str]:
    notes = [*source.warnings, *source.notes, *census.remarks()]
    if isinstance(source, Recording):
        notes += shortened_windows(source, settings.cycles)
    elif source.metadata.get("taper") == "rectangular":
        notes.append("these phasors have no taper, so load steps leak into the weak orders")
    if any(port.port.unit != "ohm" for port in ports):
        notes.append("the channels are not scaled, so the results are not in ohms; see --scale")
    if census.valid and not all(port.line_kv for port in ports):
        notes.append(
            "there is no fundamental, so the phase reference is not corrected for the load; "
            "the radii allow for a bias of 10 %"
        )
    return notes
