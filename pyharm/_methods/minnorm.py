"""The minimum-norm method of Xu et al. (2020)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pyharm._arrays import Complex64s, Ints
from pyharm._core import methods as core
from pyharm._methods.arguments import as_series, number, whole_or_none
from pyharm._methods.finding import Fit, fields_of


@dataclass(frozen=True, eq=False)
class MinimumNorm(Fit):
    """`z_utility` is the mean of `window_z`. Arrays hold NaN at gaps and where undetermined."""

    impedance: Complex64s
    """Ohms at every sample, from the subinterval in which that sample is most central."""
    background: Complex64s
    """The utility's source voltage at every sample."""
    window_z: Complex64s
    """The mean impedance of each subinterval."""
    window: int
    """Samples per subinterval."""
    step: int

    @property
    def window_start(self) -> Ints:
        """The first sample of each subinterval."""
        starts = np.arange(len(self.window_z), dtype=np.int64) * self.step
        return np.minimum(starts, len(self.impedance) - self.window)


def minimum_norm(
    v: ArrayLike,
    i: ArrayLike,
    *,
    weight: float = 1.0,
    window: int | None = 200,
    step: int | None = None,
) -> MinimumNorm:
    """The impedance and background that change least from sample to sample.

    They minimise `sum |dZu|**2 + weight * sum |dVu|**2` in each subinterval of `window` samples,
    or in the whole series if that is None. A `step` below `window` makes the subintervals slide.
    The last one is moved back to end with the series.
    """
    voltage, current = as_series(v, i)
    count = len(voltage)
    length = whole_or_none("window", window, 5) or max(count, 5)
    stride = whole_or_none("step", step, 1, length) or length
    options = {"weight": number("weight", weight, 1e-12, 1e12), "window": length, "step": stride}
    out = np.empty(2 * count + core.minnorm_windows(count, options), np.complex64)
    finding = core.minnorm(voltage, current, options, out)
    arrays = out[:count], out[count : 2 * count], out[2 * count :]
    return MinimumNorm(*fields_of(finding), *arrays, min(length, count), stride)
