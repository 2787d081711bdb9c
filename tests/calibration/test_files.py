"""Saved calibrations and laboratory tables, and what they do to phasors."""

import json
import pickle
import subprocess
from pathlib import Path

import numpy as np
import pytest

import pyharm

VERSION_1 = Path(__file__).with_name("calibration-version-1.json")
AT_500_HZ = np.exp(-1j * np.radians(0.5)) / 1.02


@pytest.fixture
def load(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "table.csv").write_bytes(text.encode(encoding))
        return pyharm.load_calibration(tmp_path / "table.csv", **{"channels": "VA", **options})

    return read


def test_version_1_still_opens_and_saves_the_same(tmp_path):
    calibration = pyharm.load_calibration(VERSION_1)
    np.testing.assert_allclose(calibration.correction("va", [250, 100]), [0.9 + 0.1j, np.nan])
    np.testing.assert_allclose(calibration.correction("IA", [550, 1100]), [1.05, np.nan])
    assert pickle.loads(pickle.dumps(calibration)).to_dict() == json.loads(VERSION_1.read_text())
    calibration.save(tmp_path / "again.json")
    assert pyharm.load_calibration(tmp_path / "again.json").to_dict() == calibration.to_dict()


def test_orders_that_are_not_calibrated_become_absent():
    calibration = pyharm.load_calibration(VERSION_1)
    corrected = calibration.apply(np.ones((2, 3, 51)), ["VA", "IA", "VB"], [50, 50.6])
    assert np.flatnonzero(np.isfinite(corrected[0, 0])).tolist() == [0, 1, 5]
    assert np.flatnonzero(np.isfinite(corrected[1, 0])).tolist() == [0]
    assert np.flatnonzero(np.isfinite(corrected[0, 1])).tolist() == list(range(22))
    assert np.all(corrected[:, 2] == 1)
    with pytest.raises(pyharm.InputError, match="is for VA, IA, but the channels are U1"):
        calibration.apply(np.ones((1, 1, 51)), ["U1"], 50)


def test_angles_follow_the_corrected_fundamental(load):
    calibration = load("f,ratio,phase (deg)\n50,1,2\n250,1,1")
    values = np.ones((1, 2, 6))
    for reference, expected in ("fundamental", [[0, 9], [2, 10]]), ("time", [[-2, -1], [0, 0]]):
        corrected = calibration.apply(values, ["VA", "IA"], 50, reference=reference)
        np.testing.assert_allclose(np.angle(corrected[0][:, [1, 5]], deg=True), expected, atol=1e-4)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "frequency (Hz),ratio error (%),phase error (deg)\n50,0,0\n500,2,0.5\n",
        "Frequency response\r\n\r\nf [kHz];Ratio error [%];Phase [°]\r\n0,5;2,0;0,5\r\n;;\r\n",
        "phase displacement (min)\tratio\tfreq\n30\t1.02\t500\n",
        'Hz,"gain, dB",angle_crad\n# cold\n500,0.172003,0.872665\n',
        "Frequency;Ratio error;Phase\nHz;%;deg\n500;2;0,5\n1 250;9;1\n",
        "f_Hz  ratio_error_ppm  phase_mrad\n 500  20000  8.72665\n",
        "frequency,ratio correction factor,phase angle (rad)\n500,0.980392,0.00872665\n",
    ],
)
def test_laboratory_tables(load, text, encoding):
    assert load(text, encoding).correction("VA", 500) == pytest.approx(AT_500_HZ, abs=1e-6)


def test_table_with_channels_and_uncertainties(load):
    calibration = load(
        "channel,frequency,ratio,phase (deg),ratio uncertainty (%),phase uncertainty (crad)\n"
        "VA,500,1.02,0.5,0.3,0.4\nVB,500,1,0,0,0\n",
        channels=(),
    )
    assert calibration.correction("VA", 500) == pytest.approx(AT_500_HZ)
    assert calibration.correction("VB", 500) == 1
    assert calibration.radius("VA", 500) == pytest.approx(0.005)


def test_radius_covers_the_straight_lines_between_sparse_rows(load):
    rows = [f"{hertz},{1 / (1 - (hertz / 3000) ** 2)},0" for hertz in (50, 500, 1000, 2500)]
    calibration = load("\n".join(["f,ratio,phase (deg)", *rows]))
    hertz = np.arange(50, 2501, 50)
    error = np.abs((1 - (hertz / 3000) ** 2) / calibration.correction("VA", hertz) - 1)
    assert error.max() > 0.05
    np.testing.assert_allclose(calibration.radius("VA", hertz), error, atol=1e-6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "found no table"),
        ("f,ratio,phase\n50,1,0", "'phase' has no unit"),
        ("f,ratio error,phase (deg)\n50,1,0", "add % or ppm"),
        ("f,ratio (%),phase (deg)\n50,1,0", "could be the ratio or its error"),
        ("f,ratio\n50,1", "no column of phase errors"),
        ("f,ratio,phase (deg)\n50,0,0", "a ratio is 0 or less"),
        ("f,ratio,phase (deg)\n50,1,0\n50,1,1", "each frequency once"),
        ("f,ratio,phase (deg)\n50,1,0\n100,n/a,1", "line 3 has 'n/a'"),
        ("f,ratio,phase (deg)\n50,1,02,0,5", "with decimal commas"),
        ("f;ratio;phase (deg)\n50;1,01;0\n1.250;1,1;0", "separators of thousands"),
        ('{"format": "pyharm-calibration", "version": 2}', "upgrade pyharm"),
        ('{"format": "pyharm-calibration", "version": 1, "channels": [{}]}', "damaged"),
        ('{"format": "pyharm-calibration", "vers', "damaged"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(load, text, message):
    with pytest.raises(pyharm.InputError, match=message):
        load(text)


def test_table_without_a_channel_asks_for_one(load):
    with pytest.raises(pyharm.InputError, match="which channel"):
        load("f,ratio,phase (deg)\n50,1,0", channels=())


def test_c_table_compiles_and_gives_the_same_correction(tool, tmp_path):
    core = Path(__file__).parents[2] / "core_c"
    (tmp_path / "table.h").write_text(pyharm.load_calibration(VERSION_1).to_c())
    (tmp_path / "main.c").write_text(
        '#include <stdio.h>\n#include "table.h"\nint main(void) {\n'
        '    printf("%f %f", pyharm_calibration_at(&calibration_1_va, 250).im,\n'
        "           pyharm_calibration_at(&calibration_2_ia, 550).re);\n}\n"
    )
    sources = ["main.c", core / "src/calibration/calibration.c", core / "src/common/elementary.c"]
    build = [tool("cc", "apt install gcc"), f"-I{core}/include", f"-I{core}/src", *sources, "-lm"]
    subprocess.run(build, cwd=tmp_path, check=True)
    assert subprocess.check_output([tmp_path / "a.out"], text=True) == "0.100000 1.050000"
