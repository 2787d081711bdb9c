import numpy as np
import pytest

import pyharm


@pytest.fixture(scope="session")
def feeder(tmp_path_factory):
    """A minute of a resonant feeder: its path and its truth."""
    path = tmp_path_factory.mktemp("feeder") / "feeder.cfg"
    return path, pyharm.simulate(path, seconds=60, rate=6400, capacitor_kvar=25, seed=3)


@pytest.fixture(scope="session")
def waves(feeder):
    """Its voltages and currents, each (n, 3)."""
    return np.hsplit(pyharm.open_recording(feeder[0]).read(), 2)
