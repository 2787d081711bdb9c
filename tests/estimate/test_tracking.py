import subprocess
from pathlib import Path

import numpy as np
import pytest

import pyharm

HERE = Path(__file__).parent
CORE = HERE.parents[1] / "core_c"
Z = 1 + 4j


def test_follows_a_drifting_impedance(feeder):
    z = Z * np.linspace(1, 1.3, 3000)
    track = pyharm.track(*feeder(z, 3000))
    assert (track.verdict == "reliable").all()
    assert (abs(track.z_utility - z[track.centre.astype(int)]) < 0.02 * abs(Z)).all()
    assert (track.radius < 0.1 * abs(Z)).all()


@pytest.mark.parametrize(
    ("count", "starts"), [(400, [0, 100, 200]), (430, [0, 100, 200, 230]), (150, [0]), (0, [0])]
)
def test_windows_cover_the_series(feeder, count, starts):
    v, i = (values[:count] for values in feeder())
    track = pyharm.track(v, i, window=200, step=100)
    assert (track.start.tolist(), track.stop[-1], len(track)) == (starts, count, len(starts))


def test_each_window_is_an_estimate_of_its_valid_samples(feeder):
    (v, i), valid = feeder(), np.arange(600) % 9 != 0
    track = pyharm.track(v, i, step=150, method="cauchy", valid=valid)
    part = slice(150, 450)
    assert track.estimates[1] == pyharm.estimate(v[part], i[part], "cauchy", valid=valid[part])


@pytest.mark.parametrize("options", [{"window": 5}, {"step": 0}, {"window": 1.5}, {"method": "x"}])
def test_bad_options_are_refused(feeder, options):
    with pytest.raises(pyharm.InputError, match=next(iter(options))):
        pyharm.track(*feeder(), **options)


def test_the_c_tracker_keeps_its_promises(tool, tmp_path):
    sources = [HERE / "tracker.c", *CORE.glob("src/estimate/*.c"), *CORE.glob("src/common/*.c")]
    flags = ["-std=c99", "-ffp-contract=off", f"-I{CORE / 'include'}", f"-I{CORE / 'src'}", "-lm"]
    compiler, program = tool("cc", "apt-get install gcc"), tmp_path / "tracker"
    subprocess.run([compiler, *sources, *flags, "-o", program], check=True)
    assert subprocess.run([program], capture_output=True, text=True, check=True).stdout == "done\n"
