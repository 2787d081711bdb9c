"""Each side's part of a harmonic voltage, bit for bit as in the core."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from pyharm._arrays import Complex64s, Float32s
from pyharm.reference.elementary import divide, join, multiply, norm, scale


class Sides(NamedTuple):
    """The impedances and their radii. Without the customer's, the IEC method applies."""

    z_utility: complex
    z_customer: complex = complex("nan")
    utility_radius: float = 0.0
    customer_radius: float = 0.0


class Part(IntEnum):
    UTILITY = 0
    CUSTOMER = 1
    RAISING = 2


def _size(z: Complex64s) -> Float32s:
    return np.sqrt(norm(z))


def split(sides: Sides, v: Complex64s, i: Complex64s) -> tuple[Complex64s, Complex64s, Float32s]:
    """The utility's part, the customer's part, and the radius that they share."""
    zu, zc = np.asarray(sides.z_utility, np.complex64), np.asarray(sides.z_customer, np.complex64)
    ru, rc = np.float32(sides.utility_radius), np.float32(sides.customer_radius)
    drop = multiply(zu, i)
    background = v + drop
    if not np.isfinite(zc):
        return background, -drop, ru * _size(i)
    divider, source = divide(zc, zu + zc), multiply(zc, i) - v
    utility = multiply(background, divider)
    customer = v - utility
    spread = rc * (ru * _size(i) + _size(customer + drop)) + ru * _size(multiply(divider, source))
    return utility, customer, spread / (_size(zu + zc) - (ru + rc))


def _kahan_sum(terms: Float32s) -> np.float32:
    total = excess = np.float32(0)
    for term in terms:
        corrected = term - excess
        before, total = total, total + corrected
        excess = (total - before) - corrected
    return total


def share(sides: Sides, v: Complex64s, i: Complex64s) -> Float32s:
    """The customer's share, its lower bound and its upper bound."""
    present = np.isfinite(v) & np.isfinite(i)
    power, cross = _kahan_sum(norm(v[present])), multiply(i[present], np.conj(v[present]))
    if power == 0:
        return np.full(3, np.nan, np.float32)
    current = join(_kahan_sum(cross.real) / power, _kahan_sum(cross.imag) / power)
    _, customer, radius = split(sides, join(1, 0), current)
    return np.array([customer.real, customer.real - radius, customer.real + radius])


def magnitudes(sides: Sides, v: Complex64s, i: Complex64s, part: Part) -> Float32s:
    """Three rows: the part's magnitude in each window, its lower bound and its upper bound."""
    utility, customer, radius = split(sides, v, i)
    value = _size(utility if part == Part.UTILITY else customer)
    low, high = np.maximum(value - radius, 0), value + radius
    if part == Part.RAISING:
        rise = _size(v) - _size(utility)
        value, low = value * (rise > 0), low * (rise > radius)
        high = np.minimum(high, 2 * _size(v)) * (rise > -radius)
    return np.where(np.isfinite(v) & np.isfinite(i), [value, low, high], np.float32("nan"))


def percentile(values: Float32s, percent: int) -> float:
    """The smallest value that `percent` % of the values do not exceed."""
    present = np.sort(values[np.isfinite(values) & ~np.signbit(values)])
    rank = (len(present) * percent + 99) // 100
    return float(present[rank - 1]) if rank else float("nan")


def symmetrical_components(phases: Complex64s) -> Complex64s:
    """Phases a, b, c on the last axis into the zero, positive and negative sequence."""
    a, b, c = np.moveaxis(phases, -1, 0)
    difference = scale(b - c, np.sqrt(0.75))
    along, across = a - scale(b + c, 0.5), join(-difference.imag, difference.real)
    sequences = scale(np.stack([a + (b + c), along + across, along - across], axis=-1), 1 / 3)
    return np.where(np.isfinite(sequences[..., :1]), sequences, join(np.nan, np.nan))
