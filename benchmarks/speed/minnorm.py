"""Minimum norm beside its normal equations, set up in NumPy and solved by LAPACK."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.linalg import solveh_banded

import pyharm
from benchmarks.papers.circuit import meter
from benchmarks.speed.timing import Comparison, best_times, require
from pyharm._arrays import Complexes

Z_UTILITY = 15 + 20j


def with_scipy(v: Complexes, i: Complexes) -> tuple[Complexes, Complexes]:
    """The paper's (11) and (2) with lambda = 1, in double precision, which they need."""
    admittance = 1 / i
    apparent = v * admittance
    change = np.diff(apparent, prepend=apparent[0], append=apparent[-1])
    bands = np.empty((2, len(v)), complex)
    bands[0] = 2 + 2 * (admittance.real**2 + admittance.imag**2)
    bands[0, [0, -1]] /= 2
    bands[1, :-1] = -1 - admittance[1:].conj() * admittance[:-1]
    right = admittance.conj() * (change[:-1] - change[1:])
    background = solveh_banded(
        bands, right, lower=True, overwrite_ab=True, overwrite_b=True, check_finite=False
    )
    return background * admittance - apparent, background


def run() -> Iterator[Comparison]:
    rng = np.random.default_rng(0)
    for count, calls in [(200, 300), (1_000_000, 1)]:
        utility, customer = rng.normal(size=(2, count)) + 1j * rng.normal(size=(2, count))
        record = meter(Z_UTILITY, 10 * Z_UTILITY, 50 + 0.1 * utility, 100 + 10 * customer)
        ours = partial(pyharm.minimum_norm, record.v, record.i, window=None)
        peer = partial(with_scipy, record.v, record.i)
        result, (impedance, background) = ours(), peer()
        require(np.allclose(impedance, Z_UTILITY, rtol=0.01), "SciPy's impedance")
        require(np.allclose(result.impedance, impedance, rtol=1e-3), "our impedance")
        require(np.allclose(result.background, background, rtol=1e-3), "our background")
        yield Comparison(
            f"minimum norm, {count:,} samples",
            "NumPy + solveh_banded",
            *best_times(ours, peer, calls=calls),
            target=3,
        )
