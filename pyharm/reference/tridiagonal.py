"""The minimum-norm method's tridiagonal solver in float32, bit for bit as in the core.

With stiffness = 1 / weight, each pair of neighbours z, z' adds
stiffness |z' - z|**2 + |I' z' - I z + V' - V|**2 to the cost. Elimination carries each pivot's
excess over stiffness + |I|**2, which is a sum of positive terms, so nothing cancels at any size of
current.
"""

import numpy as np

from pyharm._arrays import Complex64s, Float32s
from pyharm.reference.elementary import join, multiply, norm, scale

MIN_PAIRS = 4
_ABSENT = join(np.nan, np.nan)
_ONE = np.float32(1)


def solve(v: Complex64s, i: Complex64s, weight: float = 1.0) -> tuple[Complex64s, Complex64s]:
    """The impedance and the background voltage at every sample; NaN at gaps."""
    with np.errstate(all="ignore"):
        offset, gain, last = _eliminate(v, i, _ONE / np.float32(weight))
        z = np.full(len(v), last)
        for n in reversed(range(len(v) - 1)):
            z[n] = offset[n] + multiply(gain[n], z[n + 1])
        background = v + multiply(z, i)
        present = np.isfinite(background.real + background.imag)
    return np.where(present, z, _ABSENT), np.where(present, background, _ABSENT)


def _eliminate(
    v: Complex64s, i: Complex64s, stiffness: np.float32
) -> tuple[Complex64s, Complex64s, Complex64s]:
    """The factors in z[n] = offset[n] + gain[n] * z[n + 1], and the last z."""
    terms = np.stack([i[:-1], i[1:], np.diff(v)])
    whole = np.isfinite(norm(terms[0]) + norm(terms[1]) + (terms[2].real + terms[2].imag))
    terms[:, ~whole] = 0  # across a gap only |z' - z|**2 remains

    offset, gain = np.empty((2, len(whole)), np.complex64)
    excess: Float32s = np.zeros((), np.float32)
    pull = join(0, 0)
    for n, (here, following, rise) in enumerate(terms.T):
        step = following - here
        inverse_pivot = _ONE / (excess + (stiffness + norm(here)))
        stiff_part, excess_part = stiffness * inverse_pivot, excess * inverse_pivot
        coupling = multiply(following, np.conj(here))
        gain[n] = scale(join(coupling.real + stiffness, coupling.imag), inverse_pivot)
        offset[n] = scale(pull + multiply(rise, np.conj(here)), inverse_pivot)
        lever = scale(step, stiff_part) + scale(following, excess_part)
        pull = multiply(pull, np.conj(gain[n])) - multiply(rise, np.conj(lever))
        excess = np.asarray(excess_part * (stiffness + norm(following)) + stiff_part * norm(step))
    last = join(pull.real / excess, pull.imag / excess)
    return offset, gain, last if whole.sum() >= MIN_PAIRS else _ABSENT
