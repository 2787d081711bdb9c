import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pyharm
from pyharm.reference import tridiagonal


def dense(v, i, weight):
    """The objective itself as one least-squares problem in float64."""
    difference = np.diff(np.eye(len(v)), axis=0)
    matrix = np.vstack([difference, np.sqrt(weight) * difference * i])
    right = np.r_[np.zeros(len(v) - 1), -np.sqrt(weight) * np.diff(v)]
    z = np.linalg.lstsq(matrix, right, rcond=1e-15)[0]
    return z, v + z * i


@given(
    seed=st.integers(0, 2**32),
    count=st.integers(1, 60),
    amperes=st.floats(-4, 5),
    weight=st.floats(-8, 8),
    gaps=st.lists(st.sampled_from([np.nan, np.inf, -np.inf, 0, 3e38]), max_size=5),
)
def test_the_solver_matches_its_twin_bit_for_bit(circuit, seed, count, amperes, weight, gaps):
    series = np.complex64(np.multiply(circuit(utility=0.3, count=count, seed=seed), 10**amperes))
    series.flat[np.random.default_rng(seed).integers(2 * count, size=len(gaps))] = gaps
    result = pyharm.minimum_norm(*series, weight=10**weight, window=None)
    z, background = tridiagonal.solve(*series, 10**weight)
    assert result.impedance.tobytes() == z.tobytes()
    assert result.background.tobytes() == background.tobytes()


@pytest.mark.parametrize("amperes", [1e-3, 1, 1e3, 1e4, 1e5])
@pytest.mark.parametrize(("weight", "depth"), [(1, 1), (1, 0.03), (1e-8, 1), (1e8, 1)])
def test_single_precision_is_sound_at_any_current(circuit, amperes, weight, depth):
    v, i = circuit(utility=0.3 * depth, customer=depth, count=200)
    v, i = np.complex64(np.multiply((v, i), amperes / abs(i.mean())))
    result = pyharm.minimum_norm(v, i, weight=weight)
    z, background = dense(v.astype(complex), i.astype(complex), weight)
    np.testing.assert_allclose(result.impedance, z, rtol=1e-4)
    np.testing.assert_allclose(result.background, background, rtol=1e-4)


@pytest.mark.parametrize("amperes", [1e-4, 1, 1e4])
def test_rounding_does_not_build_up_in_one_long_system(circuit, amperes):
    v, i = np.multiply(circuit(utility=0, count=400_000), amperes)
    np.testing.assert_allclose(pyharm.minimum_norm(v, i, window=None).impedance, 1 + 5j, rtol=1e-3)


def test_it_follows_a_drifting_impedance_and_background(circuit):
    time = np.linspace(0, 1, 1000)
    z = (1 + 5j) * (1 + 0.3 * time)
    result = pyharm.minimum_norm(*circuit(z, utility=0, count=1000))
    np.testing.assert_allclose(result.impedance, z, rtol=0.02)
    np.testing.assert_allclose(result.background, 8 * z, rtol=0.02)


@pytest.mark.parametrize(
    ("window", "step", "starts", "owned_from"),
    [
        (40, None, [0, 40, 60], [0, 40, 70]),
        (50, None, [0, 50], [0, 50]),
        (60, 15, [0, 15, 30, 40], [0, 37, 52, 65]),
        (98, 1, [0, 1, 2], [0, 49, 50]),
        (500, None, [0], [0]),
    ],
)
def test_subintervals_are_solved_one_by_one(circuit, window, step, starts, owned_from):
    v, i = circuit(utility=0.5, count=100)
    result = pyharm.minimum_norm(v, i, window=window, step=step)
    assert result.window_start.tolist() == starts
    assert result.z_utility == pytest.approx(result.window_z.mean(), rel=1e-6)
    for k, (start, first, end) in enumerate(
        zip(starts, owned_from, [*owned_from[1:], 100], strict=True)
    ):
        alone = pyharm.minimum_norm(v[start:][:window], i[start:][:window], window=None)
        assert result.window_z[k] == pytest.approx(alone.impedance.mean(), rel=1e-6)
        assert (result.impedance[first:end] == alone.impedance[first - start : end - start]).all()
        assert (result.background[first:end] == alone.background[first - start : end - start]).all()


def test_gaps_and_empty_subintervals_have_no_value(circuit):
    v, i = circuit(count=150)
    v[10], i[50:98] = np.nan, np.nan
    result = pyharm.minimum_norm(v, i, window=50)
    assert np.flatnonzero(np.isnan(result.impedance)).tolist() == [10, *range(50, 100)]
    assert np.isnan(result.window_z).tolist() == [False, True, False]
    assert result.used == 2


def test_a_sample_without_current_does_no_harm():
    i = np.tile([0, 5 + 1j, 7j, 2], 10)
    np.testing.assert_allclose(pyharm.minimum_norm(9 - 2j * i, i).impedance, 2j, rtol=1e-5)


@pytest.mark.parametrize("weight", [1e-12, 1e12])
@pytest.mark.parametrize("scaled_current", [1e-9, 1e9])
def test_the_corners_of_the_stated_range_are_sound(circuit, weight, scaled_current):
    v, i = circuit(utility=0, count=200)
    gain = scaled_current / np.sqrt(weight) / abs(i.mean())
    result = pyharm.minimum_norm(v * gain, i * gain, weight=weight)
    np.testing.assert_allclose(result.impedance, 1 + 5j, rtol=1e-3)
