"""The Norton circuit that all three papers simulate, and their measures of error."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pyharm._arrays import Complexes, Floats


@dataclass(frozen=True)
class Record:
    """What the meter sees, with the true utility impedance at each sample."""

    v: Complexes
    i: Complexes
    z_utility: Complexes

    def parts(self, length: int) -> list["Record"]:
        cuts = [slice(start, start + length) for start in range(0, len(self.v), length)]
        return [Record(self.v[cut], self.i[cut], self.z_utility[cut]) for cut in cuts]


def meter(
    z_utility: Complexes | complex,
    z_customer: Complexes | complex,
    utility_source: Complexes,
    customer_source: Complexes,
) -> Record:
    """Both sources inject into the bus; the current is positive towards the customer."""
    v = (utility_source + customer_source) / (1 / z_utility + 1 / z_customer)
    return Record(v, utility_source - v / z_utility, np.broadcast_to(z_utility, v.shape))


def polar_errors(estimate: ArrayLike, truth: ArrayLike) -> Floats:
    """The sizes of the errors of amplitude and of angle, in percent, along a new last axis.

    No estimate counts as 100 % off.
    """
    ratio = np.asarray(estimate) / np.asarray(truth)
    errors = np.stack([np.abs(ratio) - 1, np.angle(ratio) / np.angle(np.asarray(truth))], -1)
    return np.asarray(100 * np.abs(np.nan_to_num(errors, nan=1)))


def generators(count: int, seed: int) -> list[np.random.Generator]:
    """One for each run, the same for every method and setting."""
    return [np.random.default_rng([seed, run]) for run in range(count)]
