"""Maximum likelihood for two independent sources whose densities are learnt, and its errors."""

import math
from dataclasses import dataclass

import numpy as np

from pyharm._arrays import Complexes, Floats
from pyharm.reference.estimate.series import Line, power
from pyharm.reference.estimate.sources import mixing, rough_unmixing, shrunk_fit

COVERAGE = 3  # a circular Gaussian error is within sqrt(3 variance) 95 % of the time


@dataclass(frozen=True)
class Candidate:
    """A value of z in V + z I: Zu for the utility's source, -Zc for the customer's."""

    z: complex
    radius: float = math.inf
    variance: float = math.inf


@dataclass(frozen=True)
class Ellipse:
    """A symmetric real 2 x 2 matrix, as it acts on a complex number."""

    round: float
    oblong: complex

    @classmethod
    def covariance(cls, x: Complexes, weights: Floats | None = None) -> "Ellipse":
        return cls(np.average(power(x), weights=weights), np.average(x * x, weights=weights))

    def __call__(self, a: Complexes | complex) -> Complexes:
        return np.asarray(self.round * a + self.oblong * np.conj(a))

    @property
    def inverse(self) -> "Ellipse":
        determinant = max(self.round**2 - power(self.oblong), 1e-6 * self.round**2)
        return Ellipse(self.round / determinant, -self.oblong / determinant)

    @property
    def whitener(self) -> "Ellipse":
        elongation = 0.9999 * self.oblong / self.round
        roundness = math.sqrt(1 - power(elongation))
        gain = 1 / (roundness * math.sqrt(2 * self.round * (1 + roundness)))
        return Ellipse(gain * (1 + roundness), -gain * elongation)

    @property
    def variance(self) -> float:
        """Of a coefficient that has this curvature."""
        return self.inverse.round if self.round > abs(self.oblong) else math.inf

    def coupled(self, other: "Ellipse") -> "Ellipse":
        """The curvature that is left when the other source's mixture adapts."""
        lost = other.inverse
        return Ellipse(self.round - lost.round, self.oblong - lost.oblong.conjugate())


def score_terms(w: Complexes) -> tuple[Complexes, Complexes]:
    """The terms of a score as columns, and their derivatives with respect to w."""
    r2, mirror = power(w), w.conj()
    middle, wide, narrow = (reach / (reach + r2) for reach in (6, 40, 0.4))
    terms_and_slopes = [
        (w * middle, middle**2),
        (w * wide, wide**2),
        (w * narrow, narrow**2),
        (w * r2**2 * middle**3, 3 * r2**2 * middle**4),
        (mirror**3 * middle**2, -(mirror**4) * middle**3 / 3),
        (mirror**2 * middle**2, -(mirror**3) * middle**3 / 3),
        (w**2 * middle**2, 2 * w * middle**3),
    ]
    terms, slopes = np.transpose(terms_and_slopes, (1, 2, 0))
    return terms, slopes


class Density:
    """The score of a source: the gradient of minus its log-density, fitted by least squares."""

    def __init__(self, own: Complexes, other: Complexes, earlier: Ellipse) -> None:
        self.whitener = Ellipse.covariance(own, 1 / (3 + power(earlier(own)))).whitener
        terms, slopes = score_terms(self.whitener(own))
        products = slopes.sum(axis=0).conj()  # by parts, these are the sums of score times term
        chance = 3.5 / len(own) * power(products[0]) / power(terms[:, 0]).sum()
        used = 2 if abs(self.whitener.oblong) > 0.95 * self.whitener.round else 7  # flat, or not
        self.weights = np.pad(shrunk_fit(terms[:, :used], products[:used], chance), (0, 7 - used))
        self.information = float(power(terms @ self.weights).mean())
        self.other = Ellipse.covariance(other)
        slope = (slopes @ self.weights).real
        self.grip = float(np.average(power(other), weights=slope)) / self.other.round

    def _white_score(self, own: Complexes) -> Complexes:
        return score_terms(self.whitener(own))[0] @ self.weights

    def downhill(self, own: Complexes, other: Complexes) -> complex:
        """For the coefficient of `other` in this source."""
        return complex(-np.vdot(other, self.whitener(self._white_score(own))) / len(own))

    def clean(self, own: Complexes) -> Complexes:
        """The part of the source that is blind to Gaussian noise."""
        return own - self.whitener.inverse(self._white_score(own)) / self.information

    def curvature(self, other: Ellipse, gain: float) -> Ellipse:
        white, gain = self.whitener, gain * self.information
        return Ellipse(
            gain * (white.round**2 + power(white.oblong)) * other.round,
            gain * 2 * white.round * white.oblong * other.oblong.conjugate(),
        )


