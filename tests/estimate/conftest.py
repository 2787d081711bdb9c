import numpy as np
import pytest

from benchmarks.estimators.families import wandering, windowed


@pytest.fixture(scope="session")
def feeder():
    """Make (v, i) of switching loads on an impedance, which may be one value per sample."""

    def make(z=1 + 4j, count=600, *, background=0.3, seed=0):
        rng = np.random.default_rng(seed)
        i = 5 + windowed(rng, count)
        return 20 + background * wandering(rng, count) - z * i, i

    return make
