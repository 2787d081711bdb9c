"""How the published methods prepare a series, in plain float64."""

import numpy as np

from pyharm._arrays import Complexes


def fast_part(v: Complexes, i: Complexes, span: int | None) -> Complexes:
    """Rows of current and voltage: each sample less the mean of its neighbours within `span`.

    Gaps cut the neighbourhood short, and repeated samples are left out. A span of 2 gives plain
    differences; any other is centred afterwards, and None is only that.
    """
    x = np.array([i, v], complex)
    present = np.isfinite(x).all(axis=0)
    if span is None:
        fast = x[:, present]
    else:
        run = np.where(present, np.cumsum(~present), -1)
        columns = []
        for n in np.flatnonzero(present).tolist():
            near = range(max(n - span // 2, 0), min(n + (span + 1) // 2, len(run)))
            others = [k for k in near if k != n and run[k] == run[n]]
            columns.append(np.sum(x[:, [n]] - x[:, others], axis=1) / max(len(others), 1))
        fast = np.array([column for column in columns if column.any()]).T
    return fast if span == 2 else fast - fast.mean(axis=1, keepdims=True)


def whiten(x: Complexes) -> tuple[Complexes, Complexes]:
    """Uncorrelated rows of unit power, and the lower triangular matrix that turns them into x."""
    colour = np.asarray(np.linalg.cholesky(x @ x.conj().T / x.shape[1]), x.dtype)
    return np.asarray(np.linalg.solve(colour, x), x.dtype), colour


def least_squares(current: Complexes, voltage: Complexes) -> complex:
    """The z that minimises |voltage + z * current|**2."""
    return complex(-np.vdot(current, voltage) / np.vdot(current, current))
