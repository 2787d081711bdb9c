"""The minimum-norm method's tridiagonal solver in float32, bit for bit as in the core.

With J = sqrt(weight) I and d = sqrt(weight) (V' - V), each pair of neighbours z, z' adds
|z' - z|**2 + |J' z' - J z + d|**2 to the cost. Elimination carries each pivot's excess over
1 + |J|**2, which is a sum of positive terms, so nothing cancels at any size of current.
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
        offset, gain, last = _eliminate(v, i, np.sqrt(np.float32(weight)))
        z = np.full(len(v), last)
        for n in reversed(range(len(v) - 1)):
            z[n] = offset[n] + multiply(gain[n], z[n + 1])
        background = v + multiply(z, i)
        present = np.isfinite(background.real + background.imag)
    return np.where(present, z, _ABSENT), np.where(present, background, _ABSENT)


def _eliminate(
    v: Complex64s, i: Complex64s, root_weight: np.float32
) -> tuple[Complex64s, Complex64s, Complex64s]:
    """The factors in z[n] = offset[n] + gain[n] * z[n + 1], and the last z."""
    terms = scale(np.stack([i[:-1], i[1:], np.diff(i), np.diff(v)]), root_weight)
    whole = np.isfinite(norm(terms[2]) + (terms[3].real + terms[3].imag))
    terms[:, ~whole] = 0  # across a gap only |z' - z|**2 remains

    offset, gain = np.empty((2, len(whole)), np.complex64)
    excess: Float32s = np.zeros((), np.float32)
    pull = join(0, 0)
    for n, (here, following, step, rise) in enumerate(terms.T):
        inverse_pivot = _ONE / (excess + (_ONE + norm(here)))
        gain[n] = scale(join(1, 0) + multiply(following, np.conj(here)), inverse_pivot)
        offset[n] = scale(pull + multiply(rise, np.conj(here)), inverse_pivot)
        lever = scale(step + scale(following, excess), inverse_pivot)
        pull = multiply(pull, np.conj(gain[n])) - multiply(rise, np.conj(lever))
        excess = np.asarray((excess * (_ONE + norm(following)) + norm(step)) * inverse_pivot)
    return offset, gain, scale(pull, _ONE / excess) if whole.sum() >= MIN_PAIRS else _ABSENT
