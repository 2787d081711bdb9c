"""Tables of corrections, and the calibrator that learns them, bit for bit as in the core."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pyharm._arrays import Bools, Complex64s, Float32s
from pyharm.reference.elementary import (
    angle,
    multiply,
    norm,
    phase_from_turns,
    scale,
    unit_phasor,
)

_ONE, _REACH = np.float32(1), np.float32(0.01)
_ABSENT = np.complex64(complex(np.nan, np.nan))
_ORDERS = 51


@dataclass(frozen=True)
class Table:
    frequency: Float32s
    correction: Complex64s
    continuous: bool = False

    def at(self, frequency: ArrayLike) -> Complex64s:
        hertz = np.asarray(frequency, np.float32)
        count = len(self.frequency)
        if count == 0:
            return np.ones(hertz.shape, np.complex64)
        if count == 1:
            return np.where(self._reaches(0, hertz), self.correction[0], _ABSENT)
        below = np.clip(np.searchsorted(self.frequency, hertz, "right") - 1, 0, count - 2)
        above = below + 1
        along = (hertz - self.frequency[below]) / (self.frequency[above] - self.frequency[below])
        between = self.continuous & (hertz >= self.frequency[0]) & (hertz <= self.frequency[-1])
        holds = between | self._reaches(below, hertz) | self._reaches(above, hertz)
        line = scale(self.correction[below], _ONE - along) + scale(self.correction[above], along)
        return np.where(holds, line, _ABSENT)

    def _reaches(self, index: ArrayLike, hertz: Float32s) -> Bools:
        point = self.frequency[np.asarray(index, np.intp)]
        return np.asarray(np.abs(hertz - point) <= _REACH * point)

    def turn(self, fundamental: float) -> int:
        correction = self.at(fundamental)
        return int(phase_from_turns(angle(correction))) if np.isfinite(correction) else 0

    def apply(self, fundamental: float, turn: int, phasors: Complex64s) -> Complex64s:
        """Correct one channel's phasors of one window."""
        orders = np.arange(len(phasors))
        corrected = multiply(phasors, self.at(orders.astype(np.float32) * np.float32(fundamental)))
        corrected = multiply(corrected, np.conj(unit_phasor(orders * turn)))
        corrected = np.where(np.isfinite(corrected), corrected, _ABSENT)
        return np.where(orders == 0, phasors, corrected)


class Calibrator:
    """Recursive least squares with one complex weight for each order. Arrays go by order."""

    def __init__(self, forgetting: float = 1, tolerance: float = 0.01) -> None:
        self._forgetting, self._tolerance = np.float32(forgetting), np.float32(tolerance)
        self._correction, self._lag = np.zeros((2, _ORDERS), np.complex64)
        self._power, self._residual, self._windows, self._mean = np.zeros((4, _ORDERS), np.float32)

    def add(
        self,
        fundamental: float,
        sensor: Complex64s,
        reference: Complex64s,
        transfer: Complex64s | None = None,
    ) -> None:
        with np.errstate(all="ignore"):
            wanted = reference if transfer is None else multiply(reference, transfer)
            usable = (norm(sensor) >= np.float32(1e-24)) & (norm(sensor) <= np.float32(1e24))
            usable &= norm(wanted) <= np.float32(1e24)
        at = np.flatnonzero(usable[1:]) + 1
        sensor, wanted, forgetting = sensor[at], wanted[at], self._forgetting
        power, kept = norm(sensor), forgetting * self._power[at]
        inverse = _ONE / (kept + power)
        kept_share = kept * inverse
        error = wanted - multiply(self._correction[at], sensor)
        pull = multiply(error, np.conj(sensor))
        self._correction[at] += scale(pull, inverse)
        self._lag[at] = scale(self._lag[at], forgetting) + scale(pull, kept_share)
        self._residual[at] = forgetting * self._residual[at] + norm(error) * kept_share
        self._mean[at] += (np.float32(fundamental) - self._mean[at]) * (power * inverse)
        self._windows[at] = forgetting * self._windows[at] + _ONE
        self._power[at] = kept + power

    def read(self) -> tuple[Float32s, Complex64s, Float32s, Float32s, Bools]:
        """Every order's frequency, correction, radius and level, and whether it is calibrated."""
        with np.errstate(all="ignore"):
            size = norm(self._correction)
            unexplained = self._residual / self._power / size
            scatter = np.sqrt(np.float32(4) * unexplained / self._windows)
            lag = np.sqrt(norm(scale(self._lag, _ONE / self._power)) / size)
            radius = unexplained + scatter + (lag + lag)
            mean_power = self._power / self._windows
            level = np.sqrt(mean_power / mean_power[1])
        radius = np.where((self._windows > 1) & (radius <= 1), radius, _ONE)
        level = np.where(np.isfinite(level), level, np.float32(0))
        known = (self._windows > 0) & np.isfinite(self._correction)
        excited = (self._windows >= 8) & (level >= np.float32(1e-4))
        frequency = np.arange(_ORDERS, dtype=np.float32) * self._mean
        correction = np.where(known, self._correction, _ABSENT)
        return frequency, correction, radius, level, excited & (radius < self._tolerance)
