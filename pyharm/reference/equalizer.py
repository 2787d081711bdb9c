"""The adaptive FIR equalizer, bit for bit as in the core."""

import numpy as np
from numpy.typing import ArrayLike

from pyharm._arrays import Float32s
from pyharm.reference.elementary import phase_from_turns, scale, unit_phasor

_ZERO, _ONE, _ROUNDING = np.float32(0), np.float32(1), np.float32(1e-11)
_LOAD_PERIOD, _FOLD_PERIOD, _CHECK_PERIOD, _STEADY_CHECKS = 4, 64, 1024, 3


def _total(terms: Float32s) -> np.float32:
    """The sum from left to right; np.sum() pairs the terms up instead."""
    return np.float32(np.cumsum(np.append(_ZERO, terms))[-1])


class Equalizer:
    """The arguments are the fields of pyharm_equalizer_config."""

    def __init__(
        self,
        taps: int = 32,
        delay: int = 16,
        forgetting: float = 0.9999,
        level: float = 1,
        tolerance: float = 0.02,
        transfer: ArrayLike = (),
    ) -> None:
        self._taps, self._delay = taps, delay
        self._forgetting, self._tolerance = np.float32(forgetting), np.float32(tolerance)
        self._unit_weight = _ONE / (np.float32(level) * np.float32(level))
        self._largest = np.float32(1e3) * np.float32(level)
        self._transfer = np.asarray(transfer if np.size(transfer) else [1], np.float32)

        self._weights = np.eye(taps, dtype=np.float32)[delay]
        self._carry = np.zeros(taps, np.float32)
        self._pivots = np.full(taps, 1e-6, np.float32)
        self._factor = np.zeros((taps, taps + 1), np.float32)  # L', then the right-hand side
        self._sensor = np.zeros(taps, np.float32)  # newest first
        self._reference = np.zeros(delay + len(self._transfer), np.float32)

        self._learning_wait = self._pause = taps + len(self._transfer)
        self._sensor_wait = self._learnt = self._steady_checks = self._bad_samples = 0
        self._error_energy = self._wanted_energy = _ZERO
        self._squared_error = _ONE

    def run(self, sensor: ArrayLike, reference: ArrayLike | None = None) -> Float32s:
        """Filter the sensor's samples, and learn if there is a reference."""
        output = np.array(sensor, np.float32)
        wanted = None if reference is None else np.asarray(reference, np.float32)
        for n, sample in enumerate(output):
            if not self._remember(self._sensor, sample):
                self._sensor_wait = self._taps
            if wanted is None:
                self._learning_wait = self._pause
            else:
                self._remember(self._reference, wanted[n])
            filtered = _total(self._weights * self._sensor)
            if self._learning_wait:
                self._learning_wait -= 1
            else:
                self._learn(filtered)
            output[n] = np.nan if self._sensor_wait else filtered
            self._sensor_wait = max(self._sensor_wait - 1, 0)
        return output

    def state(self) -> tuple[float, int, bool]:
        """The relative error, the count of bad samples, and whether it has converged."""
        converged = self._steady_checks >= _STEADY_CHECKS
        return float(np.sqrt(self._squared_error)), self._bad_samples, converged

    def weights(self) -> Float32s:
        return np.array(self._weights)

    def correction(self, frequency: float) -> complex:
        """The gain without the delay, at a fraction of the sampling rate."""
        phases = (self._delay - np.arange(self._taps)) * int(phase_from_turns(frequency))
        terms = scale(unit_phasor(phases), self._weights)
        return complex(_total(terms.real), _total(terms.imag))

    def _remember(self, history: Float32s, sample: np.float32) -> bool:
        good = bool(abs(sample) <= self._largest)
        history[:] = np.append(sample if good else _ZERO, history[:-1])
        if not good:
            self._bad_samples += 1
            self._learning_wait = self._pause
        return good

    def _learn(self, output: np.float32) -> None:
        wanted = _total(self._transfer * self._reference[self._delay :])
        error = wanted - output
        self._absorb(np.append(self._sensor, error), self._unit_weight, self._forgetting)
        self._error_energy += error * error
        self._wanted_energy += wanted * wanted
        self._learnt += 1
        if self._learnt % _LOAD_PERIOD == 0:
            # A faint made-up row asks one weight to stay as it is.
            row = np.zeros(self._taps + 1, np.float32)
            row[self._learnt // _LOAD_PERIOD % self._taps] = 1
            self._absorb(row, np.float32(1e-8) * np.float32(_LOAD_PERIOD * self._taps), _ONE)
        if self._learnt % _FOLD_PERIOD == 0:
            self._fold()
        if self._learnt % _CHECK_PERIOD == 0:
            self._check_convergence()

    def _absorb(self, row: Float32s, weight: np.float32, forgetting: np.float32) -> None:
        """Rotate a row of data and its error into the factor, without square roots."""
        for tap in range(self._taps):
            lead, rest, line = row[tap], row[tap + 1 :], self._factor[tap, tap + 1 :]
            kept, weighted = forgetting * self._pivots[tap], weight * lead
            self._pivots[tap] = kept + weighted * lead
            inverse = _ONE / self._pivots[tap]
            weight = weight * (kept * inverse)
            rest -= lead * line
            line += weighted * inverse * rest

    def _fold(self) -> None:
        """Solve for the change of weights, and add it with the part that rounding held back."""
        change = np.zeros(self._taps, np.float32)
        for tap in reversed(range(self._taps)):
            known = _total(self._factor[tap, tap + 1 : -1] * change[tap + 1 :])
            change[tap] = self._factor[tap, -1] - known
        self._factor[:, -1] = 0
        step = self._carry + change
        weights = self._weights + step
        self._carry = step - (weights - self._weights)
        self._weights = weights

    def _check_convergence(self) -> None:
        with np.errstate(all="ignore"):
            ratio = self._error_energy / self._wanted_energy
        now = ratio if ratio <= 1 else _ONE
        growth = (now + _ROUNDING) / (self._squared_error + _ROUNDING)
        steady = 0.5 <= growth <= 2 and now < self._tolerance * self._tolerance
        self._steady_checks = self._steady_checks + 1 if steady else 0
        self._squared_error = now
        self._error_energy = self._wanted_energy = _ZERO
