"""Independent component analysis: FastICA, and RobustICA with the check of Chen et al."""

import math
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from pyharm._core import methods as core
from pyharm._methods.arguments import as_series, choice, number, whole, whole_or_none
from pyharm._methods.finding import Fit, Outcome, fields_of

FORMS = ("complex", "real")


@dataclass(frozen=True, eq=False)
class RobustICA(Fit):
    """The impedances and their scatter over the bootstrap. What was not determined is NaN."""

    cv: float
    """The standard deviation of the utility's impedance over the magnitude of its mean."""
    customer_cv: float
    resistance_interval: tuple[float, float]
    """Ohms: the confidence interval of the utility's resistance. It does not allow for bias."""
    reactance_interval: tuple[float, float]
    utility_correlation: float
    """The magnitude of the correlation of the utility's source with the current's fast part."""
    customer_correlation: float
    """Likewise for the customer's source; near 1 where |Zc| is far above |Zu|."""

    @property
    def passed(self) -> bool:
        """Whether the bootstrap check was made, and held."""
        return self.outcome is Outcome.FOUND and math.isfinite(self.cv)

    @property
    def details(self) -> dict[str, Any]:
        return {
            "cv": _or_none(self.cv),
            "resistance_interval": [_or_none(end) for end in self.resistance_interval],
            "reactance_interval": [_or_none(end) for end in self.reactance_interval],
            "customer_correlation": _or_none(self.customer_correlation),
        }


def _or_none(value: float) -> float | None:
    return value if math.isfinite(value) else None


def fastica(
    v: ArrayLike,
    i: ArrayLike,
    *,
    form: str = "complex",
    span: int | None = 10,
    max_iterations: int = 200,
) -> Fit:
    """FastICA on two complex channels or four real ones. For `span`, see `robust_ica`."""
    options: dict[str, float] = {
        "form": choice("form", form, FORMS),
        "span": whole_or_none("span", span, 2, core.MAX_SPAN),
        "max_iterations": whole("max_iterations", max_iterations, 1, 100_000),
    }
    return Fit(*fields_of(core.fastica(*as_series(v, i), options)))


def robust_ica(
    v: ArrayLike,
    i: ArrayLike,
    *,
    span: int | None = 10,
    replicates: int = 500,
    block: int | None = None,
    refine: bool = True,
    seed: int = 0,
    max_cv: float = 0.15,
    confidence: float = 0.95,
) -> RobustICA:
    """Separate the two sources by their kurtosis, and check the result by a bootstrap.

    span: the fast part is what a moving average of this many samples leaves. 2 gives plain
        differences, and None removes only the mean.
    replicates: 20 or more, or 0 to skip the check and with it the customer's impedance.
    block: samples that are resampled together. 1 is the paper's bootstrap; None allows for the
        dependence between neighbours.
    refine: go on from the paper's deflation to use the kurtosis of both sources.
    max_cv: the limit on the coefficient of variation, for each of the two impedances.
    """
    options = {
        "span": whole_or_none("span", span, 2, core.MAX_SPAN),
        "replicates": 0
        if replicates == 0
        else whole("replicates", replicates, 20, core.MAX_REPLICATES),
        "block": whole_or_none("block", block, 1),
        "refine": bool(refine),
        "seed": whole("seed", seed, 0),
        "max_cv": number("max_cv", max_cv, 1e-6, 1e6),
        "confidence": number("confidence", confidence, 1e-6, 0.999999),
    }
    finding, report = core.rica(*as_series(v, i), options)
    return RobustICA(*fields_of(finding), **report)
