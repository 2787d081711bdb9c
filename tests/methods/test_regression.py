import numpy as np
import pytest

from pyharm._methods import Outcome, fit
from pyharm.reference import robust
from pyharm.reference.cloud import least_squares

Z = 1 + 5j


def noise(rng, count):
    return rng.normal(size=count) + 1j * rng.normal(size=count)


def rare_steps(seed):
    """A load that switches eight times, in meter noise that draws least squares 10 % off."""
    rng = np.random.default_rng(seed)
    i = 10 + 4.0 * (np.arange(900) // 100 % 2)
    return 100 - Z * i + 0.1 * noise(rng, 900), i + 0.06 * noise(rng, 900)


@pytest.mark.parametrize("threshold", [0, 1.5])
def test_fluctuation_averages_the_ratios_that_pass_the_sign_rule(circuit, threshold):
    v, i = circuit(utility=1)
    ratios, size = -np.diff(v) / np.diff(i), abs(np.diff(i))
    kept = ratios[(ratios.real > 0) & (size >= threshold * np.sqrt(np.mean(size**2)))]
    result = fit(v, i, "fluctuation", threshold=threshold)
    assert result.used == len(kept) < 0.8 * len(ratios)
    assert result.z_utility == pytest.approx(kept.mean(), rel=1e-5)


def test_fluctuation_refuses_an_idle_customer(circuit):
    assert fit(*circuit(utility=1, customer=0), "fluctuation").outcome is Outcome.NONE_SELECTED


def test_least_squares_forms_match_float64(circuit):
    v, i = circuit(utility=1)
    on_levels = pytest.approx(least_squares(i - i.mean(), v), rel=1e-5)
    on_differences = pytest.approx(least_squares(np.diff(i), np.diff(v)), rel=1e-5)
    assert fit(v, i, "covariance").z_utility == on_levels
    assert fit(v, i, "regression", form="levels").z_utility == on_levels
    assert fit(v, i, "regression", form="differences").z_utility == on_differences


@pytest.mark.parametrize("mean_current", [0, 3 + 10j, 2000 - 500j])
def test_the_binary_form_is_the_two_real_regressions(circuit, mean_current):
    v, i = circuit(utility=1)
    i = i - i.mean() + mean_current
    design, power = np.column_stack([i.real, i.imag, -(abs(i) ** 2)]), v * i.conj()
    r, x = (np.linalg.lstsq(design, part, rcond=None)[0][2] for part in (power.real, power.imag))
    assert fit(v, i, "regression", form="binary").z_utility == pytest.approx(r + 1j * x, rel=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_the_robust_form_matches_the_reference(circuit, seed):
    v, i = circuit(utility=0.5, seed=seed)
    v[::41], i[7::53] = np.nan, 90
    assert fit(v, i, "regression").z_utility == pytest.approx(robust.regression(v, i), rel=1e-4)


@pytest.mark.parametrize("method", ["regression", "cauchy"])
@pytest.mark.parametrize("size", [30, 1e4, 1e12, 1e30])
@pytest.mark.parametrize("channels", [[0], [1], [0, 1]])
def test_spikes_of_any_size_are_ignored(circuit, method, size, channels):
    rng = np.random.default_rng(1)
    series = np.array(circuit())
    where = np.r_[0, 300, 301, 599, rng.integers(600, size=10)]
    for channel in channels:
        series[channel, where] = size * noise(rng, len(where))
    assert fit(*series, method).z_utility == pytest.approx(Z, rel=0.005)


@pytest.mark.parametrize("seed", range(3))
def test_rare_load_steps_are_not_taken_for_spikes(seed):
    v, i = rare_steps(seed)
    clean = fit(v, i, "regression", form="differences").z_utility
    v[55::97], i[31::89] = 900, 70
    assert abs(fit(v, i, "regression").z_utility - Z) < 1.2 * abs(clean - Z)


@pytest.mark.parametrize("selection", ["variance", "r_squared"])
@pytest.mark.parametrize("form", ["levels", "robust"])
def test_selection_finds_the_segments_in_which_the_customer_dominates(circuit, selection, form):
    active = np.isin(np.arange(607) // 20, [3, 11, 25])
    v, i = circuit(utility=0.1, customer=np.where(active, 5, 0.1), count=607)
    result = fit(v, i, "regression", form=form, selection=selection)
    assert result.used == 3
    assert result.z_utility == pytest.approx(Z, rel=0.01)


@pytest.mark.parametrize("selection", ["variance", "r_squared"])
def test_selection_gives_nothing_where_the_background_never_rests(circuit, selection):
    result = fit(*circuit(utility=1, count=3000), "regression", selection=selection, segment=50)
    assert result.outcome is Outcome.NONE_SELECTED
    assert np.isnan(result.z_utility)
