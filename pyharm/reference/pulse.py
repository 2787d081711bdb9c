"""Gaussian-modulated pulses and their sweep, bit for bit as in the core."""

import numpy as np
from numpy.typing import ArrayLike

from pyharm._arrays import Complex64s, Float32s
from pyharm.reference.elementary import cis, exp, scale

_PI = np.float32(np.pi)
_LAST_EXPONENT = 16


def _gaussian(frequency: ArrayLike, sharpness: ArrayLike, time: Float32s) -> Complex64s:
    """`sharpness` is 1 / width**2."""
    exponent = np.float32(0.5) * np.asarray(sharpness, np.float32) * (time * time)
    values = scale(cis(np.asarray(frequency, np.float32) * time), exp(-exponent))
    return np.where(exponent <= _LAST_EXPONENT, values, np.complex64(0))


def pulse(frequency: float, k: float, time: ArrayLike) -> Complex64s:
    """Equation 12 of de Oliveira et al. (2021), with the quadrature pulse as imaginary part."""
    sharpness = np.float32(k) * _PI * np.float32(frequency)
    return _gaussian(frequency, sharpness, np.asarray(time, np.float32))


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
    """Every sample of a sweep; the arguments are the fields of pyharm_sweep_config."""
    frequency = np.float32(first) + np.arange(pulses, dtype=np.float32)[:, None] * np.float32(step)
    time = (np.arange(slot) - slot // 2).astype(np.float32) / np.float32(rate)
    if k > 0:
        slots = _gaussian(frequency, np.float32(k) * _PI * frequency, time)
    else:
        slots = _gaussian(frequency, np.float32(1) / (np.float32(width) * np.float32(width)), time)
    factors = np.asarray(1 if shape is None else shape, np.float32).reshape(-1, 1)
    return np.tile(scale(slots, np.float32(amplitude) * factors).ravel(), repeats)
