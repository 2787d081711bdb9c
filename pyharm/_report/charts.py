"""The report's charts. Each draws a group of pairs, and gives nothing where there is no data."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from pyharm._report import words
from pyharm._report.document import (
    Json,
    Pair,
    customer_share,
    impedance,
    is_decisive,
    spectrum_at,
    steady_estimates,
    strongest_orders,
)
from pyharm._report.plot import Axis, Plot

_HISTORIES = 6
_STRAY = 2  # times the upper quartile
_SIDES = {"customer": "the customer", "unsettled": "not settled", "utility": "the grid"}
_SHARE_LIMITS = (-100, 200)  # percent; a wide bound must not squeeze the others


def impedance_charts(pairs: list[Pair]) -> list[Plot]:
    points = [
        (pair, result["order"], estimate)
        for pair in pairs
        for result in pair.results
        for estimate in steady_estimates(result)
    ]
    if not points:
        return []
    x = _order_axis(max(order for _, order, _ in points))
    reference = [
        (result["order"], result["z_short_circuit"])
        for result in pairs[-1].results
        if result["z_short_circuit"] and x.holds(result["order"])
    ]
    heights = [0, _ceiling([estimate for *_, estimate in points]), *(z for _, z in reference)]
    size = _plot("Impedance", x, Axis.around(_unit(pairs), heights), pairs)
    angle = _plot("Angle", x, _angle_axis([estimate for *_, estimate in points]), pairs)
    if reference:
        size.line((0, 0), reference[-1], "reference")
        size.legend["reference"] = "short-circuit line"
    for pair in pairs:
        for resonance in pair.about["resonances"]:
            tip = f"{pair.name}: {resonance['kind']} resonance at order {resonance['order']:.1f}"
            for plot in (size, angle):
                plot.marker(resonance["order"], "resonance", tip)
                plot.legend["resonance"] = "resonance"
    for pair, order, estimate in points:
        z, radius = complex(*estimate["z_utility"]), _radius(estimate)
        at, tip = _beside(order, pair, pairs), _tip(pair, order, estimate)
        turn = math.degrees(math.asin(radius / abs(z))) if radius < abs(z) else 360
        middle = math.degrees(cmath.phase(z))
        _interval(size, at, (abs(z), abs(z) - radius, abs(z) + radius), pair, estimate, tip)
        _interval(angle, at, (middle, middle - turn, middle + turn), pair, estimate, tip)
    return [size, angle]


def history_charts(pairs: list[Pair], seconds: float) -> list[Plot]:
    unit, length = words.time_unit(seconds)
    x = Axis.between(f"time, {unit}", 0, seconds / length, 4)
    changed = [replace(pair, results=[r for r in pair.results if r["stretches"]]) for pair in pairs]
    candidates = dict.fromkeys(
        strongest_orders(changed, _HISTORIES // 2) + strongest_orders(pairs, _HISTORIES)
    )
    plots = []
    for order in sorted(list(candidates)[:_HISTORIES]):
        parts = list(_history(pairs, order))
        if not parts:
            continue
        sizes = [math.hypot(*part["z_utility"]) for _, part in parts]
        y = Axis.around(_unit(pairs), [0.9 * min(sizes), 1.1 * max(sizes)], 4)
        plots.append(plot := _plot(f"Order {order}", x, y, pairs))
        for pair, part in parts:
            size, radius = math.hypot(*part["z_utility"]), _radius(part)
            start, stop = part["start"] / length, part["stop"] / length
            plot.box((start, size - radius), (stop, size + radius), f"band {pair.colour}")
            style = f"step {pair.colour} {part['verdict']}"
            plot.line((start, size), (stop, size), style, _tip(pair, order, part))
    return plots


def contribution_charts(pairs: list[Pair]) -> list[Plot]:
    """Each order's voltage on its worst phase, divided by the shares."""
    worst: dict[int, tuple[float, Json]] = {}
    for pair in pairs:
        for result in pair.results:
            size = pair.percent(pair.voltage(result["order"]))
            if size and size > worst.get(result["order"], (0, None))[0]:
                worst[result["order"]] = size, result
    if not worst:
        return []
    y = Axis.around("% of the fundamental", [0, *(size for size, _ in worst.values())], 4)
    plot = Plot("Who causes each harmonic voltage", _order_axis(max(worst)), y, dict(_SIDES))
    for order, (size, result) in worst.items():
        share = customer_share(result) or {"low": 0, "high": 1}
        low, high = (share["low"], share["high"]) if is_decisive(result) else (0, 1)
        edges = [size * min(max(edge, 0), 1) for edge in (0, low, high, 1)]
        for style, (bottom, top) in zip(_SIDES, pairwise(edges), strict=True):
            tip = f"{result['pair']}, order {order}: {_SIDES[style]}"
            plot.box((order - 0.4, bottom), (order + 0.4, top), style, tip)
    return [plot]


def share_charts(pairs: list[Pair]) -> list[Plot]:
    points = [
        (pair, result, share)
        for pair in pairs
        for result in pair.results
        if (share := customer_share(result))
    ]
    if not points:
        return []
    least, most = _SHARE_LIMITS
    heights = [min(max(100 * value, least), most) for *_, s in points for value in s.values()]
    x = _order_axis(max(result["order"] for _, result, _ in points))
    plot = _plot("The customer's share", x, Axis.around("%", [0, 100, *heights], 7), pairs)
    for pair, result, share in points:
        tip = f"{pair.name}, order {result['order']}: {words.percent_range(share)}"
        values = (100 * share["value"], 100 * share["low"], 100 * share["high"])
        at = _beside(result["order"], pair, pairs)
        _interval(plot, at, values, pair, result["emission"], tip)
    return [plot]


