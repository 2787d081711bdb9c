"""Test waveforms whose true phasors are known at every instant."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

import pyharm
from pyharm._arrays import Complexes, Floats

ORDERS = np.arange(1, 51)
OfTime = Callable[[Floats], NDArray[Any]]


def random_phasors(rng: np.random.Generator, only_odd: bool = False) -> Complexes:
    """A fundamental of 1 and harmonics of 5 %, at random angles."""
    sizes = np.where(ORDERS == 1, 1, np.where(only_odd & (ORDERS % 2 == 0), 0, 0.05))
    return np.asarray(sizes * np.exp(2j * np.pi * rng.random(len(ORDERS))))


def steady(frequency: float) -> OfTime:
    return lambda time: frequency * time


def noise_limit(snr: float, samples: float) -> float:
    """The least RMS error of an unbiased phasor from this many samples in white noise."""
    return float(10 ** (-snr / 20) * np.sqrt(2 / samples))


@dataclass(frozen=True)
class Wave:
    phasors: Complexes
    turns: OfTime  # that the fundamental has made
    size: OfTime = np.ones_like
    extra: OfTime = np.zeros_like  # what is no harmonic
    load: OfTime = np.zeros_like  # a change of the fundamental alone, as a share

    def samples(self, rate: float, seconds: float) -> Floats:
        time = np.arange(int(rate * seconds)) / rate
        turned = np.exp(2j * np.pi * self.turns(time))
        series = turned * (
            np.polyval(self.phasors[::-1], turned) + self.phasors[0] * self.load(time)
        )
        return np.asarray(np.sqrt(2) * self.size(time) * series.real + self.extra(time))

    def tve(self, values: Any, time: Floats, nominal: float) -> Floats:
        """In percent, by window and order; NaN for orders that the wave does not have."""
        lead = np.exp(2j * np.pi * np.outer(self.turns(time) - nominal * time, ORDERS))
        truth = self.size(time)[:, None] * self.phasors * lead
        truth[:, 0] *= 1 + self.load(time)
        return np.asarray(100 * np.abs(values - truth) / np.where(truth == 0, np.nan, abs(truth)))

    def measure(
        self, samples: Floats, rate: float, **options: Any
    ) -> tuple[pyharm.Phasors, Floats]:
        """Its synchrophasors and their TVE."""
        found = pyharm.phasors(samples, rate, reference="time", **options)
        return found, self.tve(found.values[:, 0, 1:], found.time, found.nominal)
