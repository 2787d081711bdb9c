"""Peaks and troughs of a measured curve."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from pyharm._arrays import Complexes, Floats

_PROMINENCE = 1.1  # the least ratio of a peak to the lower ground either side of it
_CAP = 0.93  # of a peak: the part that is fitted


@dataclass(frozen=True)
class Resonance:
    """A parallel resonance is a peak of |Z|, and a series one a trough.

    radius: hertz either side of `frequency` that the curve's own radius leaves open.
    impedance: |Z| there. bandwidth: hertz between the half-power points, from the curvature.
    """

    kind: Literal["parallel", "series"]
    frequency: float
    radius: float
    impedance: float
    bandwidth: float

    @property
    def quality(self) -> float:
        return self.frequency / self.bandwidth


def find_resonances(frequency: Floats, values: Complexes, radius: Floats) -> list[Resonance]:
    """Those that stand out by more than the radius, by rising frequency."""
    size = np.maximum(np.abs(values), 1e-30)
    doubt = 1 + radius / size
    found = [Resonance("parallel", *peak) for peak in _peaks(frequency, size, doubt)]
    for centre, open_by, admittance, bandwidth in _peaks(frequency, 1 / size, doubt):
        found.append(Resonance("series", centre, open_by, 1 / admittance, bandwidth))
    return sorted(found, key=lambda resonance: resonance.frequency)


def ringing_error(frequency: Floats, values: Complexes, radius: Floats, ring_time: float) -> Floats:
    """The most that is lost of sharp peaks, which still ring when the quiet time begins."""
    error = np.zeros(len(frequency))
    for peak in find_resonances(frequency, values, radius):
        if peak.kind == "parallel":
            # Cutting the ringing short has already widened the peak, by about this much.
            bandwidth = max(0.0, peak.bandwidth - 0.3 / ring_time)
            left = peak.impedance * np.exp(-np.pi * bandwidth * ring_time)
            error += left / (1 + ((frequency - peak.frequency) * ring_time) ** 2)
    return error


def _peaks(frequency: Floats, size: Floats, doubt: Floats) -> list[tuple[float, ...]]:
    """The frequency, its radius, the height and the bandwidth of each."""
    peaks: list[tuple[float, ...]] = []
    for top in np.flatnonzero((size[1:-1] > size[:-2]) & (size[1:-1] >= size[2:])) + 1:
        sides = np.arange(top - 1, -1, -1), np.arange(top + 1, len(size))
        slopes = [side[np.logical_and.accumulate(size[side] <= size[top])] for side in sides]
        ground = max(np.min(size[slope] * doubt[slope]) for slope in slopes)
        if size[top] / doubt[top] < _PROMINENCE * ground:
            continue
        left, right = (
            max(1, np.logical_and.accumulate(size[slope] > _CAP * size[top]).sum())
            for slope in slopes
        )
        near = slice(top - left, top + right + 1)
        # For one resonance, 1 / size**2 is a parabola.
        a, b, c = np.polyfit(frequency[near] - frequency[top], (size[top] / size[near]) ** 2, 2)
        if a > 0:
            lowest = max(c - b * b / (4 * a), 0.25)
            centre, height = frequency[top] - b / (2 * a), size[top] / np.sqrt(lowest)
            rivals = [top]
            for slope in slopes:
                could_be_top = size[slope] * doubt[slope] >= size[top] / doubt[top]
                rivals.extend(slope[np.logical_and.accumulate(could_be_top)])
            open_by = np.max(np.abs(frequency[rivals] - centre)) + (frequency[1] - frequency[0]) / 2
            peaks.append(tuple(map(float, (centre, open_by, height, 2 * np.sqrt(lowest / a)))))
    return peaks