def spectrum_charts(pairs: list[Pair]) -> list[Plot]:
    plots = []
    for quantity in ("voltage", "current"):
        bars = [(pair, *bar) for pair in pairs for bar in _spectrum(pair, quantity)]
        if not bars:
            continue
        # A sequence's own fundamental may be near 0, so it is no measure for its harmonics.
        absolute = any(pair.about["sequence"] or not _fundamental(pair, quantity) for pair in pairs)
        scale = {pair.name: 1 if absolute else 100 / _fundamental(pair, quantity) for pair in pairs}
        label = pairs[0].about[f"{quantity}_unit"] if absolute else "% of the fundamental"
        y = Axis.around(label, [0, *(scale[pair.name] * rms for pair, _, rms in bars)], 4)
        x = _order_axis(max(order for _, order, _ in bars))
        plots.append(plot := _plot(quantity.capitalize(), x, y, pairs))
        for pair, order, rms in bars:
            at, half = _beside(order, pair, pairs), 0.45 / len(pairs)
            value = words.quantity(rms, pair.about[f"{quantity}_unit"])
            top, tip = scale[pair.name] * rms, f"{pair.name}, order {order}: {value}"
            plot.box((at - half, 0), (at + half, top), f"bar {pair.colour}", tip)
    return plots


def _plot(title: str, x: Axis, y: Axis, pairs: list[Pair]) -> Plot:
    return Plot(title, x, y, {pair.colour: pair.name for pair in pairs})


def _interval(
    plot: Plot, x: float, values: tuple[float, float, float], pair: Pair, rated: Json, tip: str
) -> None:
    value, low, high = values
    style = f"{pair.colour} {rated['verdict']}"
    plot.line((x, low), (x, high), f"whisker {style}")
    plot.dot((x, value), style, tip)
    if rated["verdict"] != "reliable":
        plot.legend["uncertain"] = "uncertain"


def _order_axis(highest: int) -> Axis:
    return Axis.between("harmonic order", 0, max(highest, 9) + 1, 10)


def _angle_axis(estimates: list[Json]) -> Axis:
    angles = [math.degrees(cmath.phase(complex(*part["z_utility"]))) for part in estimates]
    low, high = (0 if min(angles) >= 0 else min(-90, *angles) - 5), max(90, *angles) + 5
    step = 45 if high - low < 150 else 90
    return Axis("degrees", low, high, [t for t in range(-180, 181, step) if low <= t <= high])


def _beside(order: int, pair: Pair, pairs: list[Pair]) -> float:
    """Pairs stand side by side at each order."""
    place = [other.name for other in pairs].index(pair.name)
    return order + 0.9 * (place - (len(pairs) - 1) / 2) / len(pairs)


def _unit(pairs: list[Pair]) -> str:
    return words.unit_symbol(pairs[0].about["unit"])


def _radius(estimate: Json) -> float:
    return math.inf if estimate["radius"] is None else float(estimate["radius"])


def _ceiling(estimates: list[Json]) -> float:
    """Room for what is reliable; a stray uncertain value must not flatten the rest."""
    tops = sorted(map(_top, estimates))
    usual = _STRAY * tops[len(tops) * 3 // 4]
    reliable = [_top(estimate) for estimate in estimates if estimate["verdict"] == "reliable"]
    return max([*reliable, *(top for top in tops if top <= usual)])


def _top(estimate: Json) -> float:
    """How much room an estimate gets: a wide radius runs off the chart instead."""
    size = math.hypot(*estimate["z_utility"])
    return size + min(_radius(estimate), 0.15 * size)


def _tip(pair: Pair, order: int, estimate: Json) -> str:
    radius = words.quantity(estimate["radius"], pair.about["unit"], 2)
    value = words.rectangular(estimate["z_utility"])
    return f"{pair.name}, order {order}: {value} \u00b1 {radius}, {estimate['verdict']}"


def _history(pairs: list[Pair], order: int) -> Iterator[tuple[Pair, Json]]:
    for pair in pairs:
        for result in pair.results:
            if result["order"] == order:
                parts = [
                    piece for part in result.get("history", []) for piece in _cut(part, result)
                ]
                for part in parts or result["stretches"]:
                    if impedance(part) is not None:
                        yield pair, part


def _cut(part: Json, result: Json) -> list[Json]:
    """A part that straddles a change gives way to the stretches on either side of it."""
    pieces: list[Json] = [
        {**s, "start": max(s["start"], part["start"]), "stop": min(s["stop"], part["stop"])}
        for s in result["stretches"]
        if s["start"] < part["stop"] and s["stop"] > part["start"]
    ]
    return pieces if len(pieces) > 1 else [part]


def _fundamental(pair: Pair, quantity: str) -> float:
    return spectrum_at(pair.about[f"{quantity}_spectrum"], 1) or 0.0


def _spectrum(pair: Pair, quantity: str) -> list[tuple[int, float]]:
    spectrum = pair.about[f"{quantity}_spectrum"]
    return [(order, rms) for order, rms in enumerate(spectrum) if order > 1 and rms is not None]
