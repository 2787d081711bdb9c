"""The default estimator, `auto`, as a plain float64 version of core_c/src/estimate.

It keeps whole arrays where the core makes passes. The core's sources give the reason for each
constant. Rounding can tip one of the method's decisions, so the two agree to a small part of the
radius, not bit for bit.
"""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from pyharm._arrays import Complexes
from pyharm.reference.estimate.change import Suspect, find_suspect
from pyharm.reference.estimate.verdict import RELIABLE_RADIUS, Attempt, Result, attempt

__all__ = ["Result", "auto"]


def auto(v: ArrayLike, i: ArrayLike) -> Result:
    pairs = np.column_stack([np.asarray(v, complex), np.asarray(i, complex)])
    with np.errstate(all="ignore"):
        whole = attempt(pairs)
        result = whole.result
        if result.cause not in ("no_signal", "few_events"):
            suspect = find_suspect(whole, pairs)
            if suspect is not None:
                result = _confirm(result, suspect, pairs)
        return result if result.change_at else _try_pulses(result, whole, pairs)


def _widen(result: Result, radius: float) -> Result:
    if result.verdict == "rejected" and not result.change_at:
        return result
    if radius > result.radius:
        result = replace(result, radius=radius, z_customer=None, customer_radius=math.inf)
    return result.graded()


def _confirm(whole: Result, suspect: Suspect, pairs: Complexes) -> Result:
    """A change counts if both stretches have sound estimates, and these differ."""
    before = attempt(pairs[suspect.start : suspect.at]).result
    after = attempt(pairs[suspect.at : suspect.stop]).result
    for part in before, after:
        only_wide = part.cause == "imprecise" and part.z_utility.real > 0
        if part.relative_radius > (0.3 if only_wide else RELIABLE_RADIUS):
            unrest = suspect.evidence > 30 and math.isfinite(part.radius)
            return _widen(whole, suspect.difference / 2 if unrest else 0)
    difference = abs(before.z_utility - after.z_utility)
    if difference <= 1.2 * math.hypot(before.radius, after.radius):
        return whole
    if difference > 0.1 * min(abs(before.z_utility), abs(after.z_utility)):
        if whole.verdict == "rejected":
            whole = replace(whole, z_utility=after.z_utility, radius=0)
        whole = replace(whole, cause="impedance_changed", change_at=suspect.at)
    reach = max(abs(part.z_utility - whole.z_utility) + part.radius for part in (before, after))
    return _widen(whole, reach)


def _try_pulses(result: Result, whole: Attempt, pairs: Complexes) -> Result:
    """Outliers that lie along one impedance may be all the signal that there is."""
    if whole.changes is None or not whole.changes.outliers_agree:
        return result
    doubt = len(whole.changes.outliers) ** -2
    pulses = attempt(pairs, keep_outliers=True).result
    if pulses.relative_radius + doubt < result.relative_radius:
        return _widen(pulses, pulses.radius + doubt * abs(pulses.z_utility))
    return result
