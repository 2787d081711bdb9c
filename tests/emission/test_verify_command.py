import json

import pytest

import pyharm
from pyharm._simulate.truth import read_truth

ONE_PHASE = ("--voltage", "Va", "--current", "Ia")


@pytest.fixture(scope="module")
def furnace(tmp_path_factory):
    path = tmp_path_factory.mktemp("verify") / "furnace.cfg"
    pyharm.simulate(path, seconds=60, rate=3200, off=(25, 35))
    return path


@pytest.mark.parametrize(
    "off", [(), ("--off", "25-35"), ("--off", "25:35"), ("--off", "0:00:25-0:00:35")]
)
def test_the_estimate_is_confirmed_with_times_given_or_found(cli, furnace, off):
    outcome = cli("verify", furnace, *ONE_PHASE, "--orders", "7,13", "--json", *off)
    document = json.loads(outcome.out)
    assert outcome.status == 0
    assert document["downtime"]["Va / Ia"] == [pytest.approx([25, 35], abs=0.3)]
    for result in document["results"]:
        assert (result["verdict"], result["model"], result["method"]) == ("confirmed", "A", "iec")
        assert result["computed"]["value"] == pytest.approx(
            result["measured"], rel=0.2
        )  # it drifts


def test_a_wrong_impedance_from_the_user_fails_the_command(cli, furnace):
    true = read_truth(furnace.with_suffix(".truth.json")).at(0)[13]
    wrong = f"13={1.5 * true:.3f}"
    outcome = cli("verify", furnace, *ONE_PHASE, "--impedance", wrong)
    assert outcome.status == 1
    assert "contradicted" in outcome.out


def test_drift_beside_a_weak_emission_does_not_contradict_the_truth(cli, tmp_path):
    path = tmp_path / "resonant.cfg"
    pyharm.simulate(path, seconds=60, rate=6400, off=(25, 35), capacitor_kvar=25)
    true = read_truth(path.with_suffix(".truth.json")).at(0)[3]
    outcome = cli("verify", path, *ONE_PHASE, "--impedance", f"3={true:.5f}")
    assert (outcome.status, "inconclusive" in outcome.out) == (0, True)


def test_a_reversed_sensor_confirms_nothing(cli, furnace):
    outcome = cli("verify", furnace, *ONE_PHASE, "--orders", "7", "--invert", "Ia")
    assert "confirmed" not in outcome.out
    assert "reversed" in outcome.out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--off", "100-200"), "no window falls within --off"),
        (("--off", "35-25"), "rising times"),
        (("--impedance", "5=ohm"), "such as 5=0.24+0.94j"),
        (("--tolerance", "0"), "between 0 and 100"),
    ],
)
def test_bad_options_are_explained(cli, furnace, words, message):
    outcome = cli("verify", furnace, "--orders", "5", *words)
    assert outcome.status == 2
    assert message in outcome.err


def test_a_recording_without_downtime_says_so(cli, tmp_path):
    pyharm.simulate(tmp_path / "busy.cfg", seconds=5, rate=3200)
    outcome = cli("verify", tmp_path / "busy.cfg", "--orders", "5")
    assert outcome.status == 2
    assert "give its times with --off" in outcome.err
