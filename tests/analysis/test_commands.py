import json
import os
import pty
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import pyharm
from pyharm._simulate import read_truth

PYHARM = [sys.executable, "-m", "pyharm"]


def test_analyze_shows_the_estimate_beside_the_truth(cli, feeder):
    truth = feeder[0].with_suffix(".truth.json")
    done = cli("analyze", feeder[0], "--orders", "5,11", "--truth", truth, "--limits", "5=0.1V")
    rows = [line.split() for line in done.out.splitlines() if "reliable" in line]
    assert done.status == 0
    assert [row[0] for row in rows] == ["5", "11"] * 3
    assert float(rows[1][4]) == pytest.approx(abs(feeder[1].at(0)[11]), rel=0.02)
    assert "exceeds" in done.out


def test_our_own_phasors_read_back_to_the_same_estimates(cli, feeder, tmp_path):
    assert cli("phasors", feeder[0], "--csv", tmp_path / "p.csv").status == 0
    direct, via_table = (
        json.loads(cli("analyze", path, "--json", "--orders", "2-13").out)["results"]
        for path in (feeder[0], tmp_path / "p.csv")
    )
    assert via_table == direct


def test_a_table_of_one_order_needs_no_fundamental(cli, tmp_path):
    rng = np.random.default_rng(0)
    i = 10 + rng.laplace(size=(400, 2)) @ [1, 1j]
    v = 40 - (1 + 5j) * i + rng.normal(0, 0.05, 400)
    columns = np.column_stack([np.arange(400) * 0.2, v.real, v.imag, i.real, i.imag])
    header = "time,V5 re (V),V5 im (V),I5 re (A),I5 im (A)"
    np.savetxt(tmp_path / "t.csv", columns, delimiter=",", header=header, comments="")
    done = cli("analyze", tmp_path / "t.csv", "--json", "--orders", "5")
    result = json.loads(done.out)["results"][0]
    assert result["verdict"] == "reliable"
    assert complex(*result["z_utility"]) == pytest.approx(1 + 5j, rel=0.01)
    assert result["radius"] == pytest.approx(0.1 * abs(1 + 5j), rel=0.05)
    assert "no fundamental" in done.err


def test_the_phasor_summary(cli, feeder):
    summary = json.loads(cli("phasors", feeder[0], "--json").out)
    assert (summary["rate"], summary["samples"]) == (6400, 384_000)
    assert summary["frequency"] == pytest.approx(50, abs=0.05)
    va, vb = summary["channels"][:2]
    assert (va["name"], va["unit"]) == ("Va", "V")
    assert va["fundamental_rms"] == pytest.approx(228, rel=0.02)
    assert vb["angle"] == pytest.approx(-120, abs=0.1)
    assert "Harmonics above" in cli("phasors", feeder[0]).out


def test_four_cycles_give_phasors_with_a_note_and_two_are_refused(cli, tmp_path):
    pyharm.simulate(tmp_path / "four.cfg", seconds=0.08)
    pyharm.simulate(tmp_path / "two.cfg", seconds=0.04)
    done = cli("phasors", tmp_path / "four.cfg", "--json")
    assert json.loads(done.out)["channels"][0]["fundamental_rms"] == pytest.approx(226, rel=0.02)
    assert "3-cycle windows" in done.err
    assert "record at least 10 s more" in " ".join(
        cli("analyze", tmp_path / "four.cfg").out.split()
    )
    refused = cli("phasors", tmp_path / "two.cfg")
    assert refused.status == 2
    assert "too short for phasors" in refused.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["analyze", "nowhere.cfg"], "nowhere.cfg"),
        (["analyze", "{}", "--report", "no/folder/r.html"], "there is no folder"),
        (["analyze", "{}", "--csv", "{}"], "it is an input"),
        (["analyze", "{}", "--orders", "5-99"], "not within 2-50"),
        (["analyze", "{}", "--truth", "{}"], "damaged"),
        (["analyze", "{}", "--voltage", "Va", "--current", "Ia", "--sequences"], "three phases"),
        (["phasors", "{}", "--csv", "-", "--json"], "both write"),
        (["simulate", "x.cfg", "--seconds", "1e12"], "give a number from"),
        (["simulate", "x.cfg", "--capacitor-at", "5"], "no capacitor bank"),
        (["simulate", "x.cfg", "--off", "9"], "20-30"),
    ],
)
def test_bad_input_is_explained(cli, feeder, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    done = cli(*(word.format(feeder[0]) for word in words))
    assert done.status == 2
    assert message in done.err
    assert not list(tmp_path.iterdir())


def test_help_imports_no_heavy_library():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *PYHARM[1:], "--help"], capture_output=True, text=True
    )
    assert "analyze" in done.stdout
    assert not any(name in done.stderr for name in ("numpy", "rich", "jinja2", "serial"))


def test_a_terminal_gets_a_progress_bar(feeder):
    ours, theirs = pty.openpty()
    command = [*PYHARM, "analyze", feeder[0], "--json", "--orders", "5"]
    done = subprocess.run(
        command, stdout=subprocess.PIPE, stderr=theirs, env=os.environ | {"TERM": "xterm"}
    )
    assert b"Analysing" in os.read(ours, 65_536)
    assert json.loads(done.stdout)["version"] == 1
    os.close(ours)
    os.close(theirs)


def test_a_truth_file_of_version_1_opens():
    truth = read_truth(Path(__file__).with_name("version1.truth.json"))
    assert (truth.at(0)[5], truth.at(40)[5]) == (0.03 + 0.3j, 0.05 + 0.39j)
    assert truth.z_customer == {5: 3.5 + 6j}