def newton_step(densities: list[Density], sources: Complexes) -> tuple[Complexes, float]:
    """How much of each source to add to the other, and the squared standard errors that gains."""
    count = sources.shape[1]
    downhill = [densities[s].downhill(sources[s], sources[1 - s]) for s in (0, 1)]
    forms = [
        each.curvature(each.other, np.clip(each.grip + 0.2, 0.2, 1) * (1.01 + 10 / count))
        for each in densities
    ]
    step = np.zeros(2, complex)
    for s in 0, 1:
        form = forms[s].coupled(forms[1 - s])
        least = abs(form.oblong) + 0.01 * (forms[s].round - abs(forms[s].oblong))
        form = Ellipse(max(form.round, least), form.oblong)
        step[s] = form.inverse(downhill[s] - forms[1 - s].inverse(downhill[1 - s]).conj())
    return step, count * float(np.vdot(downhill, step).real)


@dataclass(frozen=True)
class Traits:
    quantised: bool
    in_step: bool  # two thin sources that share a cycle look like their sum and difference


def separate(
    mixed: Complexes, line: Line, quantised: bool, cyclic: bool
) -> tuple[list[Candidate], float]:
    """Both sources' z, or none; and the share of the scatter that thin sources leave open."""
    rows = rough_unmixing(mixed)
    whiteners = [Ellipse(0, 0)] * 2
    for finished in range(1, 8):
        sources = rows @ mixed.T
        densities = [Density(sources[s], sources[1 - s], whiteners[s]) for s in (0, 1)]
        whiteners = [each.whitener for each in densities]
        step, gain = newton_step(densities, sources)
        if not math.isfinite(gain):
            return [], 0
        rows = mixing(*step * 0.4 / max(math.sqrt(abs(step.prod())), 0.4)) @ rows
        if finished >= 3 and gain < 0.3:
            break
    thin = all(abs(each.oblong) > 0.66 * each.round for each in whiteners)
    traits = Traits(quantised, cyclic and thin)
    found = [
        _conclude(rows[::way], mixed, densities[::way], step[::way][0], line, traits)
        for way in (1, -1)
    ]
    ambiguity = 0.5 if traits.in_step else 0.06 if thin else 0
    return found if np.isfinite([each.z for each in found]).all() else [], ambiguity


def _conclude(
    rows: Complexes,
    mixed: Complexes,
    densities: list[Density],
    last_step: complex,
    line: Line,
    traits: Traits,
) -> Candidate:
    """The first source's z. Adding a times the second adds a * gain / (1 + a * pole) to it."""
    ratio, pole = rows[0, 1] / rows[0, 0], rows[1, 0] / rows[0, 0]
    z = line.z + line.scatter * ratio
    gain = line.scatter * (rows[1, 1] / rows[0, 0] - ratio * pole)
    more = _correction(rows @ mixed.T, densities, abs(gain / z), line.events, traits)
    variance = more.variance + power(last_step)
    radius = math.sqrt(more.radius**2 + COVERAGE * power(last_step))
    pivot = 1 + more.z * pole
    stretch, room = abs(gain) / power(pivot), 1 - radius * abs(pole / pivot)
    radius = radius * stretch / room if room > 0 else math.inf
    return Candidate(z + more.z * gain / pivot, radius, variance * stretch**2)


def _correction(
    sources: Complexes, densities: list[Density], leverage: float, events: float, traits: Traits
) -> Candidate:
    """The coefficient of the second source that meter noise has kept out of the first."""
    own, other = densities
    count = sources.shape[1]
    honest = count / (count + 20)
    form = own.curvature(own.other, honest)
    per_sample = 1 / (count * np.clip(own.grip, 0.1, 1))
    variance = per_sample * form.coupled(other.curvature(other.other, honest)).variance
    correction, excess = 0j, (0.8 * form.variance * leverage) ** 2

    clean = other.clean(sources[1])
    share = power(clean).mean() / own.other.round
    true_share = share - (1 - honest) * (1 - share)
    clean_form = own.curvature(Ellipse.covariance(clean), 1)
    extra = per_sample * clean_form.variance * share / (true_share * honest) - variance
    if true_share > 0.01 and not traits.quantised and math.isfinite(extra):
        step = complex(clean_form.inverse(own.downhill(sources[0], clean)))
        doubt = max(extra, 1e-3 * variance)
        correction = step if traits.in_step else step * power(step) / (power(step) + 2 * doubt)
        excess = min(excess + power(correction), COVERAGE * doubt + power(step - correction))

    dependence = np.clip(1 - min(own.grip, other.grip) - events**-0.5, 0, 1)
    variance += np.clip(1.4 - 2 * own.grip, 0, 1) * other.other.round / (own.other.round * events)
    radius = math.sqrt(COVERAGE * variance + excess + dependence**2 * form.variance)
    return Candidate(correction, radius if math.isfinite(radius) else math.inf, variance)
