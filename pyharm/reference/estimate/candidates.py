"""The best z for each source, from the separation, the regression and the spectra."""

import math
from dataclasses import replace

import numpy as np

from pyharm._arrays import Complexes
from pyharm.reference.estimate.separation import COVERAGE, Candidate, separate
from pyharm.reference.estimate.series import Changes, Line, power
from pyharm.reference.estimate.sources import inputs_of, shrunk_fit, surprises


def find_candidates(changes: Changes, line: Line) -> tuple[list[Candidate], float]:
    """The source that drives the current, then the other; and the log-odds of that order."""
    inputs = inputs_of(changes, line)
    found: list[Candidate] = []
    ambiguity = 0.0
    if len(inputs) >= 24:
        mixed, cyclic = surprises(inputs, line)
        found, ambiguity = separate(mixed, line, changes.quantised, cyclic)
    sides = sorted(found or [Candidate(line.z)] * 2, key=lambda side: abs(side.z - line.z))
    odds = 3.0
    if math.isfinite(sides[0].radius):
        odds = min(odds, math.log(abs(sides[1].z - line.z) / abs(sides[0].z - line.z)))
    sides[0] = _bound_by_regression(sides[0], line)
    for s in 0, 1:
        side = _sharpen_by_spectrum(sides[s], sides[1 - s], inputs, line) if found else sides[s]
        radius = math.hypot(side.radius, 0.005 * abs(side.z), ambiguity * line.scatter)
        sides[s] = replace(side, radius=radius)
    return sides, odds


def loop_admittance(own: Candidate, other: Candidate) -> complex:
    known = math.isfinite(other.variance) and own.z.real * other.z.real < 0
    return 1 / (other.z - own.z) if known else 0


def _doubt(value: Candidate) -> float:
    return (value.variance + value.radius**2 / COVERAGE) / 2


def _bound_by_regression(apart: Candidate, line: Line) -> Candidate:
    """If the other side is passive, the regression's bias is at most scatter^2 / resistance."""
    resistance = abs(line.z.real) - math.sqrt(line.variance)
    bias = line.scatter**2 / max(resistance, line.scatter)
    plain = Candidate(line.z, bias + math.sqrt(COVERAGE * line.variance), line.variance)
    gap = abs(apart.z - line.z)
    if not math.isfinite(apart.radius) or gap == 0:
        return plain
    plausible = min(gap**2, bias**2 + line.variance)
    share = min(plausible / (plausible + _doubt(apart) / 2), plain.radius / gap)
    z = line.z + share * (apart.z - line.z)
    return min(
        Candidate(z, plain.radius + share * gap, plain.variance + share**2 * apart.variance),
        Candidate(z, math.hypot(apart.radius, (1 - share) * gap), apart.variance),
        key=lambda each: each.radius,
    )


def _sharpen_by_spectrum(
    own: Candidate, other: Candidate, inputs: Complexes, line: Line
) -> Candidate:
    """Regress again, through the filter that whitens this source."""
    voltage = inputs @ np.array([line.scatter, own.z - line.z])
    current = inputs[:, :, 1] + loop_admittance(own, other) * voltage
    past, newest = voltage[:, :3], voltage[:, 3]
    whitening = np.append(-shrunk_fit(past, past.conj().T @ newest, 2 * power(newest).mean()), 1)
    voltage, current = voltage @ whitening, current @ whitening
    step = -np.vdot(current, voltage) / power(current).sum()
    square = power(voltage).sum() / power(current).sum()
    variance, bias = square / len(inputs), 0.25 * square / abs(own.z)
    share = 1 - max((variance + bias**2 / (2 * COVERAGE)) / _doubt(own), variance / own.variance)
    if not (math.isfinite(own.radius) and 0 < share < 1):
        return own
    reach = share * abs(step) / own.radius
    shrinking = max(reach, 1 - 0.3 * share)
    z = own.z + step * share / max(reach, 1)
    return Candidate(z, own.radius * shrinking, own.variance * shrinking**2)
