"""Windows: the cycles that go into them, and the instant that they stand for."""

from dataclasses import dataclass

import numpy as np
from numpy import float32 as single
from numpy.typing import NDArray

from pyharm._arrays import Complex64s, Float32s
from pyharm.reference.elementary import cis, phase_from_turns
from pyharm.reference.fft import fft
from pyharm.reference.phasor import spectrum
from pyharm.reference.phasor.config import CLIPPED, MISSING, UNLOCKED, Config
from pyharm.reference.phasor.input import Input
from pyharm.reference.resample import TAPS_AFTER, TAPS_BEFORE, add_points
from pyharm.reference.tracker import Cycle

_MOST_SLIP, _MOST_SLIP_PER_CYCLE = single(0.015), single(0.003)
_MOST_SLIP_WHEN_LATE = single(0.0005)
_QUARTER = np.arange(64)


@dataclass(frozen=True)
class Window:
    """The fields of the core's pyharm_window."""

    time: int
    frequency: single
    phase: int
    channel_flags: NDArray[np.uint8]
    values: Complex64s
    thd: Float32s
    spectra: Float32s | None


def to_frames(distance: int) -> single:
    return single(distance >> 16) / single(2**16)


def from_frames(frames: single) -> int:
    return int(frames * single(2**16)) << 16


def seconds_between(start: int, end: int) -> single:
    return single((end - start + 2**31) % 2**32 - 2**31) / single(2**32)


class OpenWindow:
    def __init__(self, config: Config, start: int) -> None:
        self.config = config
        self.start = self.cursor = start
        self.cycles = self.first_step = 0
        self.offset_sum = self.middle_offset = self.slip = self.jitter = single(0)
        self.flags = np.zeros(config.channels, np.uint8)
        kept = config.cycles if config.groups else 1
        self.points = np.zeros((config.channels, kept, 256), np.float32)

    def _offset(self, place: int, points: int) -> single:
        """From where point number `points` would be had the first step never changed."""
        return to_frames(place - (self.start + self.first_step * points))

    def _resample_quarter(self, frames: Float32s, quarter: int, step: int) -> None:
        config, quarters = self.config, single(4 * self.config.cycles)
        weight, taper = single(1), None
        if config.taper == "hann":
            weight -= single(cis(single(quarter + 0.5) / quarters).real)
        if config.taper == "hann" and not config.groups:
            start = cis(single(quarter) / quarters)
            on = cis((_QUARTER + 0.5).astype(np.float32) / single(256 * config.cycles))
            taper = 1 - (on.real * start.real - on.imag * start.imag)
        sums = self.points.reshape(config.channels, -1, 64)
        places = self.cursor + (step >> 1) + step * _QUARTER
        add_points(sums[:, quarter % sums.shape[1]], frames, config.resampler_index, places, taper)

        self.offset_sum += weight * self._offset(self.cursor + 32 * step, 64 * quarter + 32)
        self.cursor += 64 * step
        if quarter + 1 == 2 * config.cycles:
            self.middle_offset = self._offset(self.cursor, 64 * quarter + 64)

    def add_cycle(self, samples: Input, cycle: Cycle, step: int) -> None:
        first = (self.cursor >> 32) - TAPS_BEFORE
        self.first_step = self.first_step or step
        for quarter in range(4):
            quarter_step = step + cycle.chirp * (2 * quarter - 3)
            self._resample_quarter(samples.frames, 4 * self.cycles + quarter, quarter_step)
        self.cycles += 1

        last = (self.cursor >> 32) + TAPS_AFTER
        for flag, marks in (CLIPPED, samples.clipped), (MISSING, samples.missing):
            self.flags[[own.meets(first, last) for own in marks]] |= flag
        self.slip += cycle.slip
        self.jitter = cycle.jitter
        most = _MOST_SLIP_WHEN_LATE if cycle.changing else _MOST_SLIP
        if abs(self.slip) > min(most, _MOST_SLIP_PER_CYCLE * single(self.config.cycles)):
            self.flags[0] |= UNLOCKED

    @property
    def centre(self) -> int:
        """From the points' mean place towards the middle point, as far as the jitter allows."""
        mean = self.offset_sum / single(4 * self.cycles)
        bend, doubt = self.middle_offset - mean, self.jitter
        trusted = bend - doubt * (doubt / bend) if abs(bend) > doubt else single(0)
        return self.start + self.first_step * 128 * self.cycles + from_frames(mean + trusted)

    def _time_and_turn(self, frequency: single) -> tuple[int, int]:
        """The window's time, and the phase that takes order 1 to the time reference."""
        config = self.config
        time = config.time_at(self.centre)
        turn = config.cycles * 2**31 - 2**31 // 256  # the first point is half a step in
        if config.aligned:
            tick = config.next_tick(time - 2**31 // config.nominal * config.cycles)
            turns = seconds_between(time, tick) * frequency
            time, turn = tick, turn + int(phase_from_turns(turns))
            self.flags[0] |= UNLOCKED if abs(turns) > 0.25 else 0
        return time, turn - config.nominal * time

    def close(self) -> Window:
        config = self.config
        period = single(self.cursor - self.start >> 13) / single(2**19) / single(config.cycles)
        frequency = config.frame_rate / period
        time, turn = self._time_and_turn(frequency)
        if config.groups:
            bins, spectra = spectrum.groups(config, self.points, period)
        else:
            bins, spectra = fft(self.points[:, 0]), None
        fundamental = spectrum.fundamental_phase(config, bins, frequency)
        reference = turn if config.reference == "time" else -fundamental
        values, thd = spectrum.harmonics(config, bins, period, reference)

        missing = self.flags & MISSING != 0
        values[missing], thd[missing] = spectrum.ABSENT, np.nan
        if spectra is not None:
            spectra[missing] = np.nan
        phase = (fundamental + turn) % 2**32
        return Window(time, frequency, phase, self.flags | self.flags[0], values, thd, spectra)
