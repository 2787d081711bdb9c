import csv
import json
import wave
from pathlib import Path

import numpy as np
import pytest

import pyharm
from pyharm._active.example import example_response, respond

SHORT = ["--orders", "5-7", "--rate", "6400", "--amplitude", "2"]
VERSION_1 = Path(__file__).with_name("scan-version-1.json")


def test_pulses_are_the_same_in_every_format(cli, tmp_path):
    expected = pyharm.pulse_sweep(6400, orders=(5, 7), amplitude=2)
    assert (len(expected), expected.max(), expected.argmax()) == (5 * 1600, 2, 800)
    for suffix in ("csv", "npy", "wav", "cfg"):
        assert cli("pulses", tmp_path / f"sweep.{suffix}", *SHORT).status == 0
    with wave.open(str(tmp_path / "sweep.wav")) as sound:
        counts = np.frombuffer(sound.readframes(len(expected)), "<i2")
    for samples in (
        np.loadtxt(tmp_path / "sweep.csv", delimiter=",", skiprows=1)[:, 1],
        np.load(tmp_path / "sweep.npy")[:, 0],
        counts * (2 / 32767),
        pyharm.open_recording(tmp_path / "sweep.cfg").read()[:, 0],
    ):
        np.testing.assert_allclose(samples, expected, atol=1e-4)


def test_three_phases_are_a_positive_sequence():
    spectra = np.fft.rfft(pyharm.pulse_sweep(orders=(5, 5), phases=3), axis=0)[62]
    np.testing.assert_allclose(np.angle(spectra / spectra[0], deg=True), [0, -120, 120], atol=0.01)


def test_sweep_shaped_by_a_scan_keeps_to_the_disturbance(scanned):
    sweep = pyharm.pulse_sweep(6400, orders=(2, 16), amplitude=50, after=scanned, disturbance=0.005)
    voltages = respond(sweep, 6400, example_response)[:, [0, 2]] / (2**0.5 * np.array([6290, 6350]))
    by_pulse = np.abs(voltages).reshape(-1, 1600, 2).max(axis=(1, 2))
    assert len(by_pulse) > 29  # the series resonance needs more pulses than the rest
    assert np.all((by_pulse > 0.004) & (by_pulse < 0.00505))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--rate", "4000"], "order 50 needs over 5000 samples a second"),
        (["--spacing", "0.1"], "need a spacing of 0.22 s"),
        (["--k", "20", "--width", "0.01"], "give one of them"),
        (["--repeats", "1000"], "the limit is 50,000,000"),
        (["--amplitude", "nan"], "amplitude must be above 0"),
        (["--orders", "9-3"], "lower order first"),
        (["--orders", "all"], "such as 2-50"),
        (["--disturbance", "1"], "give a scan with --after"),
        (["--after", VERSION_1], "has nothing at order 2"),
    ],
)
def test_pulses_names_what_is_wrong(cli, tmp_path, words, message):
    outcome = cli("pulses", tmp_path / "sweep.csv", *words)
    assert outcome.status == 2
    assert message in outcome.err
    assert not list(tmp_path.iterdir())


def test_simulate_scan_save_and_predict(cli, tmp_path):
    recording, saved, curves = (tmp_path / name for name in ("a.cfg", "a.json", "a.csv"))
    cli("pulses", recording, "--simulate", "--orders", "4-12", "--rate", 6400, "--amplitude", 5)
    shown = cli("scan", recording, "--output", saved, "--csv", curves).out
    assert "Parallel resonance at 40" in shown
    assert "Orders amplified at I substation: 4 (1.3" in shown
    assert cli("scan", saved).out == shown
    with curves.open() as file:
        row = next(row for row in csv.DictReader(file) if row["frequency"] == "375")
    truth = example_response(np.array([375, 250]))
    assert float(row["magnitude"]) == pytest.approx(abs(truth[0, 0]), rel=0.02)

    table = tmp_path / "drive.csv"
    table.write_text("Order;Current (A);Angle (deg)\n5;2,5;90\n25;1;0\n")
    assert "not scanned" in cli("scan", saved, "--predict", table).out
    far = json.loads(cli("scan", saved, "--predict", table, "--json").out)["channels"][1]
    assert complex(*far["values"][0]) == pytest.approx(2.5j * truth[1, 2], rel=0.03)
    assert (far["unit"], far["values"][1], far["sources"][0]["share"]) == ("V", None, [1, None])


def test_scale_goes_to_the_file_that_has_the_channel(cli, bench):
    samples = bench.samples(sweep={"orders": (5, 9)})
    files = bench.write(samples[:, :2], "here"), bench.write(samples[:, 2:], names=["V2", "I2"])
    plain, scaled = (
        json.loads(cli("scan", *files, "--json", *more).out)["channels"]
        for more in ([], ["--scale", "V2=2", "--invert", "I2"])
    )
    for before, after, factor in zip(plain, scaled, [1, 2, -1], strict=True):
        assert after["values"][55] == pytest.approx(
            factor * np.array(before["values"][55]), rel=1e-4
        )
    assert "no file has the channel" in cli("scan", *files, "--invert", "I3").err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("source,order,current\nelsewhere,5,1", "no scan named 'elsewhere'"),
        ("source,order,current\na,5,1\nb,5,1", "add a column 'angle (deg)'"),
        ("order,current,angle\n5,1,30", "'angle' has no unit"),
        ("order,current (%)\n5,20", "currents in amperes"),
        ("order,current\n5,1\n5,2", "is there twice"),
        ("order,current\n5,1\n7,lots", "line 3 has 'lots'"),
    ],
)
def test_bad_spectrum(cli, tmp_path, text, message):
    (tmp_path / "table.csv").write_text(text)
    assert message in cli("scan", VERSION_1, "--predict", tmp_path / "table.csv").err


def test_version_1_still_opens():
    scan = pyharm.load_scan(VERSION_1)
    assert (scan.name, scan.nominal, list(scan.channels)) == ("mill", 50, ["V", "I far"])
    assert scan.local.at(250) == (2 + 10j, 0.1)
    assert scan.amplified == {"I far": {5: 1.5}}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "upgrade pyharm"),
        ({"format": "pyharm-calibration"}, "not a pyharm scan"),
        ({"channels": []}, "damaged"),
        ({"frequency": [1, 2]}, "damaged"),
        ({"nominal": "fifty"}, "damaged"),
    ],
)
def test_bad_saved_scan(cli, tmp_path, change, message):
    (tmp_path / "bad.json").write_text(json.dumps(json.loads(VERSION_1.read_text()) | change))
    assert message in cli("scan", tmp_path / "bad.json").err
