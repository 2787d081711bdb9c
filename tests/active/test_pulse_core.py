import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyharm._core import pulse as core
from pyharm.reference import pulse as twin

SWEEP = {
    "rate": 8000,
    "first": 100,
    "step": 75,
    "pulses": 5,
    "slot": 1001,
    "repeats": 2,
    "width": 0.012,
    "k": 0,
    "amplitude": 3,
}
LENGTH = 5 * 1001 * 2


@given(st.floats(100, 3000), st.floats(25, 500))
def test_pulse_is_equation_12(frequency, k):
    time = np.arange(-500, 501) / 8000
    expected = 3 * np.exp(-k * np.pi * frequency * time**2 / 2 + 2j * np.pi * frequency * time)
    pulse = core.sweep(1001, **{**SWEEP, "pulses": 1, "first": frequency, "k": k})
    np.testing.assert_allclose(pulse, expected, atol=1e-4)


@given(st.integers(0, 1000), st.sampled_from([0, 25, 80.5]), st.booleans())
def test_sweep_matches_its_twin(seed, k, shaped):
    rng = np.random.default_rng(seed)
    shape = rng.random(5) if shaped else None
    config = {**SWEEP, "k": k, "first": rng.uniform(100, 3000), "shape": shape}
    assert core.sweep(LENGTH, **config).tobytes() == twin.sweep(**config).tobytes()


def test_sweep_ends_unless_it_repeats_for_ever():
    assert not core.sweep(2 * LENGTH, **SWEEP)[LENGTH:].any()
    endless = core.sweep(2 * LENGTH, **{**SWEEP, "repeats": 0})
    np.testing.assert_array_equal(endless[LENGTH:], core.sweep(LENGTH, **SWEEP))


@pytest.mark.parametrize(
    "change",
    [
        {"first": 3800},
        {"step": -30},
        {"slot": 900},
        {"width": 0},
        {"width": np.nan},
        {"k": 1},
        {"amplitude": np.inf},
        {"pulses": 0},
        {"shape": [1, 1, 1, 1, 1.5]},
    ],
)
def test_sweep_that_would_alias_or_be_cut_short_is_refused(change):
    with pytest.raises(ValueError, match="does not support"):
        core.sweep(1, **{**SWEEP, **change})
