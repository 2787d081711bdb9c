import json

import numpy as np
import pytest

import pyharm


@pytest.mark.parametrize(("model", "method"), [("A", "iec"), ("B", "superposition")])
def test_the_right_pairing_confirms_a_correct_impedance(circuit, model, method):
    c = circuit(model=model)
    result = pyharm.verify(c.v, c.i, c.zu, z_customer=c.zc, off=c.off, model=model)
    assert (result.verdict, result.method) == ("confirmed", method)
    assert result.computed.value == pytest.approx(result.measured, rel=0.01)
    assert result.impedance_error < 0.01


@pytest.mark.parametrize(("true", "assumed"), [("A", "B"), ("B", "A")])
def test_the_wrong_pairing_misjudges_a_correct_impedance(circuit, true, assumed):
    c = circuit(model=true, background=1)
    result = pyharm.verify(c.v, c.i, c.zu, z_customer=c.zc, off=c.off, model=assumed)
    assert result.verdict == "contradicted"
    divider = abs(c.zc / (c.zu + c.zc))
    expected = divider if assumed == "B" else 1 / divider
    assert result.computed.value / result.measured == pytest.approx(expected, rel=0.01)
    assert f"suggests model {true}" in result.reason


@pytest.mark.parametrize("model", ["A", "B"])
def test_the_model_and_the_impedance_are_found_from_the_data(circuit, model):
    c = circuit(model=model)
    result = pyharm.verify(c.v, c.i, off=c.off)
    assert (result.verdict, result.model) == ("confirmed", model)
    assert result.z_utility == pytest.approx(c.zu, rel=0.05)
    assert json.loads(json.dumps(result.to_json(), allow_nan=False))["model"] == model


def test_the_downtime_is_found_from_the_current(circuit):
    c = circuit(model="A")
    result = pyharm.verify(c.v, c.i, c.zu)
    assert (result.verdict, result.off_windows) == ("confirmed", c.off.sum() - 2)


def test_model_b_measures_the_customers_impedance_during_the_downtime(circuit):
    c = circuit(model="B")
    result = pyharm.verify(c.v, c.i, c.zu, off=c.off)
    assert result.verdict == "confirmed"
    assert result.z_customer == pytest.approx(c.zc, rel=1e-4)


@pytest.mark.parametrize("model", ["A", "B"])
@pytest.mark.parametrize("error", [0.3, -0.3, 0.3j, -0.3j])
def test_a_wrong_impedance_is_contradicted(circuit, model, error):
    c = circuit(model=model)
    result = pyharm.verify(c.v, c.i, c.zu / (1 + error), off=c.off)
    assert result.verdict == "contradicted"
    assert result.impedance_error == pytest.approx(0.3, rel=0.2)


def test_either_model_serves_where_the_customers_impedance_is_much_greater(circuit):
    c = circuit(zc=400 + 300j, model="B")
    results = [pyharm.verify(c.v, c.i, c.zu, off=c.off, model=model) for model in "AB"]
    assert [result.verdict for result in results] == ["confirmed"] * 2
    assert results[0].correlation > 0.999


def test_the_correlation_falls_where_the_impedances_are_alike(circuit):
    c = circuit(zc=3 + 8j, model="B", background=5)
    assert pyharm.verify(c.v, c.i, c.zu, off=c.off).correlation < 0.85


def test_a_check_that_could_not_fail_confirms_nothing(circuit):
    c = circuit(zc=4000, model="A", background=300)
    assert pyharm.verify(c.v, c.i, c.zu, off=c.off).verdict == "inconclusive"


def test_a_wandering_background_seldom_misleads(circuit):
    wrong = 0
    for seed in range(40):
        c = circuit(model="A", count=400, drift=0.02 * (1 + seed % 8), seed=seed)
        wrong += pyharm.verify(c.v, c.i, c.zu, off=c.off).verdict == "contradicted"
        wrong += pyharm.verify(c.v, c.i, 1.3 * c.zu, off=c.off).verdict == "confirmed"
    assert wrong <= 1


def test_a_switching_settles_what_a_wandering_background_hides(circuit):
    c = circuit(model="A", count=5000, drift=0.03)
    verdicts = [pyharm.verify(c.v, c.i, k * c.zu, off=c.off).verdict for k in (1, 1.4)]
    assert verdicts == ["confirmed", "contradicted"]
    c.v[np.r_[1980:2020, 2980:3020]] = np.nan
    assert pyharm.verify(c.v, c.i, c.zu, off=c.off).verdict == "inconclusive"


def test_a_downtime_given_too_generously_is_trimmed(circuit):
    c = circuit(model="A")
    result = pyharm.verify(c.v, c.i, c.zu, off=c.off | np.roll(c.off, 40))
    assert (result.verdict, result.model, result.off_windows) == ("confirmed", "A", c.off.sum() - 2)


def test_sensor_noise_at_an_absent_order_contradicts_nothing():
    v, i = np.random.default_rng(0).normal(size=(2, 2000, 2)) @ [1, 1j]
    result = pyharm.verify(0.01 * v, i, 1 + 5j, off=np.arange(2000) > 1000)
    assert (result.verdict, result.model) == ("inconclusive", "A")


def test_a_doubtful_phase_reference_is_not_held_against_the_impedance(circuit):
    c = circuit(model="A", background=5)
    c.v[c.off] *= np.exp(0.5j)
    verdicts = [pyharm.verify(c.v, c.i, c.zu, off=c.off, phase_doubt=d).verdict for d in (0, 0.5)]
    assert verdicts == ["contradicted", "inconclusive"]


def test_a_customer_that_never_stops_cannot_be_verified(circuit):
    c = circuit()
    result = pyharm.verify(c.v, c.i, c.zu)
    assert result.verdict == "inconclusive"
    assert "Record across a shutdown" in result.reason


@pytest.mark.parametrize("options", [{"model": "C"}, {"tolerance": 15}, {"off": np.arange(3)}])
def test_bad_options_are_refused(circuit, options):
    c = circuit(model="A")
    with pytest.raises(pyharm.InputError):
        pyharm.verify(c.v, c.i, c.zu, **options)
