import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import wavfile

from pyharm import InputError, open_recording
from tests.io.comtrade_files import CHANNELS, GAINS, RATE, configuration, record, samples
from tests.io.signals import lines, mains, write

VALUES = mains(np.arange(3000) / RATE)


def piece(folder, name, first, stop, gain=1, digits=6):
    channels = [CHANNELS[0].replace("0.02", str(0.02 * gain)), CHANNELS[1]]
    start = f"05/03/2026,10:00:0{first / RATE:.{digits}f}"
    cfg = configuration(channels=channels, rates=("1", f"{RATE},{stop - first}"), start=start)
    return record(
        folder, cfg, samples(stored=np.rint(VALUES[first:stop] / GAINS / [gain, 1])), name
    )


@pytest.mark.parametrize("digits", [3, 6])
def test_records_are_joined_by_their_times_and_on_one_scale(tmp_path, digits):
    paths = [piece(tmp_path, "a", 1001, 3000, 2, digits), piece(tmp_path, "b", 0, 1001)]
    recording = open_recording(paths)
    assert (recording.gaps, recording.warnings, recording.start.microsecond) == ([], [], 0)
    assert_allclose(recording.read(), VALUES, atol=0.021)


def test_pause_between_records_is_a_gap(tmp_path):
    recording = open_recording([piece(tmp_path, "a", 0, 1000), piece(tmp_path, "b", 1500, 3000)])
    assert recording.gaps == [(1000, 500)]
    assert_allclose(recording.read(start=1500), VALUES[1500:], atol=0.011)


def test_overlap_is_read_once(tmp_path):
    recording = open_recording([piece(tmp_path, "a", 0, 1600), piece(tmp_path, "b", 1500, 3000)])
    assert_allclose(recording.read(), VALUES, atol=0.011)


@pytest.mark.parametrize(("lost", "gaps"), [(0, []), (21, [(1000, 1)])])
def test_files_without_times_are_checked_at_the_seam(tmp_path, lost, gaps):
    wavfile.write(tmp_path / "part9.wav", RATE, VALUES[:1000])
    wavfile.write(tmp_path / "part10.wav", RATE, VALUES[1000 + lost :])
    recording = open_recording(sorted(tmp_path.iterdir()))
    assert recording.gaps == gaps
    assert_allclose(recording.read(stop=1000), VALUES[:1000], atol=1e-4)


def test_one_file_for_each_channel_of_an_oscilloscope(tmp_path):
    header = "LECROYWR,1,Waveform\nSegment,TrigTime,Since\n#1,24-Feb-2016 16:34:36,0\nTime,Ampl\n"
    times = np.arange(3000) / RATE
    paths = [
        write(tmp_path, header + lines("{},{}", times, VALUES[:, k]), f"C{k + 1}.csv")
        for k in (0, 1)
    ]
    recording = open_recording(paths, voltage="C1", current="C2", scale=1)
    assert (recording.pairs[0].scaled, recording.start.year) == (True, 2016)
    assert_allclose(recording.read(), VALUES, atol=1e-4)


def test_different_channels_are_not_joined(tmp_path):
    other = record(tmp_path, configuration(channels=CHANNELS[::-1]), name="b")
    with pytest.raises(InputError, match="same channels"):
        open_recording([record(tmp_path), other])
