"""Where the impedance is most likely to have changed."""

import itertools
from dataclasses import dataclass

import numpy as np

from pyharm._arrays import Complexes
from pyharm.reference.estimate.series import power, read
from pyharm.reference.estimate.verdict import Attempt

SEGMENTS = 24


@dataclass(frozen=True)
class Suspect:
    start: int
    at: int
    stop: int
    difference: float  # ohms
    evidence: float


def find_suspect(whole: Attempt, pairs: Complexes) -> Suspect | None:
    """Regress the utility's source on the customer's in every two neighbouring stretches."""
    changes, line, roles = whole.changes, whole.line, whole.roles
    if changes is None or line is None or roles is None:
        return None
    z = roles.utility.z

    def sources(steps: Complexes) -> tuple[Complexes, Complexes]:
        residual = steps @ np.array([1, z])
        return residual, steps[:, 1] + roles.loop_admittance * residual

    residual, current = sources(changes.steps)
    typical = line.residual**2 + power(line.current * (z - line.z))
    weight = 1 / (1 + power(residual) / (8 * typical))
    terms = [np.ones(len(weight)), power(current), power(residual), residual * current.conj()]
    length = -(-len(pairs) // SEGMENTS)
    running = np.column_stack([np.zeros(4), np.cumsum(weight * np.array(terms), axis=1)])
    running = running[:, np.searchsorted(changes.index, length * np.arange(SEGMENTS + 1))]

    edges = np.array(list(itertools.combinations(range(SEGMENTS + 1), 3)))
    weights, currents, residuals, crosses = np.diff(running[:, edges])
    slopes = crosses / currents.real
    left = ((residuals - power(crosses) / currents) / weights).real.max(axis=1).clip(0)
    differences = abs(slopes[:, 0] - slopes[:, 1])
    evidence = differences**2 / (left * (1 / currents.real).sum(axis=1) + 1e-6 * power(z))
    active = (weights.real >= 20) & (currents.real >= 0.005 * line.current**2 * weights.real)
    eligible = active.all(axis=1) & (differences > 0.03 * abs(z))
    best = np.argmax(np.where(eligible, evidence, 0))
    if not eligible[best] or evidence[best] < 16:
        return None

    start, at, stop = np.minimum(edges[best] * length, len(pairs)).tolist()
    part = read(pairs[start:stop], changes.spike, 4 * changes.unit)
    residual, current = sources(part.steps / changes.unit)
    first, second = power(residual - slopes[best, :, None] * current)
    lead = np.cumsum((second - first) / (second + first + 8 * left[best] + 1e-12))
    if lead.max() > 0:
        at = start + int(part.index[np.argmax(lead)]) + 1
    return Suspect(start, at, stop, differences[best] * changes.ohms, evidence[best])
