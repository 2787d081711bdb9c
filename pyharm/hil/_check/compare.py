"""Find the first value in which two outputs differ."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyharm._arrays import Bools

_ANGLES = ("phase",)  # whole numbers that wrap


def first_difference(got: NDArray[np.void], expected: NDArray[np.void], tolerance: float) -> str:
    """A sentence on it, or "" if there is none. All NaNs are alike: processors differ in them.

    With a tolerance, a value may be off by that fraction of the largest value in its field.
    """
    if len(got) != len(expected):
        return f"it gave {len(got)} records, expected {len(expected)}"
    for (name, ours), (_, theirs) in zip(_fields(expected), _fields(got), strict=True):
        wrong = _beyond(theirs, ours, tolerance, name) if tolerance else _unequal(theirs, ours)
        if wrong.any():
            place = tuple(np.argwhere(wrong)[0])
            return (
                f"{_label(name, place, len(expected))} is {_show(theirs[place])}, "
                f"expected {_show(ours[place])}; {wrong.sum()} of {wrong.size} differ"
            )
    return ""


def _fields(records: NDArray[Any], path: str = "") -> Iterator[tuple[str, NDArray[Any]]]:
    if records.dtype.names is None:
        yield path, records
        return
    for name in records.dtype.names:
        yield from _fields(records[name], f"{path}.{name}".lstrip("."))


def _unequal(got: NDArray[Any], expected: NDArray[Any]) -> Bools:
    if got.dtype.kind == "c":
        return _unequal(got.real, expected.real) | _unequal(got.imag, expected.imag)
    if got.dtype.kind != "f":
        return np.asarray(got != expected)
    both_nan = np.isnan(got) & np.isnan(expected)
    return np.asarray((got.view("<u4") != expected.view("<u4")) & ~both_nan)


def _beyond(got: NDArray[Any], expected: NDArray[Any], tolerance: float, name: str) -> Bools:
    if name in _ANGLES:
        return np.asarray(np.abs((got - expected).view("<i4") / 2**32) > tolerance)
    finite = np.isfinite(expected)
    largest = np.abs(expected[finite]).max(initial=0)
    with np.errstate(all="ignore"):
        near = np.abs(got.astype(complex) - expected) <= tolerance * largest
    return np.asarray(~near & _unequal(got, expected))


def _label(name: str, place: tuple[int, ...], records: int) -> str:
    indices = place if records > 1 else place[1:]
    return name + "".join(f"[{index}]" for index in indices)


def _show(value: Any) -> str:
    if np.iscomplexobj(value):
        return f"{_show(value.real)} + j {_show(value.imag)}"
    if isinstance(value, np.floating):
        return f"{value:.9g} (0x{value.view('<u4'):08x})"
    return str(value)
