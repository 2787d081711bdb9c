"""The whole application: samples or phasors in; windows, impedance and emission out."""

import dataclasses
import time

import numpy as np
import pytest

from hil_tests import signals
from pyharm import Calibration
from pyharm._calibration.transducer import Transducer
from pyharm.hil import RefusedError, Settings

SMALL = Settings(rate=1000, channels=signals.CHANNELS, orders=(3, 5), cycles=4, window=64, step=32)
MONTH = 31 * 86_400


@pytest.fixture
def agree(meter, desktop, tolerance):
    """Feed the meter and the desktop alike, compare them, and give the meter's readings."""

    def run(settings, feed):
        both = []
        for target in (meter, desktop):
            target.configure(settings)
            feed(target)
            target.estimate()
            both.append(target.take())
        got, expected = both
        if tolerance:
            largest = np.nanmax(np.abs(expected.windows["values"]), initial=0)
            np.testing.assert_allclose(
                got.windows["values"], expected.windows["values"], atol=tolerance * largest
            )
        else:
            assert signals.as_bits(got) == signals.as_bits(expected)
        return got

    return run


def assert_right(results, orders, within):
    last = {result.order: result for result in results}
    assert sorted(last) == list(orders)
    for order, result in last.items():
        truth = signals.impedance(order)
        assert result.estimate.verdict == "reliable", result.estimate.reason
        assert abs(result.estimate.z_utility - truth) < within * abs(truth)
        assert result.customer_p95.low <= result.customer_p95.value <= result.customer_p95.high


def test_a_replayed_recording_with_a_gap_and_a_calibration(agree):
    ratio = 1.25 * np.exp(0.1j)
    unknown = np.full(2, np.nan)
    sensor = Transducer(
        np.array([0.0, 500]), np.full(2, ratio), unknown, unknown, np.ones(2, bool), True
    )
    settings = dataclasses.replace(SMALL, calibration=Calibration({"I": sensor}))
    frames = signals.samples(settings, seconds=7)

    def feed(target):
        target.push(frames[:6000])
        target.skip(300)
        target.push(frames[6300:])
        target.flush()

    readings = agree(settings, feed)
    assert np.count_nonzero(readings.windows["flags"]) == 1
    for result in readings.results[-2:]:
        assert result.estimate.z_utility * ratio == pytest.approx(
            signals.impedance(result.order), rel=0.03
        )


def test_a_series_of_phasors(agree):
    settings = dataclasses.replace(SMALL, orders=(5, 11), window=100, step=60)
    series = signals.windows(settings, 170)
    readings = agree(settings, lambda target: target.push_windows(series))
    assert [result.serial for result in readings.results] == [1, 1, 2, 2, 3, 3]
    assert_right(readings.results, settings.orders, within=0.01)


def test_counters_that_wrap(agree):
    """A month in, the count of frames passes a multiple of 2**32 and that of windows wraps."""
    frame = (MONTH * 12_800 // 2**32 + 1) * 2**32 - 700
    late = dataclasses.replace(SMALL, first_frame=frame, first_window=2**32 - 3)
    frames = signals.samples(SMALL, seconds=1.2)
    old = agree(late, lambda target: target.push(frames)).windows
    new = agree(SMALL, lambda target: target.push(frames)).windows
    assert list(old["index"][1:5]) == [2**32 - 2, 2**32 - 1, 0, 1]
    assert old["values"].tobytes() == new["values"].tobytes()
    shift = old["time"].astype(object) - new["time"].astype(object)
    assert max(abs(ticks - frame * 2**32 // 1000) for ticks in shift) <= 2


def test_the_converter_delivers_windows_without_overruns(meter):
    board = meter.identity
    if not board.volts_per_count:
        pytest.skip("this board has no converter")
    meter.configure(Settings(rate=12_800, orders=(5,), window=32, queue=40))
    meter.start()
    deadline = time.monotonic() + 30
    while meter.counters().windows < 4 and time.monotonic() < deadline:
        time.sleep(0.1)
    meter.stop()
    meter.poll()
    windows = meter.take().windows
    assert list(windows["index"][:4]) == [0, 1, 2, 3]
    assert meter.counters().overruns == 0


def test_a_refusal_says_why(meter):
    with pytest.raises(RefusedError, match="rate"):
        meter.configure(Settings(rate=10))
    with pytest.raises(RefusedError, match=r"needs [\d,]+ bytes"):
        meter.configure(Settings(rate=12_800, orders=range(2, 51), window=2**20))
