"""The DFT of 256 real points, bit for bit as in the core."""

import numpy as np
from numpy.typing import ArrayLike

from pyharm._arrays import Complex64s, Ints
from pyharm.reference.elementary import join, multiply, scale

POINTS = 256
_SINE = np.sin(2 * np.pi * np.arange(65) / POINTS).astype(np.float32)


def _twiddle(angle: Ints) -> Complex64s:
    return join(_SINE[64 - angle], _SINE[angle])


def _times_minus_j(z: Complex64s) -> Complex64s:
    return join(z.imag, -z.real)


def _radix_4_pass(z: Complex64s, span: int) -> Complex64s:
    groups = z.reshape(*z.shape[:-1], -1, 4, span)
    a, b, c, d = np.moveaxis(groups, -2, 0)
    turned = _times_minus_j(b - d)
    out = np.stack(
        [(a + c) + (b + d), (a - c) + turned, (a + c) - (b + d), (a - c) - turned], axis=-2
    )
    once = _twiddle(np.arange(span) * (64 // span))
    twice = multiply(once, once)
    out[..., 1:, :] = multiply(out[..., 1:, :], np.conj([once, twice, multiply(twice, once)]))
    return out.reshape(z.shape)


def fft(points: ArrayLike) -> Complex64s:
    """Bins 0 to 128 along the last axis, unscaled."""
    x = np.asarray(points, np.float32)
    z = join(x[..., 0::2], x[..., 1::2])
    for span in 32, 8, 2:
        z = _radix_4_pass(z, span)

    # The passes leave pairs whose sum and difference are bins k and k + 64, with k's base-4
    # digits in reverse order.
    pairs = z.reshape(*x.shape[:-1], 4, 4, 4, 2).swapaxes(-4, -2).reshape(*x.shape[:-1], 64, 2)
    sums, differences = pairs[..., 0] + pairs[..., 1], pairs[..., 0] - pairs[..., 1]

    # Bins k and 128 - k together give the spectra of the even and of the odd points.
    low, high = sums[..., 1:], differences[..., :0:-1]
    even = scale(low + np.conj(high), 0.5)
    unturned = scale(join(low.imag + high.imag, high.real - low.real), 0.5)
    odd = multiply(unturned, np.conj(_twiddle(np.arange(1, 64))))

    bins = np.empty((*x.shape[:-1], POINTS // 2 + 1), np.complex64)
    bins[..., 0] = sums[..., 0].real + sums[..., 0].imag
    bins[..., 1:64] = even + odd
    bins[..., 64] = join(differences[..., 0].real, pairs[..., 0, 1].imag - pairs[..., 0, 0].imag)
    bins[..., 127:64:-1] = join(even.real - odd.real, odd.imag - even.imag)
    bins[..., 128] = sums[..., 0].real - sums[..., 0].imag
    return bins
