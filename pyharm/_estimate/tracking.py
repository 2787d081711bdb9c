"""Impedance over time."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyharm._arrays import Complexes, Floats, Ints
from pyharm._core import estimate as core
from pyharm._estimate.estimation import by_method, check_method, with_gaps
from pyharm._estimate.result import Estimate, Judgement
from pyharm._methods.arguments import whole

SHORTEST_WINDOW = 32
STEPS_PER_WINDOW = 6


@dataclass(frozen=True, eq=False)
class Track:
    """Estimate k rests on the samples `start[k]:stop[k]`. The properties are arrays over k."""

    start: Ints
    stop: Ints
    estimates: tuple[Estimate, ...]

    def __len__(self) -> int:
        return len(self.estimates)

    @property
    def centre(self) -> Floats:
        """The middle of each window, as a fractional sample index."""
        return (self.start + self.stop - 1) / 2

    @property
    def z_utility(self) -> Complexes:
        return np.array([each.z_utility for each in self.estimates], complex)

    @property
    def radius(self) -> Floats:
        return np.array([each.radius for each in self.estimates], float)

    @property
    def verdict(self) -> NDArray[np.str_]:
        return np.array([each.verdict for each in self.estimates], str)


def track(
    v: ArrayLike,
    i: ArrayLike,
    *,
    window: int = 300,
    step: int | None = None,
    method: str = "auto",
    valid: ArrayLike | None = None,
    **options: Any,
) -> Track:
    """Estimate from `window` samples at a time, every `step` samples, as a meter's tracker does.

    The step is a sixth of the window by default. Samples after the last whole step get one more
    window, which ends with the series; a series shorter than the window gives one estimate.
    A window that holds a change of impedance says so, but is not cut into stretches.
    """
    check_method(method, options)
    window = whole("window", window, SHORTEST_WINDOW)
    step = window // STEPS_PER_WINDOW if step is None else whole("step", step, 1)
    voltage, current = with_gaps(v, i, valid)
    stops = np.append(np.arange(window, len(voltage), step), len(voltage))
    starts = np.maximum(stops - window, 0)

    def over(samples: slice) -> Estimate:
        part = voltage[samples], current[samples]
        return by_method(*part, Judgement(*core.auto(*part)), method, options)

    return Track(starts, stops, tuple(map(over, map(slice, starts, stops))))
