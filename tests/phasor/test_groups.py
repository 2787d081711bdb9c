"""IEC 61000-4-7 groups against the standard's sums of one long FFT, and their aggregation."""

import numpy as np
import pytest

import pyharm
from pyharm import Flag


def tones(rate, frequency, cycles, magnitudes):
    """One for each bin of the window, from bin 1."""
    t = np.arange(int(rate * (cycles + 3) / frequency)) / rate
    angles = np.exp(2j * np.pi * np.random.default_rng(1).random(len(magnitudes)))
    bin_1 = np.exp(2j * np.pi * frequency / cycles * t)
    return np.sqrt(2) * np.polyval([*(magnitudes * angles)[::-1], 0], bin_1).real


@pytest.mark.parametrize(
    ("rate", "nominal", "cycles"), [(12800, 50, 10), (44100, 60, 12), (10240, 50, 5)]
)
def test_every_sum(rate, nominal, cycles):
    bins = np.random.default_rng(0).uniform(1, 3, 52 * cycles)
    bins[: 4 * cycles] = 0  # tones near the fundamental would rightly disturb the first window
    bins[cycles] = 230
    x = tones(rate, nominal * 0.99, cycles, bins[1:]) + 7
    spectrum = pyharm.phasors(x, rate, nominal, cycles, groups=True).spectrum

    def rms(offsets, weights=1):
        centres = np.arange(1, 51)[:, None] * cycles
        return np.sqrt(np.sum(weights * bins[centres + np.array(offsets)] ** 2, axis=1))

    within_half = np.arange(-(cycles // 2), cycles // 2 + 1)
    expected = {
        "harmonic": rms([0]),
        "subgroup": rms([-1, 0, 1]),
        "group": rms(within_half, np.where(2 * abs(within_half) == cycles, 0.5, 1)),
        "interharmonic_group": rms(range(1, cycles)),
        "interharmonic_subgroup": rms(range(2, cycles - 1)),
    }
    for name, values in expected.items():
        np.testing.assert_allclose(getattr(spectrum, name)[0, 0, 1:], values, atol=0.04)
    for name, thd in zip(expected, ("thd", "thd_subgroup", "thd_group"), strict=False):
        truth = np.linalg.norm(expected[name][1:]) / expected[name][0]
        assert getattr(spectrum, thd)[0, 0] == pytest.approx(truth, rel=1e-3)
    assert spectrum.harmonic[0, 0, 0] == pytest.approx(7, abs=0.01)


def test_one_pass_gives_hann_phasors_and_rectangular_magnitudes(mains):
    x = mains().steady(50.2, 12800, 0.5) + np.random.default_rng(0).normal(0, 2, 6400)
    both = pyharm.phasors(x, 12800, taper="hann", groups=True)
    hann, rectangular = pyharm.phasors(x, 12800, taper="hann"), pyharm.phasors(x, 12800)
    np.testing.assert_allclose(both.values, hann.values, atol=2e-3)
    np.testing.assert_allclose(both.spectrum.harmonic, np.abs(rectangular.values), atol=2e-3)
    assert np.abs(hann.values - rectangular.values).max() > 0.03


def test_one_cycle_has_no_interharmonics(mains):
    spectrum = pyharm.phasors(mains().steady(50, 6400, 0.1), 6400, cycles=1, groups=True).spectrum
    assert np.isnan(spectrum.interharmonic_group).all()
    np.testing.assert_array_equal(spectrum.group, spectrum.harmonic)


def growing_third(seconds, nominal=50):
    t = np.arange(800 * seconds) / 800
    return np.sqrt(2) * (
        230 * np.cos(2 * np.pi * nominal * t) + t * np.cos(6 * np.pi * nominal * t)
    )


@pytest.mark.parametrize("nominal", [50, 60])
def test_three_seconds_are_the_rms_of_fifteen_windows(nominal):
    x = growing_third(7, nominal)
    x[3000] = np.nan
    found = pyharm.phasors(x, 800, nominal, groups=True)
    joined = found.aggregate("3s")
    assert list(joined.windows) == [15, 15, 4]
    assert list(joined.flags) == [0, Flag.MISSING, 0]
    assert joined.magnitudes[0, 0, 3] == pytest.approx(np.sqrt(3), rel=0.01)
    expected = np.sqrt(np.nanmean(found.spectrum.subgroup[15:30, 0, 3] ** 2))
    assert joined.spectrum.subgroup[1, 0, 3] == pytest.approx(expected, rel=1e-6)
    assert np.isnan(joined.magnitudes[:, 0, 20]).all()


def test_intervals_end_at_the_clocks_ticks_and_at_gaps():
    found = pyharm.phasors(growing_third(7), 800, start="2026-03-05T10:09:58")
    assert list(found.aggregate("10min").windows) == [10, 24]
    assert list(found.aggregate("3s").windows) == [10, 15, 9]
    assert list(found[np.arange(34) != 4].aggregate("3s").windows) == [4, 5, 15, 9]
    assert len(found[:0].aggregate("3s").windows) == 0
