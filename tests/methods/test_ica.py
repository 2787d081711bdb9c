import numpy as np
import pytest

import pyharm
from benchmarks.papers.circuit import meter
from pyharm._methods import Outcome, fit
from pyharm.reference import ica

Z, ZC = 1 + 5j, 8 + 5j
FORMS = [("fastica", {}), ("fastica", {"form": "real"}), ("rica", {})]


def gaussian(seed):
    noise = np.random.default_rng(seed).normal(size=(2, 600, 2)) @ [1, 1j]
    record = meter(Z, ZC, 8 + 2 * noise[0], 10 + noise[1])
    return record.v, record.i


def lopsided(seed):
    """Sources that are not circular, one flatter than a Gaussian and one more peaked."""
    rng = np.random.default_rng(seed)
    flat, peaked = rng.uniform(-1, 1, (500, 2)) @ [2, 1j], rng.laplace(size=(500, 2)) @ [1, 0.4j]
    record = meter(Z, ZC, 8 + flat * 1j**0.3, 10 + peaked)
    return record.v, record.i


@pytest.mark.parametrize(
    ("method", "options", "reference"),
    [
        ("fastica", {}, ica.complex_fastica),
        ("fastica", {"form": "real"}, ica.real_fastica),
        ("rica", {}, ica.robust_ica),
        ("rica", {"refine": False}, lambda v, i, span: ica.robust_ica(v, i, span, refine=False)),
    ],
)
@pytest.mark.parametrize("span", [None, 2, 10])
def test_the_core_matches_the_reference(circuit, method, options, reference, span):
    for v, i in circuit(utility=0.7), lopsided(0):
        v[::97] = np.nan
        result = fit(v, i, method, span=span, **options)
        z_utility, z_customer = reference(v, i, span)
        assert result.z_utility == pytest.approx(z_utility, rel=1e-3)
        assert result.z_customer in (None, pytest.approx(z_customer, rel=1e-3))


@pytest.mark.parametrize(("method", "options"), FORMS)
@pytest.mark.parametrize(
    ("z", "zc", "utility"), [(Z, ZC, 1), (Z, ZC, 3), (3 - 4j, 6 + 1j, 1), (4 + 4j, 2 - 2j, 1)]
)
def test_both_impedances_are_found_whichever_side_is_stronger(
    circuit, method, options, z, zc, utility
):
    result = fit(*circuit(z, zc, utility=utility, count=20_000), method, **options)
    assert result.z_utility == pytest.approx(z, rel=0.06)
    assert result.z_customer == pytest.approx(zc, rel=0.06)


@pytest.mark.parametrize(("method", "options"), FORMS)
def test_a_customer_impedance_that_the_data_do_not_determine_is_withheld(circuit, method, options):
    for seed in range(10):
        far_above = fit(*circuit(Z, 200 * ZC, utility=0.5, seed=seed), method, **options)
        assert far_above.z_utility == pytest.approx(Z, rel=0.2)
        assert far_above.z_customer is None
        assert fit(*gaussian(seed), method, **options).z_customer is None


@pytest.mark.parametrize("form", ["complex", "real"])
def test_a_random_separation_does_not_pass_for_steady_by_its_stronger_source(form):
    fits = (fit(*gaussian(seed), "fastica", form=form) for seed in range(300))
    assert all(found.z_customer is None for found in fits)


@pytest.mark.parametrize(("method", "options"), FORMS)
def test_the_fast_part_is_free_of_a_daily_curve_that_both_sides_share(circuit, method, options):
    day = 9 * np.sin(np.arange(3000) / 400)
    slow = meter(Z, ZC, day * 1j, day)
    v, i = np.add(circuit(utility=0.5, count=3000), (slow.v, slow.i))
    assert fit(v, i, method, **options).z_utility == pytest.approx(Z, rel=0.05)
    assert fit(v, i, method, span=None, **options).z_utility != pytest.approx(Z, rel=0.1)


def test_the_bootstrap_matches_the_reference(circuit):
    v, i = circuit(utility=0.5, count=245)
    result = pyharm.robust_ica(v, i, replicates=20, seed=7, confidence=0.79)
    replicates = ica.bootstrap(v, i, replicates=20, blocks=20, seed=7)
    assert result.cv == pytest.approx(replicates.std() / abs(replicates.mean()), rel=0.01)
    assert result.resistance_interval == pytest.approx(np.sort(replicates.real)[[2, -3]], abs=0.01)
    assert result.reactance_interval == pytest.approx(np.sort(replicates.imag)[[2, -3]], abs=0.01)


def test_the_seed_decides_the_bootstrap_and_nothing_else(circuit):
    first, again, other = (pyharm.robust_ica(*circuit(), seed=seed) for seed in (1, 1, 2))
    assert first.cv == again.cv != other.cv
    assert first.z_utility == other.z_utility


def test_the_intervals_hold_the_truth(circuit):
    held = []
    for seed in range(100):
        result = pyharm.robust_ica(*circuit(utility=0.4, seed=seed), replicates=200)
        (r_low, r_high), (x_low, x_high) = result.resistance_interval, result.reactance_interval
        held += [r_low < Z.real < r_high, x_low < Z.imag < x_high]
    assert 0.9 <= np.mean(held) < 1


def test_the_check_fails_sources_that_cannot_be_separated(circuit):
    for seed in range(10):
        result = pyharm.robust_ica(*gaussian(seed))
        assert result.outcome is Outcome.BOOTSTRAP_FAILED
        assert result.cv > 0.15
        assert not result.passed
    assert pyharm.robust_ica(*circuit(utility=0.4)).passed


def test_blocks_keep_repeated_samples_from_passing_for_independent_ones(circuit):
    v, i = np.repeat(circuit(utility=0.4), 6, axis=1)
    plain, blocks = (pyharm.robust_ica(v, i, span=None, block=block) for block in (1, None))
    honest = pyharm.robust_ica(v[::6], i[::6], span=None, block=1)
    assert blocks.cv == pytest.approx(honest.cv, rel=0.2)
    assert plain.cv < 0.5 * honest.cv


@pytest.mark.parametrize("z_customer", [ZC, 30 * ZC])
def test_the_correlations_are_the_sources_shares_of_the_current(circuit, z_customer):
    result = pyharm.robust_ica(*circuit(Z, z_customer, utility=1, count=20_000), replicates=0)
    wanted = np.abs([Z, z_customer]) / np.hypot(abs(Z), abs(z_customer))
    assert [result.utility_correlation, result.customer_correlation] == pytest.approx(
        wanted, abs=0.03
    )
    assert np.isnan(result.cv)
    assert not result.passed
    assert result.z_customer is None


def test_a_grid_with_hardly_any_resistance_is_not_taken_for_the_customer(circuit):
    z = 0.1 + 10j
    series = (circuit(z, 40 + 70j, utility=0.7, count=1000, seed=seed) for seed in range(20))
    results = [pyharm.robust_ica(v, i) for v, i in series]
    assert [result.z_utility for result in results] == pytest.approx([z] * 20, rel=0.15)
    assert sum(result.passed for result in results) >= 17
