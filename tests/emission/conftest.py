from dataclasses import dataclass

import numpy as np
import pytest


@dataclass
class Circuit:
    """Two Norton sources facing each other, with every voltage known."""

    zu: complex
    zc: complex
    v: np.ndarray
    i: np.ndarray
    off: np.ndarray
    background: np.ndarray


@pytest.fixture
def circuit():
    def build(zu=2 + 8j, zc=9 + 14j, *, count=1500, model=None, background=0.5, drift=0, seed=0):
        """With `model` "A" or "B" the customer is off in that way for a fifth of the time."""
        rng = np.random.default_rng(seed)
        steps = rng.normal(size=count) + 1j * rng.normal(size=count)
        iu = 10 * background * np.exp(0.5j) * (1 + 0.03 * rng.uniform(-1, 1, (count, 2)) @ [1, 1j])
        iu += drift * np.cumsum(steps)
        ic = 10 * np.exp(0.2j) * (1 + 0.2 * rng.uniform(-1, 1, (count, 2)) @ [1, 1j])
        off = (np.arange(count) * 5 // count == 2) & (model is not None)
        ic[off] = 0
        v = zu * zc / (zu + zc) * (iu + ic)
        if model == "A":
            v[off] = zu * iu[off]
        return Circuit(zu, zc, v, iu - v / zu, off, zu * iu)

    return build
