import json

import pytest

from tests.io.comtrade_files import configuration, record
from tests.io.signals import AMPERES, VOLTS, write


def test_json(tmp_path, cli):
    summary = json.loads(cli("info", record(tmp_path), "--json", "--scale", "Ia=2").out)
    assert (summary["version"], summary["rate"], summary["samples"]) == (1, 3200, 640)
    assert summary["frequency"] == pytest.approx(50, abs=0.01)
    levels = [channel["fundamental_rms"] for channel in summary["channels"]]
    assert levels == pytest.approx([VOLTS, 2 * AMPERES], rel=1e-3)
    assert summary["pairs"] == [{"voltage": "Va", "current": "Ia", "phase": "A"}]


def test_names_stay_text_on_the_terminal(tmp_path, cli):
    channels = ["[red]V\x1b[2J,A,,V,0.02,0,0,0,0,1,1,P", "Ia,A,,A,0.001,0,0,0,0,1,1,P"]
    out = cli("info", record(tmp_path, configuration(channels=channels))).out
    assert "640 at 3,200 Hz" in out
    assert "[red]V" in out
    assert "\x1b" not in out


def test_phasor_table(tmp_path, cli):
    path = write(tmp_path, "t,V1 re,V1 im,V5 re,V5 im\n0,230,0,1,2\n3,230,0,2,1\n6,230,0,1,1\n")
    out = cli("info", path).out
    assert "Orders    1, 5" in out
    assert "230" in out


@pytest.mark.parametrize(
    ("words", "message"),
    [(["nothing.cfg"], "No such file"), (["."], "folder"), (["x", "--rate", "0"], "--rate"),
     (["x", "--encoding", "zip"], "--encoding"), ([__file__, "--raw", "int9"], "TYPE:CHANNELS")],
)  # fmt: skip
def test_errors_name_the_cause(cli, words, message):
    outcome = cli("info", *words)
    assert outcome.status == 2
    assert message in outcome.err
