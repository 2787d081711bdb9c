"""Gaussian-modulated pulses and their sweep, bit for bit as in the core."""

import numpy as np
from numpy.typing import ArrayLike

from pyharm._arrays import Complex64s
from pyharm.reference.elementary import cis, exp, scale

_PI = np.float32(np.pi)
_LAST_EXPONENT = 16


def sweep(
    *,
    rate: float = 12800,
    first: float = 100,
    step: float = 25,
    pulses: int = 97,
    slot: int = 3200,
    repeats: int = 1,
    width: float = 0.012,
    k: float = 0,
    amplitude: float = 1,
    shape: ArrayLike | None = None,
) -> Complex64s:
    """Every sample of a sweep; the arguments are the fields of pyharm_sweep_config.

    The real part is equation 12 of de Oliveira et al. (2021); the other has sin for cos.
    """
    frequency = np.float32(first) + np.arange(pulses, dtype=np.float32)[:, None] * np.float32(step)
    time = (np.arange(slot) - slot // 2).astype(np.float32) / np.float32(rate)
    sharpness = (
        np.float32(k) * _PI * frequency if k > 0 else 1 / np.square(np.array([width], np.float32))
    )
    exponent = np.float32(0.5) * sharpness * (time * time)
    factors = np.asarray(1 if shape is None else shape, np.float32).reshape(-1, 1)
    slots = scale(cis(frequency * time), np.float32(amplitude) * factors * exp(-exponent))
    return np.tile(np.where(exponent <= _LAST_EXPONENT, slots, np.complex64(0)).ravel(), repeats)
