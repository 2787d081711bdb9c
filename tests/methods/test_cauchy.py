import numpy as np
import pytest
from scipy import stats

import pyharm
from pyharm._methods import Outcome
from pyharm.reference import cauchy

Z = 1 + 5j


def drawn(impedances, count=800, seed=0, heavy=True):
    """Data from the paper's own model, with the components equally likely."""
    rng = np.random.default_rng(seed)
    di, noise = rng.normal(size=(2, count, 2)) @ [1, 1j]
    background = 0.1 * noise / (abs(rng.normal(size=count)) if heavy else 1)
    return np.cumsum(background - rng.choice(impedances, count) * di), np.cumsum(di)


@pytest.mark.parametrize("seed", range(2))
def test_one_component_matches_the_reference(circuit, seed):
    v, i = circuit(utility=0.5, seed=seed)
    result, (wanted,) = pyharm.cauchy_mixture(v, i), cauchy.mixture(v, i, passes=80)
    assert result.z_utility == pytest.approx(wanted.z_utility, rel=3e-4)
    assert result.centres[0] == pytest.approx(wanted.centre, abs=0.003)
    np.testing.assert_allclose(
        result.scatters[0], wanted.scatter, atol=0.003 * wanted.scatter.max()
    )


def test_two_components_match_the_reference():
    v, i = drawn([Z, Z, 1.2 * Z])
    result, wanted = pyharm.cauchy_mixture(v, i, components=2), cauchy.mixture(v, i, 2, passes=80)
    wanted.sort(key=lambda part: part.weight)
    order = np.argsort(result.weights)
    assert result.weights[order] == pytest.approx([part.weight for part in wanted], abs=0.003)
    assert result.impedances[order] == pytest.approx([part.z_utility for part in wanted], rel=1e-3)
    assert result.z_utility == pytest.approx(result.weights @ result.impedances, rel=1e-6)


@pytest.mark.parametrize("count", [800, 20_000])
@pytest.mark.parametrize("impedances", [[Z], [Z, 2 * Z]])
def test_the_number_of_components_is_chosen_from_the_data(impedances, count):
    result = pyharm.cauchy_mixture(*drawn(impedances, count), components=None)
    assert sorted(result.impedances, key=abs) == pytest.approx(impedances, rel=0.01)


def test_components_with_too_few_samples_are_dropped():
    result = pyharm.cauchy_mixture(*drawn([Z], count=40), components=6)
    assert len(result.weights) <= 2
    assert result.weights.sum() == pytest.approx(1)
    assert result.z_utility == pytest.approx(Z, rel=0.03)


@pytest.mark.parametrize("components", [1, 4])
def test_no_component_collapses_on_repeated_or_exact_values(components):
    rng = np.random.default_rng(0)
    i = np.repeat(rng.integers(4, size=300), 3)
    v = 50 - Z * i + np.repeat(rng.normal(size=300) * (rng.random(300) < 0.2), 3)
    result = pyharm.cauchy_mixture(v, i, components=components)
    assert result.z_utility == pytest.approx(Z, rel=0.02)
    assert (np.linalg.eigvalsh(result.scatters) > 0).all()


def test_an_unfinished_iteration_is_reported(circuit):
    result = pyharm.cauchy_mixture(*circuit(), max_iterations=1)
    assert result.outcome is Outcome.NOT_CONVERGED
    assert result.z_utility == pytest.approx(Z, rel=0.01)


@pytest.mark.parametrize("heavy", [True, False])
def test_the_ks_check_passes_cauchy_data_and_fails_gaussian_data(heavy):
    v, i = drawn([Z], count=3000, heavy=heavy)
    checks = pyharm.cauchy_mixture(v, i).ks_check(v, i)
    assert [check.passed for check in checks] == [heavy, heavy]


def test_the_ks_check_agrees_with_scipy():
    v, i = drawn([Z], count=300, heavy=False)
    result = pyharm.cauchy_mixture(v, i)
    residual = np.diff(v) + result.z_utility * np.diff(i) - result.centres[0]
    scales = np.sqrt(np.diag(result.scatters[0]))
    parts = residual.real, residual.imag
    for check, part, scale in zip(result.ks_check(v, i), parts, scales, strict=True):
        wanted = stats.kstest(part, "cauchy", (0, scale))
        assert check.statistic == pytest.approx(wanted.statistic, rel=1e-3)
        assert check.p_value == pytest.approx(wanted.pvalue, rel=0.03)


def test_the_ks_check_needs_a_fit():
    with pytest.raises(pyharm.InputError, match="fitted mixture"):
        pyharm.cauchy_mixture([1, 2], [3, 4]).ks_check([1, 2], [3, 4])
