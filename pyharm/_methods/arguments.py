"""Checks of what a caller passes, with messages that the core's statuses cannot give."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyharm._arrays import Complex64s
from pyharm._core import methods as core
from pyharm._errors import InputError

LARGEST_COUNT = 2**32 - 1


def as_series(v: ArrayLike, i: ArrayLike) -> tuple[Complex64s, Complex64s]:
    """Voltage and current as the core takes them. Masked and oversized values become gaps."""
    voltage, current = _as_phasors(v, "v"), _as_phasors(i, "i")
    if len(voltage) != len(current):
        raise InputError(
            f"v has {len(voltage)} samples and i has {len(current)}: give one pair per window"
        )
    return voltage, current


def _as_phasors(values: Any, name: str) -> Complex64s:
    try:
        array = np.asanyarray(values)
        if array.dtype != np.complex64:
            with np.errstate(over="ignore"):
                array = array.astype(np.complex64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a sequence of complex phasors: {error}") from None
    if array.ndim != 1:
        raise InputError(f"{name} has shape {array.shape}: give the phasors of one order, in 1-D")
    if len(array) > core.MAX_SAMPLES:
        raise InputError(
            f"{name} has {len(array):,} samples and this method takes {core.MAX_SAMPLES:,}: "
            "work in stretches"
        )
    return np.ascontiguousarray(array if type(array) is np.ndarray else np.ma.filled(array, np.nan))


def whole(name: str, value: Any, low: int, high: int = LARGEST_COUNT) -> int:
    if isinstance(value, int | np.integer) and low <= value <= high:
        return int(value)
    raise InputError(f"{name} must be a whole number from {low:,} to {high:,}, not {value!r}")


def whole_or_none(name: str, value: Any, low: int, high: int = LARGEST_COUNT) -> int:
    """The core writes None as 0."""
    return 0 if value is None else whole(name, value, low, high)


def number(name: str, value: Any, low: float, high: float) -> float:
    if isinstance(value, float | int | np.floating | np.integer) and low <= value <= high:
        return float(value) + 0.0  # the core refuses a zero with a minus sign
    raise InputError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}")


def choice(name: str, value: Any, choices: Sequence[str | None]) -> int:
    """The position among the choices, which is the core's number for it."""
    if value in choices:
        return choices.index(value)
    raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")
