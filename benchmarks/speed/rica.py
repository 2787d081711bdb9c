"""RobustICA with its bootstrap beside as many fits of scikit-learn's FastICA."""

import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
from sklearn.decomposition import FastICA
from sklearn.exceptions import ConvergenceWarning

import pyharm
from benchmarks.papers.circuit import Record, meter
from benchmarks.speed.timing import Comparison, best_times, require
from pyharm._arrays import Complexes

Z_UTILITY, Z_CUSTOMER = 1 + 10j, 10 + 80j
SAMPLES = REPLICATES = 500


def with_scikit_learn(record: Record) -> Complexes:
    """The impedance from each replicate, by the source that drives the most current."""
    rng = np.random.default_rng(0)
    channels = np.column_stack([record.v, record.i]).view(float)
    impedances = np.empty(REPLICATES, complex)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        for k in range(REPLICATES):
            resampled = channels[rng.integers(SAMPLES, size=SAMPLES)]
            mixing = FastICA(whiten="unit-variance", random_state=k).fit(resampled).mixing_
            v, i = mixing[0::2] + 1j * mixing[1::2]
            strongest = np.argmax(np.abs(i))
            impedances[k] = -v[strongest] / i[strongest]
    return impedances


def run() -> Iterator[Comparison]:
    sources = np.random.default_rng(0).laplace(size=(2, SAMPLES, 2)) @ np.array([1, 1j])
    record = meter(Z_UTILITY, Z_CUSTOMER, 8 + 0.3 * sources[0], 10 + 0.6 * sources[1])
    ours = partial(pyharm.robust_ica, record.v, record.i, replicates=REPLICATES)
    peer = partial(with_scikit_learn, record)
    result = ours()
    require(result.passed and abs(result.z_utility / Z_UTILITY - 1) < 0.1, "our impedance")
    require(abs(peer().mean() / Z_UTILITY - 1) < 0.1, "scikit-learn's impedance")
    yield Comparison(
        f"rica, {REPLICATES} replicates of {SAMPLES} samples",
        "scikit-learn FastICA",
        *best_times(ours, peer, rounds=3),
        target=100,
    )
