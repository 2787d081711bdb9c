"""Which source is the utility's, and what the result is worth."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pyharm._arrays import Complexes
from pyharm.reference.estimate.candidates import find_candidates, loop_admittance
from pyharm.reference.estimate.separation import Candidate
from pyharm.reference.estimate.series import Changes, Line, find_changes, power, regress, usable

RELIABLE_RADIUS = 0.15
LOOSE_ANGLE, TIGHT_ANGLE = 0.04, 0.007  # sensors' errors, in radians


@dataclass(frozen=True)
class Result:
    cause: str
    verdict: str = "rejected"
    z_utility: complex = complex(math.nan, math.nan)
    radius: float = math.inf
    z_customer: complex | None = None
    customer_radius: float = math.inf
    change_at: int = 0

    @property
    def relative_radius(self) -> float:
        return self.radius / abs(self.z_utility) if math.isfinite(self.radius) else math.inf

    def graded(self) -> "Result":
        cause = self.cause
        if cause in ("none", "side_unknown") and self.relative_radius > RELIABLE_RADIUS:
            cause = "imprecise"
        usable = self.relative_radius < 1 or cause == "impedance_changed"
        verdict = "reliable" if cause == "none" else "uncertain" if usable else "rejected"
        return replace(self, cause=cause, verdict=verdict)


@dataclass(frozen=True)
class Roles:
    utility: Candidate
    customer: Candidate
    utility_drives: bool
    certain: bool

    @property
    def loop_admittance(self) -> complex:
        return loop_admittance(self.utility, self.customer)


@dataclass(frozen=True)
class Attempt:
    """A result, and as much of the way to it as was gone."""

    result: Result
    changes: Changes | None = None
    line: Line | None = None
    roles: Roles | None = None


def attempt(pairs: Complexes, keep_outliers: bool = False) -> Attempt:
    good = usable(pairs)
    if np.count_nonzero(good[1:] & good[:-1]) < 20:
        return Attempt(Result("too_few_samples"))
    changes = find_changes(pairs, keep_outliers)
    if changes is None or len(changes.steps) < 6:
        some = changes is not None and len(changes.steps) > 0
        return Attempt(Result("few_events" if some else "no_signal"), changes)
    line = regress(changes)
    if line is None:
        return Attempt(Result("no_signal"), changes)
    roles = _assign(changes, line)
    cause = _find_doubt(changes, line, roles, keep_outliers)
    return Attempt(_report(cause, roles, changes.ohms), changes, line, roles)


def _passivity(side: Candidate, angle_error: float = LOOSE_ANGLE) -> float:
    """The log-odds of a positive resistance."""
    sigmas = abs(side.z.real) / math.sqrt(side.variance / 2 + power(angle_error * side.z))
    return math.copysign(4 * math.log1p(sigmas * (0.4 + 0.2 * sigmas)), side.z.real)


def _within(side: Candidate, share: float) -> bool:
    return side.radius < share * abs(side.z)


def _is_active(side: Candidate) -> bool:
    error = min(side.radius, 3 * math.sqrt(side.variance))
    return side.z.real < -(error + LOOSE_ANGLE * abs(side.z))


def _assign(changes: Changes, line: Line) -> Roles:
    (first, second), odds = find_candidates(changes, line)
    odds += _passivity(first) - min(_passivity(second), 3)
    apart = abs(first.z - second.z)
    rival = _passivity(first) < 1.5 and _within(second, 0.5) and second.radius < apart / 2
    murky = _passivity(first) < 0 and line.scatter > abs(line.z)
    utility_drives = odds < 0 and (rival or _is_active(first))
    certain = abs(odds) > 1.5 if rival else not murky
    utility, customer = (second, first) if utility_drives else (first, second)
    if not certain:
        utility = replace(utility, radius=utility.radius + max(apart, abs(utility.z)))
    return Roles(utility, customer, utility_drives, certain)


def _level_left(changes: Changes, z: complex) -> float:
    v, i = changes.levels.T
    return float(power(v + z * i).sum() / power(v).sum())


def _why_active(changes: Changes, line: Line) -> str:
    if line.scatter > abs(line.z):
        return "not_separable"
    v, i = changes.levels.T
    small = power(line.z * i).sum() < 3 * line.z.imag**2 / power(line.z) * power(v).sum()
    is_reversed = line.z.imag < 0 and small and 0.04 < _level_left(changes, line.z) < 1.5
    return "sensor_reversed" if is_reversed else "customer_idle"


def _is_only_pulses(changes: Changes, line: Line) -> bool:
    dropped = len(changes.outliers) / len(changes.steps)
    if line.around_zero:
        return changes.pulsing and (dropped > 0.02 or line.events < 0.25 * len(changes.steps))
    return changes.outliers_agree and dropped > 0.05 and line.reversal > 0.25


def _find_doubt(changes: Changes, line: Line, roles: Roles, keep_outliers: bool) -> str:
    utility, customer = roles.utility, roles.customer
    if line.like_noise and not _within(utility, 0.3):
        return "no_signal"
    if _is_active(utility) or (roles.utility_drives and not _within(utility, 0.5)):
        return _why_active(changes, line)
    if changes.steady and _level_left(changes, utility.z) < 0.04:
        return "no_signal"
    if keep_outliers or line.events < 3 or _is_only_pulses(changes, line):
        return "few_events"
    margin = 1 if customer.z.imag < 0 else 2
    if roles.utility_drives and margin * abs(customer.z) < abs(utility.z):
        return "sensor_reversed"
    if not _within(utility, RELIABLE_RADIUS):
        return "imprecise" if math.isfinite(customer.variance) else "not_separable"
    odds = _passivity(utility, TIGHT_ANGLE) - min(_passivity(customer), 0)
    return "side_unknown" if odds < 2.5 else "none"


def _report(cause: str, roles: Roles, ohms: float) -> Result:
    result, utility, customer = Result(cause), roles.utility, roles.customer
    if cause == "no_signal":
        return result
    idle = cause == "customer_idle"
    if not idle and _within(utility, 3) and not _is_active(utility):
        radius = utility.radius + (RELIABLE_RADIUS * abs(utility.z) if cause == "few_events" else 0)
        result = replace(result, z_utility=utility.z * ohms, radius=radius * ohms).graded()
    misread = cause == "few_events" or (cause, result.verdict) == ("sensor_reversed", "rejected")
    distinct = idle or abs(utility.z - customer.z) > 3 * customer.radius
    sound = _within(customer, 0.3) and customer.z.real < customer.radius / 2
    if roles.certain and distinct and sound and not misread:
        return replace(
            result, z_customer=-customer.z * ohms, customer_radius=customer.radius * ohms
        )
    return result
