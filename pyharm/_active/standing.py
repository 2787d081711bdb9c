"""Take the standing waveform away from around a pulse.

Each harmonic is measured in the quiet time before and after, against the mains' own phase, so a
drifting frequency does not smear it. Between the two it is taken to move in a straight line.
"""

from collections.abc import Iterator

import numpy as np

from pyharm._active.finding import Quiet, Slot
from pyharm._arrays import Complexes, Floats

_HIGHEST_ORDER = 56  # the taper keeps those above it away from order 50
_BLOCK = 8192


def remove_standing(slot: Slot, time: Floats, samples: Floats) -> tuple[Floats, Floats]:
    """What is left of (samples, channels), tapered at both ends; and each fundamental's RMS."""
    turns = slot.phase(time)
    nyquist_order = 0.5 / (time[1] - time[0]) / slot.frequency
    orders = min(_HIGHEST_ORDER, int(nyquist_order - 0.5)) + 1
    before, after = (
        _harmonics(slot, quiet, turns, samples, orders) for quiet in (slot.before, slot.after)
    )
    along = (time - slot.before.middle) / (slot.after.middle - slot.before.middle)
    residue = samples.copy()
    for rows, basis in _basis(turns, orders):
        start, change = np.vsplit((np.vstack([before.T, (after - before).T]) @ basis).real, 2)
        residue[rows] -= (start + along[rows] * change).T
    edges = [slot.before.start, slot.before.stop, slot.after.start, slot.after.stop]
    taper = np.sin(np.pi / 2 * np.interp(time, edges, [0, 1, 1, 0])) ** 2
    return residue * taper[:, None], np.abs(before[1]) / np.sqrt(2)


def _harmonics(slot: Slot, quiet: Quiet, turns: Floats, samples: Floats, orders: int) -> Complexes:
    """Peak phasors, (orders, channels). A trapezoid with one-cycle flanks keeps them apart."""
    weights = np.clip(quiet.cycles / 2 - np.abs(turns - slot.phase(quiet.middle)), 0, 1)
    inside = weights > 0
    weighted = samples[inside] * (weights[inside] / weights.sum())[:, None]
    phasors = np.zeros((orders, samples.shape[1]), np.complex128)
    for rows, basis in _basis(-turns[inside], orders):
        phasors += basis @ weighted[rows]
    phasors[1:] *= 2
    return phasors


def _basis(turns: Floats, orders: int) -> Iterator[tuple[slice, Complexes]]:
    """exp(2 pi j order turns) as (orders, samples), in blocks so that it needs little memory."""
    for first in range(0, len(turns), _BLOCK):
        rows = slice(first, first + _BLOCK)
        fundamental = np.exp(2j * np.pi * turns[rows])
        powers = np.ones((orders, len(fundamental)), np.complex128)
        for order in range(1, orders):
            np.multiply(powers[order - 1], fundamental, out=powers[order])
        yield rows, powers
