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


@given(st.floats(60, 3000), st.floats(1, 500), st.floats(-0.03, 0.03))
def test_pulse_is_equation_12(frequency, k, time):
    expected = np.exp(-k * np.pi * frequency * time**2 / 2 + 2j * np.pi * frequency * time)
    assert core.pulse(frequency, k, time) == pytest.approx(expected, abs=1e-4)
    assert core.pulse(frequency, k, time) == twin.pulse(frequency, k, time)


@pytest.mark.parametrize("arguments", [(np.nan, 1, 0), (100, -1, 0), (100, 1, np.inf), (0, 1, 0)])
def test_senseless_pulse_is_zero(arguments):
    assert core.pulse(*arguments) == 0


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
