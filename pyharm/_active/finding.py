"""Find the pulses in a current, knowing nothing of the sweep, and the quiet time around each."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import Polynomial

from pyharm._arrays import Floats, Ints
from pyharm._phasors import Phasors

# Cycles in the running median. The long one spares wide pulses; the short one follows busy loads.
_BASELINES = (41, 11)
_THRESHOLD = 20  # times the noise power; Gaussian noise passes it twice in 1e9 tries
_EDGE = 0.05  # of a burst's peak, where it is taken to end
_WIDTHS = 4  # either side of the centre, beyond which a Gaussian is below 4e-4
_OBSTACLE = 0.05  # weaker bursts than this, against a pulse, do not spoil its quiet time
_QUIET_CYCLES = (2, 6)
_LONGEST_GAP = 40


class Burst(NamedTuple):
    """A stretch in which some harmonic of the current stands out. Times are in cycles."""

    start: float
    stop: float
    peak: float


class Quiet(NamedTuple):
    """A whole number of cycles without a pulse, from `start` to `stop` seconds."""

    start: float
    stop: float
    cycles: int

    @property
    def middle(self) -> float:
        return (self.start + self.stop) / 2


@dataclass(frozen=True)
class Slot:
    """One likely pulse at `centre` seconds. `phase` gives the mains' angle in turns at any time."""

    centre: float
    before: Quiet
    after: Quiet
    phase: Polynomial

    @cached_property
    def frequency(self) -> float:
        return float(self.phase.deriv()(self.centre))


def find_slots(cycles: Phasors) -> tuple[list[Slot], int]:
    """The slots, and how many more bursts there were that lack quiet time.

    `cycles` holds one-cycle synchrophasors of the voltage and the current.
    """
    if np.count_nonzero(cycles.valid) < max(_BASELINES):
        return [], 0
    calm, busy = (_slots(cycles, _bursts(_excess(cycles, length))) for length in _BASELINES)
    return busy if len(busy[0]) > 1.1 * len(calm[0]) else calm


def _slots(cycles: Phasors, bursts: list[Burst]) -> tuple[list[Slot], int]:
    starts, stops, peaks = np.reshape(bursts, (-1, 3)).T
    gaps = []
    for burst in bursts:
        strong = peaks >= _OBSTACLE * burst.peak
        previous = np.max(stops[strong & (starts < burst.start)], initial=0)
        following = np.min(starts[strong & (starts > burst.start)], initial=len(cycles) - 1)
        gaps.append((burst.start - previous, following - burst.stop))
    # A longer wait than most pulses have would only cost time and memory.
    usual = min(_LONGEST_GAP, max(8, np.median(gaps))) if gaps else 0
    found = [_slot(cycles, b, *np.minimum(gap, usual)) for b, gap in zip(bursts, gaps, strict=True)]
    slots = [slot for slot in found if slot is not None]
    return slots, len(found) - len(slots)


def _excess(cycles: Phasors, baseline: int) -> Floats:
    """In each cycle, how far the current's harmonics are from their usual values, beyond noise."""
    valid = cycles.values[cycles.valid]
    turn = np.exp(-1j * np.angle(valid[:, 0, 1]))
    energy = np.zeros(len(valid))
    for order in range(2, valid.shape[2]):
        phasors = valid[:, 1, order] * turn**order
        if np.all(np.isfinite(phasors)):
            power = _off(phasors.real, baseline) ** 2 + _off(phasors.imag, baseline) ** 2
            noise = np.quantile(power, 0.3) / -np.log(0.7)
            energy += np.where(power > _THRESHOLD * noise, power, 0)
    excess = np.zeros(len(cycles))
    excess[cycles.valid] = np.sqrt(energy)
    return excess


def _off(values: Floats, length: int) -> Floats:
    """The distance from a running median. That leaves out the value itself, or some would be 0."""
    half = length // 2
    around = np.delete(sliding_window_view(np.pad(values, half, "reflect"), length), half, axis=1)
    return np.asarray(values - np.sort(around)[:, half - 1 : half + 1].mean(axis=1), np.float64)


def _bursts(excess: Floats) -> list[Burst]:
    """Strongest first, so that a pulse's tail is never taken for another pulse."""
    excess = np.append(excess, 0)  # index -1 too, so that both ends stop a search
    taken = np.zeros(len(excess), bool)
    bursts = []
    for top in np.argsort(-excess)[: np.count_nonzero(excess > 1e-4 * excess.max())]:
        if taken[top]:
            continue
        first, last, edge = top, top, _EDGE * excess[top]
        while excess[first - 1] > edge and not taken[first - 1]:
            first -= 1
        while excess[last + 1] > edge and not taken[last + 1]:
            last += 1
        is_tail = taken[first - 1] or taken[last + 1]
        taken[first : last + 1] = True
        if not is_tail:
            burst = _measure(np.arange(first, last + 1), excess[first : last + 1])
            taken[:-1][max(0, math.ceil(burst.start)) : int(burst.stop) + 1] = True
            bursts.append(burst)
    return sorted(bursts)


def _measure(times: Ints, sizes: Floats) -> Burst:
    centre = np.average(times, weights=sizes**2)
    # Energy has half the envelope's variance; averaging over a cycle has added 1/12 to that.
    variance = 2 * np.average((times - centre) ** 2, weights=sizes**2) - 1 / 12
    reach = _WIDTHS * np.sqrt(max(variance, 1 / 12))
    return Burst(centre - reach, centre + reach, sizes.max())


def _slot(cycles: Phasors, burst: Burst, gap_before: float, gap_after: float) -> Slot | None:
    """The quiet time is the later half of a gap: in the first, the network may still ring."""
    if min(gap_before, gap_after) < _QUIET_CYCLES[0]:
        return None
    before, after = (
        int(np.clip(round(gap / 2), *_QUIET_CYCLES)) for gap in (gap_before, gap_after)
    )
    edges = [
        burst.start - before,
        burst.start,
        burst.stop + gap_after - after,
        burst.stop + gap_after,
    ]
    span = np.arange(max(0, int(np.floor(edges[0]))), min(len(cycles), int(np.ceil(edges[3])) + 1))
    if not np.all(cycles.valid[span]):
        return None
    time = cycles.time[span]
    turns = cycles.nominal * (time - time[0])
    turns += np.unwrap(np.angle(cycles.values[span, 0, 1]).astype(np.float64)) / (2 * np.pi)
    quiet = ((span >= edges[0]) & (span <= edges[1])) | ((span >= edges[2]) & (span <= edges[3]))
    phase = Polynomial.fit(time[quiet], turns[quiet], 3 if before + after >= 6 else 2)
    *seconds, centre = np.interp([*edges, (burst.start + burst.stop) / 2], span, time)
    return Slot(
        centre, Quiet(seconds[0], seconds[1], before), Quiet(seconds[2], seconds[3], after), phase
    )
