"""RMS aggregation of one interval's windows, bit for bit as in the core."""

import numpy as np
from numpy.typing import ArrayLike

from pyharm._arrays import Float32s


def root_mean_square(values: ArrayLike) -> Float32s:
    """Along the first axis, by Kahan's summation. Values that are not finite are left out."""
    rows = np.asarray(values, np.float32)
    squares, rounding = np.zeros((2, *rows.shape[1:]), np.float32)
    for row in rows:
        present = np.isfinite(row)
        term = row * row - rounding
        total = squares + term
        rounding = np.where(present, (total - squares) - term, rounding)
        squares = np.where(present, total, squares)
    terms = np.isfinite(rows).sum(axis=0).astype(np.float32)
    return np.asarray(np.sqrt(squares / np.where(terms > 0, terms, np.float32(np.nan))))
