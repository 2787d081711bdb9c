import numpy as np
import pytest
from numpy.testing import assert_allclose

from pyharm import InputError, open_recording
from tests.io.signals import mains


def opened(folder, stamps, true_times, **options):
    np.save(folder / "x.npy", np.column_stack([stamps, mains(true_times)]))
    return open_recording(folder / "x.npy", **options)


def significant(times, digits):
    return np.array([float(f"{time:.{digits}g}") for time in times])


ROUNDINGS = {
    "exact": lambda t: t,
    "microseconds": lambda t: t.round(6),
    "tenths of a millisecond": lambda t: t.round(4),
    "milliseconds": lambda t: t.round(3),
    "milliseconds, cut": lambda t: np.floor(t * 1e3 + 1e-9) / 1e3,
    "five digits": lambda t: significant(t, 5),
    "four digits": lambda t: significant(t, 4),
    "float32": lambda t: t.astype(np.float32),
    "jitter": lambda t: t + np.random.default_rng(1).normal(0, 1e-5, len(t)),
}


@pytest.mark.parametrize("rate", [960, 990, 1005, 7812.5, 10_000, 12_800])
@pytest.mark.parametrize("rounding", ROUNDINGS)
def test_rounding_is_neither_a_gap_nor_another_rate(tmp_path, rounding, rate):
    times = np.arange(int(2.5 * rate)) / rate - 0.2
    recording = opened(tmp_path, ROUNDINGS[rounding](times), times)
    assert recording.rate == pytest.approx(rate, abs=0.25)  # about half a sample in all
    assert (recording.samples, recording.gaps) == (len(times), [])
    assert_allclose(recording.read(), mains(times), atol=1e-4)


@pytest.mark.parametrize("lost", [1, 3, 500])
@pytest.mark.parametrize("rounding", ["exact", "microseconds", "milliseconds", "float32", "jitter"])
def test_gap_is_found_and_the_rest_stays_in_place(tmp_path, rounding, lost):
    kept = np.r_[0:9003, 9003 + lost : 25_600]
    recording = opened(tmp_path, ROUNDINGS[rounding](kept / 12_800), kept / 12_800)
    ((start, length),) = recording.gaps
    assert start <= 9003 < 9003 + lost <= start + length < start + lost + 100
    assert (recording.rate, recording.samples) == (12_800, 25_600)
    assert np.nanmax(np.abs(recording.read() - mains(np.arange(25_600) / 12_800))) < 1e-4


def test_frequent_losses(tmp_path):
    kept = np.flatnonzero(np.random.default_rng(2).random(8000) > 0.01)
    recording = opened(tmp_path, kept / 6400, kept / 6400)
    values = recording.read()
    assert recording.rate == 6400
    assert np.nanmax(np.abs(values - mains((kept[0] + np.arange(len(values))) / 6400))) < 1e-4
    assert np.isfinite(values[:, 0]).sum() > 0.99 * len(kept)


def test_long_column_is_one_run(tmp_path):
    times = np.arange(300_000) / 6400
    recording = opened(tmp_path, times.round(6), times)
    assert (recording.rate, recording.samples, recording.gaps) == (6400, 300_000, [])


def test_whole_seconds(tmp_path):
    times = 0.37 + np.arange(4 * 2000) / 2000
    recording = opened(tmp_path, np.floor(times + 1e-9), times)
    assert (recording.rate, recording.samples) == (2000, 8000)


def test_buffers_stamped_by_a_busy_computer(tmp_path):
    times = np.arange(256 * 400) / 6400
    late = np.random.default_rng(3).exponential(2e-3, 400)
    recording = opened(tmp_path, np.repeat(times[::256] + late, 256), times)
    assert recording.rate == pytest.approx(6400, rel=2e-4)
    assert (recording.samples, recording.gaps) == (len(times), [])


def test_change_of_rate_gives_parts(tmp_path):
    times = np.r_[np.arange(1000) / 6400, 999 / 6400 + np.arange(1, 701) / 1600]
    first, second = (opened(tmp_path, times.round(6), times, part=part) for part in (1, 2))
    assert (first.rate, first.samples, second.rate, second.samples) == (6400, 1000, 1600, 700)


def test_time_that_starts_again_gives_parts(tmp_path):
    times = np.r_[np.arange(900), np.arange(1200)] / 6400
    recording = opened(tmp_path, times, times)
    assert (len(recording.parts), recording.samples) == (2, 1200)


def test_sampling_that_follows_the_mains_is_made_even(tmp_path):
    times = np.cumsum(1 / (3200 + 8 * np.sin(np.arange(9600) / 1500)))
    recording = opened(tmp_path, times.round(6), times)
    values = recording.read()[30:-30]
    assert_allclose(
        np.abs(np.fft.rfft(values[:, 0] * np.hanning(len(values)))).argmax(), 149, atol=1
    )
    cycle = 2 * np.pi * 50 * np.arange(len(values)) / recording.rate
    basis = np.column_stack([f(h * cycle) for h in (1, 5) for f in (np.cos, np.sin)])
    assert (
        np.abs(values[:, 0] - basis @ np.linalg.lstsq(basis, values[:, 0], rcond=None)[0]).max()
        < 0.5
    )


def test_steps_of_a_circuit_simulator(tmp_path):
    times = np.cumsum(np.random.default_rng(4).uniform(5e-6, 5e-5, 6000))
    recording = opened(tmp_path, times, times)
    assert_allclose(recording.read(), mains(times[0] + np.arange(6000) / recording.rate), atol=1e-2)


def test_useless_times_ask_for_the_rate(tmp_path):
    path = tmp_path / "x.npz"
    np.savez(path, time=np.zeros(640), v=mains(np.arange(640) / 3200)[:, 0])
    with pytest.raises(InputError, match="--rate"):
        open_recording(path)
    assert open_recording(path, rate=3200).samples == 640
