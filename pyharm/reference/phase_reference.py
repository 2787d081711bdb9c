"""Angles referred to the voltage behind the grid's impedance, bit for bit as in the core."""

import numpy as np
from numpy.typing import NDArray

from pyharm._arrays import Complex64s
from pyharm.reference.elementary import angle, multiply, phase_from_turns, unit_phasor


def turns(z1: complex, v1: Complex64s, i1: Complex64s) -> NDArray[np.uint32]:
    """The angle of V1 + Z1 * I1 in each window, in units of 2**-32 turn."""
    return phase_from_turns(angle(v1 + multiply(np.asarray(z1, np.complex64), i1)))


def apply(phasors: Complex64s, order: int, turn: NDArray[np.uint32]) -> Complex64s:
    return multiply(phasors, np.conj(unit_phasor(order * turn.astype(np.int64))))
