"""From phasors to clean changes, and their regression. A row holds voltage, then current."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyharm._arrays import Complexes, Floats, Ints

NOISE_REVERSAL = 0.35
NO_GATE = np.full(2, np.inf)


def power(x: Any) -> Any:
    return abs(x) ** 2


def size(x: Any) -> Any:
    return abs(x.real) + abs(x.imag)


def reversal(current: Complexes) -> float:
    """The share of each change that the next undoes: a half for noise, none for steps."""
    return float(-np.vdot(current[1:], current[:-1]).real / power(current).sum())


@dataclass(frozen=True)
class Reading:
    steps: Complexes
    index: Ints  # of the sample at which each step ends
    run: Ints  # usable samples since the last gap, that one included
    outliers: Complexes


def usable(pairs: Complexes) -> Any:
    total = size(pairs).sum(axis=1)
    return (total > 0) & (total < 1e30)


def read(pairs: Complexes, spike: Floats = NO_GATE, jump: Floats = NO_GATE) -> Reading:
    """Skip repeats and spikes, which the next three samples undo. A jump acts as a gap."""
    good = usable(pairs)
    steps, index, runs, outliers = [], [], [], []
    run, last = 0, np.zeros(2, complex)
    for at, sample in enumerate(pairs):
        if not good[at] or run == 0:
            run, last = int(good[at]), sample
            continue
        step = sample - last
        sizes = size(step)
        if not sizes.any():
            continue
        if (sizes > spike).any():
            later = pairs[at + 1 : at + 4][good[at + 1 : at + 4]]
            if ((sizes > spike) & (size(later - last) < 0.33 * sizes)).any():
                outliers.append(step)
                continue
        last = sample
        if (sizes > jump).any():
            outliers.append(step)
            run = 1
            continue
        run += 1
        steps.append(step)
        index.append(at)
        runs.append(run)
    return Reading(
        np.reshape(steps, (-1, 2)), np.array(index), np.array(runs), np.reshape(outliers, (-1, 2))
    )


@dataclass(frozen=True)
class Changes(Reading):
    """A reading in units of each channel's large changes."""

    levels: Complexes
    unit: Floats
    spike: Floats
    quantised: bool
    pulsing: bool

    @property
    def ohms(self) -> float:
        return float(self.unit[0] / self.unit[1])

    @property
    def outliers_agree(self) -> bool:
        v, i = (self.outliers / np.linalg.norm(self.outliers, axis=1, keepdims=True)).T
        needed = 0.3 + 1 / (len(v) + 1)
        return bool(power(np.vdot(i, v)) > needed * power(v).sum() * power(i).sum())

    @property
    def steady(self) -> bool:
        """Whether the current only turns, or hardly moves at all."""
        step, level = self.steps[:, 1], self.levels[:, 1]
        relative = step * np.conj(level - step / 2)
        radial_share = power(relative.real).sum() / power(relative).sum()
        return bool(power(level).mean() > (1 if radial_share < 0.05 else 12**2))


def _typical(sizes: Floats) -> float:
    """A rough geometric mean, from the octave in which each size lies."""
    octave, rest = divmod(np.frexp(sizes)[1].mean() - 0.5, 1)
    return math.ldexp(1 + rest, int(octave))


def find_changes(pairs: Complexes, keep_outliers: bool) -> Changes | None:
    raw = read(pairs).steps
    moved = [sizes[(sizes > 0) & (sizes < 1e9)] for sizes in size(raw).T]
    if not all(map(len, moved)):
        return None
    spike = NO_GATE if keep_outliers else 6 * np.array([_typical(sizes) for sizes in moved])
    padded = np.vstack([np.zeros((4, 2)), size(read(pairs, spike).steps)])
    unit = np.sort(padded, axis=0)[-1 if keep_outliers else -4]
    if unit.min() < 1e-9 or unit.max() > 1e9:
        return None
    kept = read(pairs, spike, 4 * unit)
    return Changes(
        kept.steps / unit,
        kept.index,
        kept.run,
        kept.outliers / unit,
        levels=pairs[kept.index.astype(int)] / unit,
        unit=unit,
        spike=spike,
        quantised=min(map(len, moved)) < 0.95 * len(raw),
        pulsing=reversal(raw[:, 1]) > NOISE_REVERSAL,
    )


@dataclass(frozen=True)
class Line:
    """The robust regression dv = -z di."""

    z: complex
    variance: float
    current: float  # root mean square
    residual: float
    events: float
    reversal: float
    around_zero: bool
    like_noise: bool

    @property
    def scatter(self) -> float:
        return self.residual / self.current


def regress(changes: Changes) -> Line | None:
    """None for Gaussian noise around zero."""
    v, i = changes.steps.T
    undone = reversal(i)
    around_zero = power(changes.levels[:, 1]).sum() < 2 * power(i).sum()
    coherence = power(np.vdot(i, v)) / (power(v).sum() * power(i).sum())
    like_noise = undone > NOISE_REVERSAL and coherence * len(i) < 9
    if like_noise and around_zero and power(i).mean() ** 2 > 0.35 * power(power(i)).mean():
        return None
    z, tolerance = 0j, math.inf
    for _ in range(3):
        misfit = power(v + z * i)
        weight = 1 / (1 + misfit / tolerance)
        pull = weight * power(i)
        z = -np.vdot(weight * i, v) / pull.sum()
        left = np.average(power(v + z * i), weights=weight) + 1e-13
        tolerance = 8 * left
    events = pull.sum() ** 2 / power(pull).sum()
    observed = np.average(weight * misfit, weights=pull)
    variance = 1.5 * max(left, observed) / pull.sum() * (1 + 3 / events)
    current = math.sqrt(pull.sum() / weight.sum())
    return Line(z, variance, current, math.sqrt(left), events, undone, around_zero, like_noise)
