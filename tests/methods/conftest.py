import numpy as np
import pytest

from benchmarks.papers.circuit import meter


@pytest.fixture(scope="session")
def circuit():
    """Make (v, i) from independent Laplace sources, whose spreads in amperes are given."""

    def make(z_utility=1 + 5j, z_customer=8 + 5j, *, utility=0.02, customer=1.0, count=600, seed=0):
        noise = np.random.default_rng(seed).laplace(size=(2, count, 2)) @ [1, 1j]
        record = meter(z_utility, z_customer, 8 + utility * noise[0], 10j + customer * noise[1])
        return record.v, record.i

    return make
