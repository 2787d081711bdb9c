from dataclasses import dataclass

import numpy as np
import pytest


@dataclass
class Mains:
    """A 230 V fundamental with every harmonic at 5 %, whose true phasors are known."""

    phasors: np.ndarray  # of orders 1 and up

    def at(self, turns):
        """Samples, given the turns that the fundamental has made by each."""
        return np.sqrt(2) * np.polyval([*self.phasors[::-1], 0], np.exp(2j * np.pi * turns)).real

    def steady(self, frequency, rate, seconds):
        return self.at(frequency * np.arange(int(rate * seconds)) / rate)

    def error(self, found, turns):
        """Percent TVE of channel 0's synchrophasors, by window and order. `turns` takes a time."""
        orders = np.arange(1, len(self.phasors) + 1)
        lead = turns(found.time) - found.nominal * found.time
        truth = self.phasors * np.exp(2j * np.pi * np.outer(lead, orders))
        return 100 * np.abs(found.values[:, 0, orders] / truth - 1)


@pytest.fixture(scope="session")
def mains():
    def make(orders=50, seed=0):
        angles = np.random.default_rng(seed).random(orders)
        return Mains(230 * np.r_[1, np.full(orders - 1, 0.05)] * np.exp(2j * np.pi * angles))

    return make
