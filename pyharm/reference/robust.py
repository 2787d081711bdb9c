"""The robust regression on differences, in plain float64."""

import numpy as np

from pyharm._arrays import Complexes, Floats
from pyharm.reference.cloud import fast_part, least_squares

NEIGHBOURS = 2
REACH_IN_MEDIANS = 6
REACH_IN_PREDICTIONS = 0.8


def regression(v: Complexes, i: Complexes, passes: int = 20) -> complex:
    """Start from the changes that last and show in both channels; reweight by Tukey's bisquare."""
    di, dv = fast_part(v, i, 2)
    scaled = np.array([row / _median(abs(row)) for row in (di, dv)])
    lasting = _persistence(scaled)
    powers = 1 + abs(scaled) ** 2
    root_weight = lasting * np.sqrt(powers.min(axis=0) / powers.max(axis=0))
    for _ in range(passes):
        z = least_squares(root_weight * di, root_weight * dv)
        power = abs(dv + z * di) ** 2
        widening = lasting * abs(REACH_IN_PREDICTIONS * z * di) ** 2
        root_weight = np.maximum(1 - power / (REACH_IN_MEDIANS**2 * _median(power) + widening), 0)
    return z


def _median(values: Floats) -> float:
    return float(np.sort(values)[len(values) // 2])


def _persistence(changes: Complexes) -> Floats:
    """From 1 for a change that lasts to 0 for one that its neighbours undo."""
    nets = [
        [np.convolve(row, np.ones(2 * reach + 1), "same") for row in changes]
        for reach in range(NEIGHBOURS + 1)
    ]
    powers = 1 + np.sum(np.abs(nets) ** 2, axis=1)
    least = powers.min(axis=0)
    least[:NEIGHBOURS] = least[-NEIGHBOURS:] = 1
    return np.asarray(least / powers[0])
