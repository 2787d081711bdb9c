"""The core and the reference agree bit for bit."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from pyharm._core import calibration as core
from pyharm._core.equalizer import Equalizer
from pyharm.reference import calibration, equalizer

seeds = st.integers(0, 2**32 - 1)


def bits(values):
    return np.asarray(values, np.complex64).tobytes()


def complex_noise(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)).astype(np.complex64)


def run_both(config, blocks):
    ours, twin = Equalizer(**config), equalizer.Equalizer(**config)
    for sensor, reference in blocks:
        assert bits(ours.run(sensor, reference)) == bits(twin.run(sensor, reference))
        assert ours.state() == twin.state()
    assert bits(ours.weights()) == bits(twin.weights())
    assert ours.correction(0.137) == twin.correction(0.137)
    return ours


@settings(max_examples=12)
@given(seeds, st.integers(1, 12), st.integers(0, 5), st.sampled_from([0.99, 0.9999, 1]))
def test_equalizer_with_bad_samples_and_pauses(seed, taps, transfer_taps, forgetting):
    rng = np.random.default_rng(seed)
    level = 10 ** rng.uniform(-6, 6)
    reference = level * (np.cos(0.1 * np.arange(400)) + 0.01 * rng.normal(size=400))
    sensor = np.convolve(reference, [0.9, 0.3, -0.1])[:400]
    sensor[rng.integers(400)], reference[rng.integers(400)] = np.nan, 1e4 * level
    config = {"taps": taps, "delay": seed % taps, "forgetting": forgetting, "level": level}
    blocks = [(sensor[:170], reference[:170]), (sensor[170:190], None)]
    blocks.append((sensor[190:], reference[190:]))
    run_both({**config, "transfer": rng.normal(size=transfer_taps)}, blocks)


def test_equalizer_up_to_convergence():
    reference = np.cos(0.1 * np.arange(6200)) + np.random.default_rng(0).normal(0, 1e-3, 6200)
    sensor = 0.9 * np.cos(0.1 * np.arange(6200) - 0.05)
    blocks = zip(np.split(sensor, 10), np.split(reference, 10), strict=True)
    config = {"taps": 3, "delay": 1, "forgetting": 0.999, "level": 1}
    _, _, converged = run_both(config, blocks).state()
    assert converged


@given(seeds, st.integers(0, 60), st.booleans())
def test_table(seed, count, continuous):
    rng = np.random.default_rng(seed)
    frequency = (50 * np.sort(rng.permutation(60)[:count] + 1)).astype(np.float32)
    correction, phasors = complex_noise(rng, count), complex_noise(rng, 51)
    phasors[7] = np.nan
    ours = core.Table(frequency, correction, continuous)
    twin = calibration.Table(frequency, correction, continuous)
    hertz, fundamental = rng.uniform(0, 3200, 200), rng.uniform(49.4, 50.6)
    assert bits(ours.at(hertz)) == bits(twin.at(hertz))
    expected = twin.apply(fundamental, twin.turn(fundamental), phasors)
    assert bits(ours.apply([phasors], [fundamental], ours)) == bits(expected)


@given(seeds, st.integers(0, 30), st.sampled_from([0.9, 0.99, 1]), st.booleans())
def test_calibrator(seed, windows, forgetting, apart):
    rng = np.random.default_rng(seed)
    sensor = complex_noise(rng, windows, 51) * np.float32(10 ** rng.uniform(-3, 5))
    reference = sensor * (complex_noise(rng, 51) + complex_noise(rng, windows, 51) / 100)
    sensor[rng.random(sensor.shape) < 0.05] = np.nan
    sensor[:, 40], reference[:, 41] = 0, 0
    transfer = complex_noise(rng, 51) if apart else None
    fundamental = rng.normal(50, 0.02, windows)
    ours, twin = core.Calibrator(forgetting), calibration.Calibrator(forgetting)
    ours.add(fundamental, sensor, reference, transfer)
    for window in zip(fundamental, sensor, reference, strict=True):
        twin.add(*window, transfer)
    results = np.array([ours.read(order) for order in range(1, 51)])
    assert bits(results) == bits(np.column_stack(twin.read())[1:])
    assert bits(ours.points()[:, 0]) == bits(results[results[:, 4] == 1, 0])
