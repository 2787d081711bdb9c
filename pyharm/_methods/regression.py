"""The methods that read the impedance from the slope of voltage against current."""

from numpy.typing import ArrayLike

from pyharm._core import methods as core
from pyharm._methods.arguments import as_series, choice, number, whole
from pyharm._methods.finding import Fit, fields_of

FORMS = ("robust", "differences", "levels", "binary")
SELECTIONS = (None, "variance", "r_squared")


def fluctuation(v: ArrayLike, i: ArrayLike, *, threshold: float = 1.0) -> Fit:
    """The mean of the ratios -dV/dI whose real part is positive.

    Changes of current below `threshold` times their RMS value are left out.
    """
    threshold = number("threshold", threshold, 0, 1e6)
    return Fit(*fields_of(core.fluctuation(*as_series(v, i), threshold)))


def covariance(v: ArrayLike, i: ArrayLike) -> Fit:
    """The impedance that leaves the background uncorrelated with the current."""
    return Fit(*fields_of(core.covariance(*as_series(v, i))))


def regression(
    v: ArrayLike,
    i: ArrayLike,
    *,
    form: str = "robust",
    selection: str | None = None,
    segment: int = 20,
    min_r_squared: float = 0.9,
) -> Fit:
    """A line through voltage against current, in one of FORMS.

    With a `selection`, each `segment` of samples is fitted by itself, and those are averaged in
    which the current varies most ("variance") or the line explains `min_r_squared` ("r_squared").
    """
    options = {
        "form": choice("form", form, FORMS),
        "selection": choice("selection", selection, SELECTIONS),
        "segment": whole("segment", segment, 5),
        "min_r_squared": number("min_r_squared", min_r_squared, 0, 1),
    }
    return Fit(*fields_of(core.regression(*as_series(v, i), options)))
