"""The published estimators. Each gives a value; `pyharm.estimate` adds its radius and verdict."""

import inspect
from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from pyharm._errors import InputError
from pyharm._methods.cauchy import CauchyMixture, cauchy_mixture
from pyharm._methods.finding import Fit, Outcome
from pyharm._methods.ica import RobustICA, fastica, robust_ica
from pyharm._methods.minnorm import MinimumNorm, minimum_norm
from pyharm._methods.regression import covariance, fluctuation, regression

__all__ = [
    "METHODS",
    "CauchyMixture",
    "Fit",
    "MinimumNorm",
    "Outcome",
    "RobustICA",
    "cauchy_mixture",
    "fit",
    "minimum_norm",
    "robust_ica",
]

# In the order of the core's numbers for them, which start at 1.
_FUNCTIONS: dict[str, Callable[..., Fit]] = {
    "fluctuation": fluctuation,
    "regression": regression,
    "covariance": covariance,
    "fastica": fastica,
    "minnorm": minimum_norm,
    "cauchy": cauchy_mixture,
    "rica": robust_ica,
}
METHODS = tuple(_FUNCTIONS)


def fit(v: ArrayLike, i: ArrayLike, method: str, **options: Any) -> Fit:
    """Run one of METHODS on the voltage and current phasors of one order."""
    if method not in METHODS:
        raise InputError(f"there is no method {method!r}: choose from {', '.join(METHODS)}")
    function = _FUNCTIONS[method]
    if options:
        known = list(inspect.signature(function).parameters)[2:]
        if unknown := [name for name in options if name not in known]:
            raise InputError(
                f"{method} has no option {unknown[0]!r}: it takes {', '.join(known) or 'none'}"
            )
    return function(v, i, **options)
