"""The Python interface: shapes, types and refusals."""

import numpy as np
import pytest

import pyharm
from pyharm import InputError, Phasors, PhasorStream

COUNTS = np.rint(100 * np.cos(2 * np.pi * np.arange(3000)[:, None] / 128 + np.arange(2)))


@pytest.mark.parametrize(
    "convert",
    [
        lambda x: x.astype(np.int8),
        lambda x: x.astype(np.int16),
        lambda x: x.astype(">i2"),
        lambda x: x.astype(np.int32),
        lambda x: x.astype(np.int64),
        np.asfortranarray,
        np.ndarray.tolist,
    ],
)
def test_any_array_of_the_same_numbers_gives_the_same_result(convert):
    expected = pyharm.phasors(COUNTS.astype(np.float32), 6400)
    found = pyharm.phasors(convert(COUNTS), 6400)
    assert found.values.shape == (2, 2, 51)
    assert found.values.dtype == np.complex64
    np.testing.assert_array_equal(found.values, expected.values)


@pytest.mark.parametrize("channels", [8, 9, 15, 24])
def test_many_channels(channels):
    x = COUNTS[:, :1] * np.arange(1, channels + 1)
    x[2000, -1] = np.nan
    found = pyharm.phasors(x, 6400, groups=True, gain=1 / np.arange(1, channels + 1))
    np.testing.assert_allclose(found.spectrum.subgroup[0, :, 1], 70.7, rtol=2e-3)
    assert found.values.shape == (2, channels, 51)
    assert list(found.channel_flags[1]) == [0] * (channels - 1) + [pyharm.Flag.MISSING]


@pytest.mark.parametrize("frames", [0, 1, 1000])
def test_too_short_a_record_has_no_windows(frames):
    found = pyharm.phasors(COUNTS[:frames], 6400, groups=True)
    assert found.values.shape == found.spectrum.group.shape == (0, 2, 51)
    assert found.valid.shape == (0,)


def test_choosing_and_joining_windows():
    found = pyharm.phasors(COUNTS, 6400, cycles=5, groups=True)
    assert repr(found) == "<Phasors: 4 windows of 5 cycles, 4 valid, 2 channels>"
    joined = Phasors.concatenate([found[0], found[1:3], found[found.time > 0.3]])
    np.testing.assert_array_equal(joined.time, found.time)
    np.testing.assert_array_equal(joined.spectrum.group, found.spectrum.group)
    with pytest.raises(InputError, match="same settings"):
        Phasors.concatenate([found, pyharm.phasors(COUNTS, 6400)])


def test_pushing_goes_on_after_a_flush():
    stream = PhasorStream(6400, 2)
    parts = [stream.push(COUNTS[:1300]), stream.flush(), stream.push(COUNTS[1300:])]
    assert [len(part) for part in parts] == [0, 1, 1]
    assert Phasors.concatenate(parts).valid.all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rate": 399}, "400 Hz to 1 MHz"),
        ({"rate": np.nan}, "400 Hz to 1 MHz"),
        ({"rate": "fast"}, "400 Hz to 1 MHz"),
        ({"nominal": 55}, "50 or 60"),
        ({"cycles": 0}, "1 to 12"),
        ({"cycles": 2.5}, "whole number"),
        ({"cycles": 1, "taper": "hann"}, "at least 2"),
        ({"reference": "utc"}, "fundamental, time"),
        ({"gain": 0}, "gain"),
        ({"gain": [1, 2, 3]}, "each of the 2 channels"),
        ({"offset": np.inf}, "offset"),
        ({"skew": 0.5}, "skew"),
        ({"clip": 5}, "pair"),
        ({"clip": (5, -5)}, "clip"),
        ({"voltages": [2]}, "0 to 1"),
        ({"dip_threshold": 90}, "dip"),
        ({"start": "noon"}, "not a time"),
        ({"start": 5}, "not a time"),
        ({"samples": COUNTS.T}, "transpose"),
        ({"samples": COUNTS * 1j}, "real numbers"),
        ({"samples": [[1, 2], [3]]}, "same length"),
    ],
)
def test_refusals_name_the_cause(options, message):
    with pytest.raises(InputError, match=message):
        pyharm.phasors(**{"samples": COUNTS, "rate": 6400, **options})


def test_a_block_must_have_the_streams_channels():
    with pytest.raises(InputError, match="2 channels, and the stream 3"):
        PhasorStream(6400, 3).push(COUNTS)
