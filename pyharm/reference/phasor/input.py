"""Samples on their way in: checked, decimated, and made known a stretch at a time."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyharm._arrays import Bools, Float32s
from pyharm.reference.decimate import decimate
from pyharm.reference.phasor.config import LARGEST_SAMPLE, Config


class Marks:
    """One channel's bad samples of one kind. The core keeps only the span from the first that is
    still in its buffer to the last."""

    def __init__(self, bad: Bools, config: Config) -> None:
        self._waiting = np.unique(np.flatnonzero(bad) // config.factor)
        self._spread = config.settling_frames
        self.first, self.last = 0, -1

    def admit(self, fill: float, dropped: int) -> None:
        arrived, self._waiting = (
            self._waiting[self._waiting < fill],
            self._waiting[self._waiting >= fill],
        )
        if len(arrived):
            self.first = self.first if self.last >= dropped else int(arrived[0])
            self.last = int(arrived[-1]) + self._spread

    def meets(self, first: int, last: int) -> bool:
        return self.first <= last and self.last >= first


class Input:
    def __init__(self, samples: NDArray[Any], config: Config) -> None:
        low, high = (config.each(level) for level in config.clip)
        if samples.dtype in (np.int16, np.int32):
            values = samples.astype(np.float64)  # exact
            end = np.iinfo(samples.dtype).max
            clipped = (values <= low) | (values >= high) | (np.abs(values) >= end)
        else:
            values = samples.astype(np.float32)
            clipped = (values <= low) | (values >= high)
        missing = ~(np.abs(values) <= np.float32(LARGEST_SAMPLE))
        self.clipped = [Marks(bad, config) for bad in (clipped & ~missing).T]
        self.missing = [Marks(bad, config) for bad in missing.T]
        frames = np.where(missing, 0, values).astype(np.float32).T
        self.frames = decimate(frames, config.factor, config.sharp) if config.factor > 1 else frames
        self.fill = self.dropped = 0

    def load(self, frames: int) -> bool:
        """Take samples until there are this many frames. False if the record ends first."""
        enough = bool(frames <= self.frames.shape[1])
        self.fill = max(self.fill, min(frames, self.frames.shape[1]))
        for marks in self.clipped + self.missing:
            marks.admit(self.fill if enough else np.inf, self.dropped)
        return enough

    def view(self, channel: int, start: int) -> Float32s:
        """A channel, which seems to end at the first sample missing from `start` on."""
        missing = self.missing[channel]
        end = missing.first if missing.meets(start >> 32, self.fill - 1) else self.fill
        return self.frames[channel, :end]
