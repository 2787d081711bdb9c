"""Elementary functions and complex arithmetic in float32, bit for bit as in the core.

NumPy's own complex product may fuse a multiply with an add, so use `multiply` instead.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyharm._arrays import Complex64s, Float32s

TWO_PI = np.float32(2 * np.pi)
_LN2_HIGH, _LN2_LOW = np.float32(0.693359375), np.float32(-2.12194440e-4)


def _single(x: ArrayLike) -> Float32s:
    return np.asarray(x, np.float32)


def _horner(x: Float32s, coefficients: Sequence[ArrayLike]) -> Float32s:
    total = _single(coefficients[-1])
    for coefficient in reversed(coefficients[:-1]):
        total = _single(coefficient) + x * total
    return total


def join(re: ArrayLike, im: ArrayLike) -> Complex64s:
    z = np.empty(np.broadcast_shapes(np.shape(re), np.shape(im)), np.complex64)
    z.real, z.imag = _single(re), _single(im)
    return z


def scale(z: Complex64s, factor: ArrayLike) -> Complex64s:
    return join(z.real * _single(factor), z.imag * _single(factor))


def multiply(a: Complex64s, b: Complex64s) -> Complex64s:
    return join(a.real * b.real - a.imag * b.imag, a.real * b.imag + a.imag * b.real)


def norm(z: Complex64s) -> Float32s:
    """The squared magnitude."""
    return _single(z.real * z.real + z.imag * z.imag)


def divide(a: Complex64s, b: Complex64s) -> Complex64s:
    return scale(multiply(a, np.conj(b)), np.float32(1) / norm(b))


def unit_phasor(phase: ArrayLike) -> Complex64s:
    """cos + j sin of an angle in units of 2**-32 turn."""
    shifted = (np.asarray(phase).astype(np.int64) + 2**29) % 2**32
    quadrant, rest = np.divmod(shifted, 2**30)
    x = _single(rest - 2**29) * (TWO_PI / np.float32(2**32))
    x2 = x * x
    sine = x + x * x2 * _horner(x2, [-1 / 6, 1 / 120, _single(-1 / 5040) + x2 / _single(362880)])
    cosine = _horner(x2, [1, -0.5, 1 / 24, _single(-1 / 720) + x2 / _single(40320)])
    z = np.where(quadrant & 1, join(-sine, cosine), join(cosine, sine))
    return np.where(quadrant & 2, -z, z)


def phase_from_turns(turns: ArrayLike) -> NDArray[np.uint32]:
    finite = _single(np.where(np.isfinite(_single(turns)), _single(turns), 0))
    halves = ((finite - np.trunc(finite)) * np.float32(2**31)).astype(np.int64)
    return np.asarray(2 * halves % 2**32, np.uint32)


def cis(turns: ArrayLike) -> Complex64s:
    """cos + j sin of an angle in turns."""
    return unit_phasor(phase_from_turns(turns))


def angle(z: Complex64s) -> Float32s:
    """The angle in turns, from -0.5 to 0.5."""
    x, y, one = np.abs(z.real), np.abs(z.imag), np.float32(1)
    t = np.minimum(x, y) / np.where(z == 0, one, np.maximum(x, y))
    upper = t > np.float32(0.41421356)
    u = np.where(upper, (t - one) / (t + one), t)
    tail = _horner(u * u, [-1 / 3, 1 / 5, -1 / 7, 1 / 9, -1 / 11, 1 / 13, -1 / 15])
    octant = _single(upper * 0.125) + (u + u * (u * u) * tail) * (one / TWO_PI)
    quadrant = np.where(y > x, np.float32(0.25) - octant, octant)
    half = np.where(z.real < 0, np.float32(0.5) - quadrant, quadrant)
    return _single(np.where(z.imag < 0, -half, half))


def log(x: ArrayLike) -> Float32s:
    fraction, power = np.frexp(np.maximum(_single(x), np.finfo(np.float32).tiny))
    low = fraction < np.float32(np.sqrt(0.5))
    mantissa, exponent = np.ldexp(fraction, low.astype(np.int32)), _single(power - low)
    s = _single((mantissa - np.float32(1)) / (mantissa + np.float32(1)))
    series = (s + s) + s * (s * s) * _horner(s * s, [2 / 3, 2 / 5, 2 / 7, 2 / 9])
    return _single(exponent * _LN2_HIGH + (exponent * _LN2_LOW + series))


def exp(x: ArrayLike) -> Float32s:
    held = np.clip(_single(x), np.float32(-87), np.float32(88))
    power = (held * np.float32(1.44269504) + np.float32(127.5)).astype(np.int32) - 127
    r = (held - _single(power) * _LN2_HIGH) - _single(power) * _LN2_LOW
    tail = _horner(r, [1 / 2, 1 / 6, 1 / 24, 1 / 120, 1 / 720, 1 / 5040])
    return _single(np.ldexp(np.float32(1) + (r + r * r * tail), power))
