"""Find the first value in which two outputs differ."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyharm._arrays import Bools, Floats

_ANGLES = ("phase",)  # whole numbers that wrap

# An estimator's search stops once its steps are small beside its radius, so a last bit that costs
# or saves a step moves the result by far more than a last bit.
_SHARE_OF_RADIUS = 0.05
_RADIUS_OF = {
    **dict.fromkeys(["z_utility", "radius"], "radius"),
    **dict.fromkeys(["z_customer", "customer_radius"], "customer_radius"),
}


def first_difference(got: NDArray[np.void], expected: NDArray[np.void], tolerance: float) -> str:
    """A sentence on it, or "" if there is none. All NaNs are alike: processors differ in them.

    With a tolerance, a value may be off by that fraction of the largest value in its field.
    """
    if len(got) != len(expected):
        return f"it gave {len(got)} records, expected {len(expected)}"
    wanted = dict(_fields(expected))
    for name, theirs in _fields(got):
        ours = wanted[name]
        wrong = _unequal(theirs, ours)
        if tolerance:
            wrong &= ~(_distance(theirs, ours, name) <= _allowance(wanted, name, tolerance))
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


def _distance(got: NDArray[Any], expected: NDArray[Any], name: str) -> Floats:
    with np.errstate(all="ignore"):
        change = (got - expected).view("<i4") if name in _ANGLES else got.astype(complex) - expected
        return np.asarray(np.abs(change), float)


def _allowance(fields: dict[str, NDArray[Any]], name: str, tolerance: float) -> Floats:
    sizes = np.abs(fields[name])
    scale = 2.0**32 if name in _ANGLES else float(sizes[np.isfinite(sizes)].max(initial=0))
    parent, dot, leaf = name.rpartition(".")
    radius = fields.get(parent + dot + _RADIUS_OF[leaf], 0) if leaf in _RADIUS_OF else 0
    return np.asarray(tolerance * scale + _SHARE_OF_RADIUS * np.nan_to_num(radius, posinf=0))


def _label(name: str, place: tuple[int, ...], records: int) -> str:
    indices = place if records > 1 else place[1:]
    return name + "".join(f"[{index}]" for index in indices)


def _show(value: Any) -> str:
    if np.iscomplexobj(value):
        return f"{_show(value.real)} + j {_show(value.imag)}"
    if isinstance(value, np.floating):
        return f"{value:.9g} (0x{value.view('<u4'):08x})"
    return str(value)
