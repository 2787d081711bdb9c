"""FastICA and RobustICA in plain float64, on the samples themselves.

Each gives the utility's and the customer's impedance, without judging the second.
"""

from collections.abc import Iterator

import numpy as np
from numpy.polynomial import Polynomial

from pyharm._arrays import Complexes
from pyharm.reference.cloud import fast_part, least_squares, whiten

DRIVE_WEIGHT = 0.7


def impedances(mixing: Complexes) -> tuple[complex, complex]:
    """The columns that look passive and drive the current are the customer's sources."""
    current, voltage = mixing
    share = abs(current) ** 2 / np.sum(abs(current) ** 2)
    score = np.sqrt(share) * np.cos(np.angle(-voltage / current)) + DRIVE_WEIGHT * share
    customer, utility = np.split(np.argsort(-score), 2)
    return least_squares(*mixing[:, customer]), -least_squares(*mixing[:, utility])


def complex_fastica(
    v: Complexes, i: Complexes, span: int | None = 10, passes: int = 100
) -> tuple[complex, complex]:
    """Symmetric FastICA for sources that need not be circular, with G = sqrt(1 + |y|**2)."""
    x, colour = whiten(fast_part(v, i, span))
    count = x.shape[1]
    w = np.eye(2, dtype=complex)
    for _ in range(passes):
        y = w.conj().T @ x
        g = (1 + abs(y) ** 2) ** -0.5
        slope = -0.5 * g**3
        update = x @ (g * y.conj()).T / count - np.mean(g + slope * abs(y) ** 2, axis=1) * w
        update -= np.mean(slope * y.conj() ** 2, axis=1) * (x @ y.T / count)
        left, _, right = np.linalg.svd(update)
        w = left @ right
    return impedances(colour @ w)


def real_fastica(
    v: Complexes, i: Complexes, span: int | None = 10, passes: int = 100
) -> tuple[complex, complex]:
    """FastICA by deflation on the real and imaginary parts, with G = sqrt(1 + y**2)."""
    white, outer_colour = whiten(fast_part(v, i, span))
    x, colour = whiten(np.array([white[0].real, white[0].imag, white[1].real, white[1].imag]))
    rows = np.eye(4)
    for k, w in enumerate(colour):
        for _ in range(passes):
            w = w - rows[:k].T @ (rows[:k] @ w)
            rows[k] = w / np.linalg.norm(w)
            y = rows[k] @ x
            w = np.mean(x * y / np.sqrt(1 + y**2), axis=1) - np.mean((1 + y**2) ** -1.5) * rows[k]
    mixing = colour @ rows.T
    return impedances(outer_colour @ (mixing[0::2] + 1j * mixing[1::2]))


def robust_ica(
    v: Complexes, i: Complexes, span: int | None = 10, refine: bool = True
) -> tuple[complex, complex]:
    """Maximise the first source's kurtosis in size and, to `refine`, then that of both."""
    return _separate(fast_part(v, i, span), refine)


def bootstrap(v: Complexes, i: Complexes, replicates: int, blocks: int, seed: int = 0) -> Complexes:
    """The utility's impedance from each replicate, with the core's draws and its default span."""
    pieces = np.array_split(fast_part(v, i, 10), blocks, axis=1)
    draws = _draws(seed, blocks)
    resampled = (np.hstack([pieces[next(draws)] for _ in pieces]) for _ in range(replicates))
    return np.array([_separate(x, refine=True)[0] for x in resampled])


def _draws(state: int, count: int) -> Iterator[int]:
    while True:
        state = (state + 0x9E3779B9) % 2**32
        bits = (state ^ state >> 16) * 0x85EBCA6B % 2**32
        bits = (bits ^ bits >> 13) * 0xC2B2AE35 % 2**32
        yield (bits ^ bits >> 16) * count >> 32


def _separate(x: Complexes, refine: bool) -> tuple[complex, complex]:
    y = _climb(whiten(x)[0], (1.0, 0.0))
    if refine:
        y = _climb(y, (_kurtosis(y[0], 0 * y[0])(0), _kurtosis(y[1], 0 * y[1])(0)))
    return impedances(x @ y.conj().T)


def _kurtosis(y: Complexes, towards: Complexes) -> Polynomial:
    """The fourth cumulant of y + t * towards, as a polynomial in t."""
    power = np.array([abs(y) ** 2, 2 * (y * towards.conj()).real, abs(towards) ** 2])
    square = np.mean([y**2, 2 * y * towards, towards**2], axis=1)
    mean = power.mean(axis=1)
    terms = power @ power.T / len(y) - 2 * np.outer(mean, mean) - np.outer(square, square.conj())
    return Polynomial([np.trace(terms[::-1], k).real for k in range(-2, 3)])


def _climb(y: Complexes, weights: tuple[float, float], passes: int = 100) -> Complexes:
    """Turn a white pair of sources by exact line searches on the weighted sum of kurtoses."""

    def contrast(phase: complex) -> Polynomial:
        first, second = y[0], phase * y[1]
        return weights[0] * _kurtosis(first, second) + weights[1] * _kurtosis(second, -first)

    variance, t = Polynomial([1, 0, 1]), Polynomial([0, 1])
    for _ in range(passes):
        gradient = complex(contrast(1).coef[1], contrast(1j).coef[1])
        if abs(gradient) < 1e-5:
            break
        phase = gradient / abs(gradient)
        top = contrast(phase)
        steps = (top.deriv() * variance - 4 * t * top).cutdeg(4).roots().real
        step = steps[np.argmax(abs(top(steps)) / variance(steps) ** 2)]
        y = np.array([[1, step * phase], [-step, phase]]) @ y / np.hypot(1, step)
    return y
