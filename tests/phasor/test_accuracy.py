"""Phasors against analytic truth, and kernels against float64 NumPy and SciPy."""

import numpy as np
import pytest
from scipy import ndimage

import pyharm
from pyharm._core import phasor_kernels as core


def synchrophasors(x, rate, **options):
    return pyharm.phasors(x, rate, reference="time", **options)


@pytest.mark.parametrize(
    ("rate", "nominal", "limit"),
    [
        (12800, 50, 0.03),
        (15360, 60, 0.03),
        (10240, 50, 0.03),
        (7812.5, 50, 0.03),
        (6400, 50, 0.1),
        (30707.244, 60, 0.03),
        (44100, 50, 0.03),
    ],
)
@pytest.mark.parametrize("share", [0.85, 0.9371, 1, 1.15])
def test_every_order_across_the_lock_range(mains, rate, nominal, limit, share):
    signal, frequency = mains(), nominal * share
    found = synchrophasors(signal.steady(frequency, rate, 0.55), rate, nominal=nominal)
    assert len(found) >= 2
    assert found.valid.all()
    assert signal.error(found, lambda t: frequency * t).max() < limit
    assert found.frequency == pytest.approx(frequency, abs=1e-4)


@pytest.mark.parametrize("filter", ["sharp", "average"])
@pytest.mark.parametrize("rate", [25600, 51200, 1e6])
def test_the_filters_droop_and_delay_are_undone(mains, rate, filter):
    signal = mains()
    found = synchrophasors(signal.steady(51.3, rate, 0.07), rate, cycles=3, filter=filter)
    assert signal.error(found, lambda t: 51.3 * t).max() < 0.03


def test_the_sharp_filter_keeps_out_what_would_fold_onto_an_order():
    t = np.arange(20000) / 51200
    x = np.cos(2 * np.pi * 50 * t) + 0.1 * np.cos(2 * np.pi * (12800 - 50 * 49) * t)
    sharp, average = (pyharm.phasors(x, 51200, filter=kind) for kind in ("sharp", "average"))
    assert abs(sharp.values[0, 0, 49]) < 0.1 / 5000
    assert abs(average.values[0, 0, 49]) > 0.1 / 10


@pytest.mark.parametrize("cycles", range(1, 13))
def test_every_window_length(mains, cycles):
    signal = mains()
    x = signal.steady(48.7, 12800, 0.3)
    for taper in ["rectangular", "hann"][:cycles]:
        found = synchrophasors(x, 12800, cycles=cycles, taper=taper)
        assert len(found) == int(0.3 * 48.7) // cycles
        assert signal.error(found, lambda t: 48.7 * t).max() < 0.05


def test_the_resamplers_rank_as_their_images_predict(mains):
    signal = mains()
    x = signal.steady(58.9, 15360, 0.3)
    worst = [
        signal.error(synchrophasors(x, 15360, nominal=60, resampler=name), lambda t: 58.9 * t).max()
        for name in ("quintic", "cubic", "msva", "lagrange")
    ]
    assert worst == sorted(worst)
    assert np.all(np.array(worst) < [0.03, 0.5, 3, 4])


@pytest.mark.parametrize(("rate", "orders"), [(400, 3), (1200, 10), (3200, 29), (5000, 46)])
def test_orders_beyond_the_rate_are_absent(mains, rate, orders):
    signal = mains(orders)
    found = synchrophasors(signal.steady(50.02, rate, 1), rate, taper="hann", groups=True)
    assert signal.error(found, lambda t: 50.02 * t).max() < 0.05
    assert np.isnan(found.values[:, :, orders + 1 :]).all()
    assert np.isnan(found.spectrum.group[:, :, orders + 1 :]).all()


@pytest.mark.parametrize("cycles", [1, 10])
@pytest.mark.parametrize("rate", [400, 1600, 3200, 5200])
def test_orders_that_are_given_near_half_the_rate_are_right(mains, rate, cycles):
    for frequency in np.arange(42.5, 57.6, 1.5):
        signal = mains(min(50, int(rate / frequency / 2 - 0.5)))
        found = synchrophasors(signal.steady(frequency, rate, 0.7), rate, cycles=cycles)
        error = signal.error(found, lambda t, frequency=frequency: frequency * t)
        assert np.nanmax(error[found.time > 0.25]) < (1 if cycles == 10 else 3)


@pytest.mark.parametrize(("cycles", "seconds"), [(1, 6), (10, 50)])
def test_noise_is_near_its_limit_at_every_order(mains, cycles, seconds):
    signal = mains()
    x = np.tile(signal.steady(48, 12800, 1), seconds)
    x += np.random.default_rng(0).normal(0, 0.23, len(x))
    error = signal.error(synchrophasors(x, 12800, cycles=cycles), lambda t: 48 * t)
    limit = 100 * 0.23 * np.sqrt(2 / (cycles * 12800 / 48)) / np.abs(signal.phasors)
    assert np.all(np.sqrt(np.mean(error**2, axis=0)) < 1.2 * limit)


def test_gain_offset_and_skew_give_each_channel_its_true_value(mains):
    signal, t = mains(), np.arange(6000) / 12800
    gain, offset, skew = np.array([-0.02, 3e-3]), np.array([5, -400]), np.array([2e-5, -7e-5])
    counts = (np.stack([signal.at(49.6 * (t + late)) for late in skew], axis=1) - offset) / gain
    options = {"gain": gain, "offset": offset, "skew": skew}
    timed = synchrophasors(counts, 12800, **options)
    assert signal.error(timed, lambda t: 49.6 * t).max() < 0.03
    np.testing.assert_allclose(timed.values[:, 1], timed.values[:, 0], atol=2e-3)

    found = pyharm.phasors(counts, 12800, **options)
    against_fundamental = np.exp(-1j * np.arange(1, 51) * np.angle(signal.phasors[0]))
    np.testing.assert_allclose(found.values[0, 1, 1:], signal.phasors * against_fundamental, 3e-4)
    assert np.abs(found.values[:, :, 0]).max() < 1e-3
    np.testing.assert_allclose(found.phase, np.angle(timed.values[:, 0, 1]), atol=1e-6)
    np.testing.assert_allclose(found.thd, 0.35, rtol=1e-4)


def test_fft_against_numpy():
    x = np.random.default_rng(0).normal(size=256).astype(np.float32)
    np.testing.assert_allclose(core.fft(x), np.fft.rfft(x.astype(float)), atol=2e-5)


@pytest.mark.parametrize(("resampler", "order"), [(0, 5), (1, 3)])
def test_splines_against_scipy(resampler, order):
    x = np.random.default_rng(0).normal(size=100).astype(np.float32)
    places = 4.3 + 1.07 * np.arange(80)
    expected = ndimage.map_coordinates(x.astype(float), [places], order=order, prefilter=False)
    found = core.resample(x, resampler, int(4.3 * 2**32), int(1.07 * 2**32), 80)
    np.testing.assert_allclose(found, expected, atol=2e-6)


@pytest.mark.parametrize("resampler", [2, 3])
def test_lagrange_and_msva_are_exact_for_cubics(resampler):
    curve = np.polynomial.Polynomial([0.3, -1, 0.4, -0.03])
    found = core.resample(curve(np.arange(16)), resampler, 2 << 32, int(0.61 * 2**32), 16)
    np.testing.assert_allclose(found, curve(2 + 0.61 * np.arange(16)), atol=1e-5)
