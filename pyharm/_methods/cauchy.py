"""The Cauchy mixture method of Tang et al. (2020), and its Kolmogorov-Smirnov check."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyharm._arrays import Complexes, Floats
from pyharm._core import methods as core
from pyharm._errors import InputError
from pyharm._methods.arguments import as_series, whole, whole_or_none
from pyharm._methods.finding import Fit, fields_of

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class KolmogorovSmirnov:
    """How far data lie from a distribution."""

    statistic: float
    """The largest distance between the two cumulative distributions."""
    p_value: float
    """The chance of so large a distance in independent samples of the distribution."""

    @property
    def passed(self) -> bool:
        """At the 5 % level, as in the paper."""
        return self.p_value >= SIGNIFICANCE


@dataclass(frozen=True, eq=False)
class CauchyMixture(Fit):
    """`z_utility` is the weighted mean of `impedances`. Arrays have an entry per component."""

    weights: Floats
    impedances: Complexes
    centres: Complexes
    """Volts: the centre of the background's changes, dV + Z dI."""
    scatters: Floats
    """Square volts: their 2 by 2 scatter matrices, real part first."""

    @property
    def details(self) -> dict[str, Any]:
        return {"components": len(self.weights)}

    def ks_check(self, v: ArrayLike, i: ArrayLike) -> tuple[KolmogorovSmirnov, KolmogorovSmirnov]:
        """Test the real and the imaginary part of the voltage changes against the mixture.

        Passing says that the distribution fits, and nothing of the impedance's bias. The p-values
        are approximate for data that were fitted, or whose changes depend on each other.
        """
        with np.errstate(invalid="ignore"):
            dv, di = (np.diff(x.astype(np.complex128)) for x in as_series(v, i))
        usable = np.isfinite(dv) & np.isfinite(di) & ((dv != 0) | (di != 0))
        if not (usable.any() and len(self.weights)):
            raise InputError("the check needs a fitted mixture and samples that change")
        residuals = dv[usable, None] + di[usable, None] * self.impedances - self.centres
        return self._check_part(residuals.real, 0), self._check_part(residuals.imag, 1)

    def _check_part(self, residuals: Floats, axis: int) -> KolmogorovSmirnov:
        # Each part of a two-dimensional Cauchy variable is a Cauchy variable itself.
        angles = np.arctan2(residuals, np.sqrt(self.scatters[:, axis, axis]))
        return _against_uniform((0.5 + angles / np.pi) @ self.weights)


def _against_uniform(samples: Floats) -> KolmogorovSmirnov:
    count = len(samples)
    above = np.arange(1, count + 1) / count - np.sort(samples)
    statistic = float(max(above.max(), 1 / count - above.min()))
    # Kolmogorov's limit, with Stephens's correction for the number of samples.
    distance = statistic * (np.sqrt(count) + 0.12 + 0.11 / np.sqrt(count))
    k = np.arange(1, 101)
    series = 2 * np.sum((-1.0) ** (k - 1) * np.exp(-2 * (k * max(distance, 0.1)) ** 2))
    return KolmogorovSmirnov(statistic, float(np.clip(series, 0, 1)))


def cauchy_mixture(
    v: ArrayLike, i: ArrayLike, *, components: int | None = 1, max_iterations: int = 300
) -> CauchyMixture:
    """Fit the background's changes with a mixture of Cauchy distributions.

    `components` is the paper's K; None chooses it by the Bayesian information criterion. A
    component that collapses on to a few samples is dropped, so there may be fewer in the end.
    """
    options: dict[str, float] = {
        "components": whole_or_none("components", components, 1, core.MAX_COMPONENTS),
        "max_iterations": whole("max_iterations", max_iterations, 1, 100_000),
    }
    finding, parts = core.cauchy(*as_series(v, i), options)
    scatters = [(xx, xy, xy, yy) for *_, (xx, xy, yy) in parts]
    return CauchyMixture(
        *fields_of(finding),
        weights=np.array([part[0] for part in parts], float),
        impedances=np.array([part[1] for part in parts], complex),
        centres=np.array([part[2] for part in parts], complex),
        scatters=np.array(scatters, float).reshape(-1, 2, 2),
    )
