import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from pyharm._core import emission as core
from pyharm.reference import emission as twin
from pyharm.reference.emission import Part, Sides

seeds = st.integers(0, 2**32 - 1)


def noise(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)).astype(np.complex64)


def random_case(seed):
    rng = np.random.default_rng(seed)
    count, volts, ohms = rng.integers(1, 200), 10 ** rng.uniform(-3, 5), 10 ** rng.uniform(-3, 3)
    v, i = noise(rng, count) * float(volts), noise(rng, count) * float(volts / ohms)
    v[rng.random(count) < 0.1] = np.nan
    zu, zc = ohms * np.exp(1j * rng.uniform(-1, 1, 2)) * [1, rng.uniform(1, 9)]
    zc = zc if rng.random() < 0.5 else complex("nan")
    return Sides(zu, zc, *rng.uniform(0, 0.3 * ohms, 2)), v, i


@given(seeds, st.sampled_from(Part))
def test_the_core_matches_its_twin_bit_for_bit(seed, part):
    sides, v, i = random_case(seed)
    present = np.isfinite(v)
    for ours, theirs in zip(core.split(sides, v, i), twin.split(sides, v, i), strict=True):
        assert_array_equal(ours[present], theirs[present])
        assert np.isnan(ours[~present]).all()
    rows = twin.magnitudes(sides, v, i, part)
    assert_array_equal(core.magnitudes(sides, v, i, part), rows)
    assert_array_equal(core.share(sides, v, i)[0], twin.share(sides, v, i))
    levels = [[twin.percentile(row, percent) for row in rows] for percent in (95, 99)]
    assert_array_equal(core.levels(sides, v, i, part), levels)


@given(seeds, st.sampled_from(Part))
def test_the_bounds_hold_for_impedances_at_the_edge_of_their_radii(seed, part):
    sides, v, i = random_case(seed)
    _, low, high = core.magnitudes(sides, v, i, part)
    _, least, most = core.share(sides, v, i)[0]
    for turn in 0.999 * np.exp(2j * np.pi * np.random.default_rng(seed).random((20, 2))):
        true = Sides(*(np.array(sides[:2]) + turn * sides[2:]))
        value = core.magnitudes(true, v, i, part)[0]
        assert not np.any((value < low * 0.9999) | (value > high * 1.0001))
        assert not np.isfinite(v).any() or least <= core.share(true, v, i)[0][0] <= most


@given(seeds)
def test_symmetrical_components_match_their_twin(seed):
    phases = noise(np.random.default_rng(seed), 20, 3)
    phases[3, 1] = np.nan
    assert_array_equal(core.symmetrical_components(phases), twin.symmetrical_components(phases))


@pytest.mark.parametrize(("percent", "expected"), [(1, 2), (95, 190), (99, 198), (100, 200)])
def test_a_percentile_is_one_of_the_values_and_skips_gaps(percent, expected):
    values = np.float32([[np.nan, *range(200, 0, -1), np.inf, -1]])
    assert core.percentiles(values, percent) == [expected]


def test_a_share_keeps_its_digits_over_a_week():
    v, i = np.full(3_000_000, 1.1, np.complex64), np.full(3_000_000, -0.3, np.complex64)
    (share, _, _), rms, windows = core.share(Sides(1), v, i)
    assert (share, rms, windows) == pytest.approx((0.3 / 1.1, 1.1, len(v)), rel=1e-6)


@pytest.mark.parametrize(
    "sides",
    [
        Sides(complex("nan")),
        Sides(1j, utility_radius=-1),
        Sides(1j, utility_radius=np.inf),
        Sides(1 + 5j, 1 - 5j, 1, 1),  # the two may resonate, and then the parts have no bound
    ],
)
def test_unusable_impedances_are_refused(sides):
    assert not core.usable(sides)
    with pytest.raises(ValueError, match="refused"):
        core.share(sides, np.ones(2, np.complex64), np.ones(2, np.complex64))
