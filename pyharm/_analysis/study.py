"""What is worked out for one port and each of its orders, a block of windows at a time."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from pyharm._analysis.doubts import judge
from pyharm._analysis.measuring import Median
from pyharm._analysis.series import BLOCK_WINDOWS, Fundamental, Port, Series
from pyharm._analysis.settings import Settings
from pyharm._analysis.spans import Span, change_reason, combine
from pyharm._arrays import Complex64s, Floats
from pyharm._emission import Emission, EmissionAccumulator
from pyharm._estimate import METHODS, Estimate

_HISTORY_WINDOWS = 100  # the fewest behind a point of the impedance over time


@dataclass(frozen=True, kw_only=True)
class OrderResult:
    """One order of one pair, for the whole recording."""

    pair: str
    order: int
    estimate: Estimate
    emission: Emission
    stretches: tuple[Span, ...]
    """Each stretch of steady impedance, if it changed."""
    history: tuple[Span, ...]
    """With `details`: the estimate over time."""
    methods: dict[str, Estimate]
    """With `details`: each method on the first block, of about 30 minutes, that gave a value."""


@dataclass(frozen=True)
class PortResult:
    port: Port
    voltage: Floats
    """The median RMS value by order."""
    current: Floats
    fundamental: Fundamental
    line_kv: float
    """The fundamental voltage between lines; 0 if the input has none."""
    results: list[OrderResult]


class PortStudy:
    def __init__(self, port: Port, settings: Settings, window_seconds: float) -> None:
        windows = (settings.average or 0) / window_seconds if window_seconds > 0 else 1
        average = round(min(windows, BLOCK_WINDOWS)) if windows > 1 else 1
        self._port = port
        self._orders = [_OrderStudy(port, order, settings, average) for order in settings.orders]
        self._fundamentals: list[Fundamental] = []
        self._spectra = Median()
        self._line_kv = 0.0

    def tasks(self, series: Series, history_points: int) -> list[Callable[[], None]]:
        """The work on one block. Its tasks may run at once, but must end before the next's."""
        self._fundamentals.append(series.fundamental)
        self._line_kv = self._line_kv or series.line_kv
        return [
            lambda: self._spectra.add(series.spectra()),
            *(partial(order.add, series, history_points) for order in self._orders),
        ]

    def finish(self) -> PortResult:
        voltage, current = self._spectra.result((2, 51))
        fundamental = min(self._fundamentals, key=lambda each: each.radius)
        results = [order.finish(float(np.nan_to_num(voltage[1]))) for order in self._orders]
        return PortResult(self._port, voltage, current, fundamental, self._line_kv, results)


class _OrderStudy:
    def __init__(self, port: Port, order: int, settings: Settings, average: int) -> None:
        self.port, self.order, self._settings = port, order, settings
        self._emission = EmissionAccumulator(average=average)
        self._blocks: list[Span] = []
        self._steady: list[Span] = []
        self._history: list[Span] = []
        self._methods: dict[str, Estimate] = {}

    def add(self, series: Series, history_points: int) -> None:
        v, i = series.at(self.order)
        found = judge(series, self.order, v, i, slice(0, len(v)), self._settings)
        self._emission.add(v, i, found)
        self._blocks.append(Span(*series.seconds(0, len(v)), found))
        self._steady += [
            Span(*series.seconds(s.start, s.stop), s.estimate) for s in found.stretches
        ] or self._blocks[-1:]
        if self._settings.details and found.verdict != "rejected":
            self._add_details(series, v, i, history_points)

    def finish(self, fundamental: float) -> OrderResult:
        if len(self._blocks) > 1:
            whole, stretches = combine(self._steady)
        elif len(self._steady) > 1:
            stretches = tuple(self._steady)
            whole = replace(self._blocks[0].estimate, stretches=(), reason=change_reason(stretches))
        else:
            whole, stretches = self._blocks[0].estimate, ()
        limits = () if self.port.sequence else self._settings.limits.get(self.order, ())
        return OrderResult(
            pair=self.port.name,
            order=self.order,
            estimate=whole,
            emission=self._emission.finish(limits, fundamental=fundamental, units=self.port.units),
            stretches=stretches,
            history=tuple(self._history),
            methods=self._methods,
        )

    def _add_details(self, series: Series, v: Complex64s, i: Complex64s, points: int) -> None:
        points = max(1, min(points, len(v) // _HISTORY_WINDOWS))
        for start, stop in pairwise(np.linspace(0, len(v), points + 1).astype(int).tolist()):
            found = judge(series, self.order, v, i, slice(start, stop), self._settings)
            self._history.append(Span(*series.seconds(start, stop), found))
        self._methods = self._methods or {
            method: judge(
                series, self.order, v, i, slice(0, len(v)), replace(self._settings, method=method)
            )
            for method in METHODS
        }
