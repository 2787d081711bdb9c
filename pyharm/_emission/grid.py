"""The rough impedance from the short-circuit power, and symmetrical components."""

import math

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
