"""Seeded inputs whose right answers are known."""

import numpy as np
from numpy.typing import NDArray

FREQUENCY = 49.93
Z_UTILITY = 0.4 + 1.6j
Z_CUSTOMER = 12 + 9j


def harmonics(channels: int) -> NDArray[np.complex128]:
    """RMS phasors in ADC counts, by channel and order, with every order at 2 % of the first."""
    angles = np.random.default_rng(1).uniform(0, 2 * np.pi, (channels, 51))
    angles[0, 1] = 0
    return np.asarray(np.array([0, 10_000] + 49 * [200]) * np.exp(1j * angles))


def waveform(channels: int, rate: int, frames: int) -> NDArray[np.float64]:
    """Frames that hold `harmonics` at `FREQUENCY`."""
    turns = np.outer(np.arange(frames) * FREQUENCY / rate, np.arange(51))
    return np.asarray(np.sqrt(2) * (np.exp(2j * np.pi * turns) @ harmonics(channels).T).real)


def series(count: int, background: float) -> dict[str, NDArray[np.complex64]]:
    """The voltage and current of one order, with sources that fluctuate on both sides.

    The utility's source current varies `background` times as much as the customer's.
    """
    random = np.random.default_rng(1)
    customer, utility = random.laplace(size=(2, count, 2)) @ np.array([1, 1j])
    customer_source = 10 + customer
    utility_source = Z_UTILITY * (3j + background * utility)
    current = (utility_source + Z_CUSTOMER * customer_source) / (Z_UTILITY + Z_CUSTOMER)
    voltage = utility_source - Z_UTILITY * current
    return {"v": voltage.astype(np.complex64), "i": current.astype(np.complex64)}
