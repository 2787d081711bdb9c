"""The rough impedance from the short-circuit power, symmetrical components and resonances."""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyharm._arrays import Complex64s
from pyharm._core import emission as core
from pyharm._errors import InputError


def short_circuit_impedance(order: float, *, kv: float, mva: float) -> float:
    """The rough reference h * U^2 / Ssc in ohms: a purely inductive grid, without resonance.

    `kv` is the line-to-line voltage and `mva` the three-phase short-circuit power.
    """
    for name, value in {"order": order, "kv": kv, "mva": mva}.items():
        if not 0 < value < math.inf:
            raise InputError(f"{name} is {value}; give a number above 0")
    return order * kv**2 / mva


def symmetrical_components(phases: ArrayLike, *, axis: int = -1) -> Complex64s:
    """Turn phases a, b, c along `axis` into the zero, positive and negative sequence.

    The phasors must share one phase reference, as those of one `pyharm.phasors` call do.
    """
    given = np.asarray(phases, np.complex64)
    if not -given.ndim <= axis < given.ndim or given.shape[axis] != 3:
        raise InputError(
            f"an array of shape {given.shape} does not have three phases along axis {axis}; "
            "stack phases a, b and c, and name their axis"
        )
    last = np.moveaxis(given, axis, -1)
    sequences = core.symmetrical_components(np.ascontiguousarray(last).reshape(-1, 3))
    return np.moveaxis(sequences.reshape(last.shape), -1, axis)


def resonances(discs: Iterable[tuple[int, complex, float]]) -> list[dict[str, Any]]:
    """Where the reactance changes sign beyond doubt, among (order, impedance, radius) by order."""
    signed = [(order, z) for order, z, radius in discs if abs(z.imag) > radius]
    found = []
    for (low, z_low), (high, z_high) in pairwise(signed):
        if z_low.imag * z_high.imag < 0:
            parallel = z_low.imag > 0
            # The one of susceptance and reactance that passes smoothly through zero.
            before, after = ((1 / z if parallel else z).imag for z in (z_low, z_high))
            order = low + (high - low) * before / (before - after)
            found.append({"order": round(order, 2), "kind": "parallel" if parallel else "series"})
    return found
