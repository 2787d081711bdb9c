"""Windows on the clock: UTC, gaps and long uptimes."""

from datetime import datetime, timedelta, timezone
from fractions import Fraction

import numpy as np
import pytest

import pyharm
from pyharm import Flag, Phasors, PhasorStream

SECOND = np.datetime64("2026-03-05T10:00:00", "ns")


def meter(signal, turns, rate, delay, **options):
    """Two seconds from a meter that starts `delay` after SECOND."""
    x = signal.at(turns(delay + np.arange(int(2 * rate)) / rate))
    start = SECOND + np.timedelta64(round(delay * 1e9), "ns")
    return pyharm.phasors(x, rate, reference="time", start=start, aligned=True, **options)


@pytest.mark.parametrize(
    ("frequency", "ramp", "limit"), [(42.6, 0, 0.03), (50, 0, 0.03), (57.4, 0, 0.03), (49, 1, 0.3)]
)
def test_two_meters_at_different_rates_agree(mains, frequency, ramp, limit):
    def turns(t):
        return frequency * t + ramp * t**2 / 2

    instants = SECOND + np.arange(2, 10) * np.timedelta64(200, "ms")
    one, other = meter(mains(), turns, 12800, 0.013), meter(mains(), turns, 30707.244, -0.0377)
    one, other = (found[np.isin(found.utc, instants)] for found in (one, other))
    assert len(one) == len(other) == len(instants)
    assert 100 * np.abs(one.values[:, 0, 1:] / other.values[:, 0, 1:] - 1).max() < limit
    assert mains().error(one, lambda t: turns(t + 0.013) - 50 * 0.013).max() < limit


@pytest.mark.parametrize(("nominal", "cycles"), [(50, 1), (50, 3), (60, 7), (60, 12)])
@pytest.mark.parametrize("share", [0.85, 1.15])
def test_every_tick_gets_a_window(mains, nominal, cycles, share):
    found = meter(mains(3), lambda t: nominal * share * t, 3200, 0, nominal=nominal, cycles=cycles)
    assert found.valid.all()
    np.testing.assert_allclose(np.diff(found.time), cycles / nominal, atol=1e-9)
    cycle_numbers = int(SECOND.astype(int)) // 10**9 * nominal + np.rint(found.time * nominal)
    assert not np.any(cycle_numbers % cycles)


def test_a_timestamp_does_what_a_start_time_does(mains):
    x = mains().steady(50.3, 12800, 1)
    start = datetime(2026, 3, 5, 11, 0, 0, 1234, timezone(timedelta(hours=1)))
    whole = pyharm.phasors(x, 12800, reference="time", start=start)
    stream = PhasorStream(12800, 1, reference="time")
    stream.push(x[:128])
    stream.set_time("2026-03-05T10:00:00.011234Z")
    stamped = Phasors.concatenate([stream.push(x[128:]), stream.flush()])
    assert np.abs(stamped.utc - whole.utc).max() <= np.timedelta64(1, "ns")
    np.testing.assert_allclose(stamped.values, whole.values, atol=2e-4)


def test_setting_the_clock_far_off_flags_the_aligned_window_in_progress(mains):
    x = mains().steady(50, 12800, 1)
    stream = PhasorStream(12800, 1, start=SECOND, aligned=True)
    stream.push(x[:5400])
    stream.set_time(SECOND + np.timedelta64(3600_470, "ms"))
    assert list(stream.push(x[5400:]).flags[:2]) == [Flag.UNLOCKED, 0]


@pytest.mark.parametrize("rate", [Fraction(12800), Fraction("30707.244"), Fraction(10**6)])
@pytest.mark.parametrize("uptime", ["across 2**32 frames", "a year"])
def test_a_long_uptime_loses_nothing(mains, rate, uptime):
    first = int(rate * 365 * 86400) + 17 if uptime == "a year" else 2**32 - int(rate / 20)
    x = mains().steady(50, float(rate), 0.11)
    old = pyharm.phasors(x, float(rate), 50, 1, "time", first_frame=first)
    new = pyharm.phasors(x, float(rate), 50, 1, "time")
    lead = float(50 * first / rate % 1)
    turned = new.values * np.exp(-2j * np.pi * lead * np.arange(51))
    np.testing.assert_allclose(old.values[:, :, 1:], turned[:, :, 1:], rtol=2e-5)
    np.testing.assert_allclose(old.time - float(first / rate), new.time, atol=1e-8)


@pytest.mark.parametrize("rate", [12800, 44100])
@pytest.mark.parametrize("lost", [1, 5000, 10**9])
def test_a_gap_keeps_the_clock_and_flags_the_next_window(mains, rate, lost):
    signal, frames = mains(), np.arange(int(0.41 * rate))
    stream = PhasorStream(rate, 1, reference="time")
    parts = [stream.push(signal.at(49.9 * frames / rate)), stream.skip(lost)]
    parts += [stream.push(signal.at(49.9 * (frames + len(frames) + lost) / rate)), stream.flush()]
    found = Phasors.concatenate(parts)
    assert list(found.flags) == [0, 0, Flag.MISSING, 0]
    assert signal.error(found, lambda t: 49.9 * t).max() < 0.03
