"""Score a method on many draws of one family."""

from dataclasses import dataclass

import numpy as np

import pyharm
from benchmarks.estimators.families import FAMILIES
from pyharm._arrays import Bools, Floats

MISLEADING = 30  # percent


@dataclass(frozen=True)
class Score:
    error: Floats  # percent; infinite where there was no value
    reliable: Bools
    inside: Bools
    causes: list[str]

    @property
    def misled(self) -> float:
        """The share of draws that were called reliable, yet were far off."""
        return float(np.mean(self.reliable & (self.error > MISLEADING)))


def score(family: str, draws: int, method: str = "auto", seed: int = 0) -> Score:
    cases = [FAMILIES[family](np.random.default_rng([seed, draw])) for draw in range(draws)]
    found = [pyharm.estimate(case.v, case.i, method) for case in cases]
    truth = np.array([case.z_utility for case in cases])
    miss = abs(np.array([each.z_utility for each in found]) - truth)
    miss[np.isnan(miss)] = np.inf
    return Score(
        error=100 * miss / abs(truth),
        reliable=np.array([each.verdict == "reliable" for each in found]),
        inside=miss <= [each.radius for each in found],
        causes=[each.cause for each in found],
    )
