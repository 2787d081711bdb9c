import numpy as np
import pytest

import pyharm
from benchmarks.estimators.families import still, white
from benchmarks.estimators.score import score

Z = 1 + 4j


@pytest.mark.parametrize(
    ("values", "edges"),
    [
        ([Z, 1.15 * Z], [0, 500, 1200]),
        ([Z, 20 - 30j], [0, 600, 1200]),
        ([Z, 2 * Z], [0, 1080, 1200]),
        ([Z, 1.6 * Z, Z], [0, 450, 750, 1200]),
        ([Z, 3 - 2j] * 3, range(0, 1201, 200)),
    ],
)
def test_each_stretch_is_found_and_estimated(feeder, values, edges):
    found = pyharm.estimate(*feeder(np.repeat(values, np.diff(edges)), 1200))
    assert (found.verdict, found.cause) == ("uncertain", "impedance_changed")
    starts, stops = zip(*((part.start, part.stop) for part in found.stretches), strict=True)
    assert (starts[0], starts[1:], stops[-1]) == (0, stops[:-1], 1200)
    assert starts == pytest.approx(edges[:-1], abs=20)
    for part, z in zip(found.stretches, values, strict=True):
        assert part.estimate.verdict == "reliable"
        assert part.estimate.z_utility == pytest.approx(z, rel=0.02)
        assert abs(found.z_utility - z) < found.radius


def test_a_small_change_only_widens_the_radius(feeder):
    found = pyharm.estimate(*feeder(np.repeat([Z, 1.06 * Z], 600), 1200))
    assert (found.verdict, found.stretches) == ("reliable", ())
    assert max(abs(found.z_utility - Z), abs(found.z_utility - 1.06 * Z)) < found.radius


def test_a_quiet_spell_is_not_a_change(feeder):
    rng = np.random.default_rng(0)
    source = 20 + white(rng, 1200).cumsum() / 4
    drawn = np.concatenate([feeder()[1], 5 + still(rng, 600)])
    i = (source + 20 * drawn) / (Z + 20)
    found = pyharm.estimate(source - Z * i, i)
    assert (found.verdict, found.stretches) == ("reliable", ())


def test_changes_are_found_in_many_circuits_and_seldom_imagined():
    assert score("impedance step", 40).causes.count("impedance_changed") >= 36
    for family in "switched loads", "strong background", "3 % outliers":
        assert "impedance_changed" not in score(family, 40).causes


def test_other_methods_are_applied_to_each_stretch(feeder):
    found = pyharm.estimate(*feeder(np.repeat([Z, 2 * Z], 600), 1200), "regression")
    assert found.cause == "impedance_changed"
    assert [part.estimate.method for part in found.stretches] == ["regression"] * 2
    values = [part.estimate.z_utility for part in found.stretches]
    assert values == pytest.approx([Z, 2 * Z], rel=0.02)
