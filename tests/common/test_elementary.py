import numpy as np
import pytest

from pyharm._core import elementary as core
from pyharm.reference import elementary as twin

rng = np.random.default_rng(1)
PHASES = np.r_[rng.integers(0, 2**32, 5000), np.arange(8) * 2**29, 2**32 - 1]
TURNS = np.r_[rng.normal(0, 3, 5000), 0, 0.5, -0.25, 1e7, -1e30].astype(np.float32)
POINTS = np.r_[rng.normal(size=(5000, 2)) @ [1, 1j], 0, 1, -1, 1j, -1j, 1 + 1j].astype(np.complex64)
POSITIVE = np.r_[10 ** rng.uniform(-37, 38, 3000), rng.uniform(0.5, 2, 3000)].astype(np.float32)
POWERS = np.r_[rng.uniform(-87, 88, 5000), 0, -87, 88].astype(np.float32)

CASES = [
    ("unit_phasor", PHASES, lambda p: np.exp(2j * np.pi * p / 2**32), "atol"),
    ("cis", TURNS, lambda t: np.exp(2j * np.pi * (t % 1)), "atol"),
    ("angle", POINTS, lambda z: np.angle(z) / (2 * np.pi), "atol"),
    ("log", POSITIVE, np.log, "rtol"),
    ("exp", POWERS, np.exp, "rtol"),
]


@pytest.mark.parametrize(("name", "x", "truth", "kind"), CASES, ids=[case[0] for case in CASES])
def test_is_accurate_and_equals_its_twin(name, x, truth, kind):
    got = np.array([getattr(core, name)(value) for value in x.tolist()])
    np.testing.assert_allclose(got, truth(np.array(x.tolist())), **{"rtol": 0, kind: 3e-7})
    want = getattr(twin, name)(x)
    assert got.astype(want.dtype).tobytes() == want.tobytes()


def test_arguments_out_of_range_are_held():
    assert core.cis(np.nan) == core.cis(np.inf) == 1
    assert core.log(0) == core.log(-1) == pytest.approx(-87.3365, abs=1e-4)
    assert core.exp(1000) == core.exp(88)
    assert core.exp(-1000) == core.exp(-87)
