"""The correction for one transducer, against frequency."""

import unicodedata
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyharm._arrays import Bools, Complexes, Floats
from pyharm._core.calibration import Table
from pyharm._errors import InputError
from pyharm._small_files import (
    complexes_from_json,
    complexes_to_json,
    numbers_from_json,
    numbers_to_json,
)


def loose(name: str) -> str:
    """A channel's name without its case and spacing."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


@dataclass(frozen=True, eq=False)
class Transducer:
    """One point for each order that was heard, or for each row of a laboratory's table.

    correction: the factor that turns a measured phasor into the true one.
    radius: the truth lies within this fraction of `correction` 95 % of the time; NaN if unknown.
    level: the signal at each point, as a fraction of the fundamental; NaN if unknown.
    calibrated: which points are good enough to be used.
    continuous: whether the corrections also hold all the way between the points.
    """

    frequency: Floats
    correction: Complexes
    radius: Floats
    level: Floats
    calibrated: Bools
    continuous: bool

    def __post_init__(self) -> None:
        frequency, correction = self.frequency[self.calibrated], self.correction[self.calibrated]
        if not len(frequency):
            raise InputError("no frequency is calibrated; make the calibration again")
        in_range = np.all((frequency >= 0) & (frequency < 1e9))
        if not in_range or np.any(np.diff(frequency.astype(np.float32)) <= 0):
            raise InputError("give each frequency once, in hertz, from 0 up")
        if not np.all((np.abs(correction) > 1e-9) & (np.abs(correction) < 1e9)):
            raise InputError("every ratio must lie between 1e-9 and 1e9")

    @cached_property
    def table(self) -> Table:
        used = self.calibrated
        return Table(self.frequency[used], self.correction[used], self.continuous)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "table"}

    def radius_at(self, frequency: ArrayLike) -> Floats:
        """The points' radius, and the error of the straight line between them, from their bend."""
        hertz = np.asarray(frequency, np.float64)
        points, values = self.frequency[self.calibrated], self.correction[self.calibrated]
        radius = np.interp(hertz, points, np.nan_to_num(self.radius[self.calibrated]))
        size = np.abs(self.table.at(hertz))
        if len(points) > 2:
            slopes = np.diff(values) / np.diff(points)
            bends = np.pad(np.abs(np.diff(slopes)) / (points[2:] - points[:-2]), 1, "edge")
            below = np.clip(np.searchsorted(points, hertz) - 1, 0, len(points) - 2)
            bend = np.maximum(bends[below], bends[below + 1])
            radius += bend * np.abs((hertz - points[below]) * (points[below + 1] - hertz)) / size
        return np.where(np.isfinite(size), radius, np.nan)

    def to_json(self) -> dict[str, Any]:
        return {
            "continuous": self.continuous,
            "frequency": numbers_to_json(self.frequency),
            "correction": complexes_to_json(self.correction),
            "radius": numbers_to_json(self.radius),
            "level": numbers_to_json(self.level),
            "calibrated": self.calibrated.tolist(),
        }

    @classmethod
    def from_json(cls, entry: dict[str, Any]) -> "Transducer":
        count = len(entry["frequency"])
        return cls(
            frequency=numbers_from_json(entry["frequency"], count),
            correction=complexes_from_json(entry["correction"], count),
            radius=np.abs(numbers_from_json(entry["radius"], count)),
            level=numbers_from_json(entry["level"], count),
            calibrated=numbers_from_json(entry["calibrated"], count) == 1,
            continuous=entry["continuous"] is True,
        )
