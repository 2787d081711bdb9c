"""What the analysis found, in plain words. Each sentence says no more than the bounds allow."""

import math
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from statistics import median

from pyharm._report import words
from pyharm._report.document import (
    Json,
    Pair,
    customer_share,
    is_decisive,
    judgements,
    phases_of,
    steady_estimates,
)
from pyharm._report.periods import change_times, periods_of

_MOST = 0.6  # a bare majority is better told as "both"
_CLEAR = 0.1  # a share beyond doubt
_LEAST_COVERAGE = 0.02  # below it, an overall share would be that of a stray order
_WARNINGS_SHOWN = 3
_FLAGGED = 0.1  # of the windows: worth a sentence
_OFF_LINE = 1.3  # a factor from the short-circuit line that is worth a sentence
_LONGEST_LIST = 36  # characters
_FITS = 0.05  # how far beyond its radius an impedance may lie from a simple model


@dataclass(frozen=True)
class Finding:
    headline: str
    statements: list[str]
    warnings: list[str]


def find(document: Json, pairs: list[Pair]) -> Finding:
    phases = phases_of(pairs)
    share = overall_share(phases)
    statements = [
        *_about_share(share, document["recording"]["rate"] is None),
        *_about_strongest_order(phases),
        *_about_limits(phases),
    ]
    nominal = document["recording"]["nominal"]
    for period in periods_of(phases, document["recording"]["duration"]):
        sentences = [
            *_about_impedance(period.pairs, nominal),
            *_about_resonances(period.pairs, nominal),
        ]
        statements += [f"{period.name}: {' '.join(sentences)}"] if period.name else sentences
    return Finding(_headline(phases, share), statements, list(_warnings(document, phases)))


def overall_share(phases: list[Pair]) -> Json | None:
    """The customer's share of the squared distortion, over the orders whose radius can be
    trusted, and the `coverage`: how much of the squared distortion they carry."""
    total = sum(pair.weight(order) for pair in phases for order in pair.harmonics)
    known = [
        (pair.weight(result["order"]) * _assessed(result), share)
        for pair in phases
        for result in pair.results
        if (share := customer_share(result)) and is_decisive(result)
    ]
    covered = sum(weight for weight, _ in known)
    if covered <= _LEAST_COVERAGE * total:
        return None
    means = {
        key: sum(weight * share[key] for weight, share in known) / covered
        for key in ("value", "low", "high")
    }
    return {**means, "coverage": covered / total}


def _assessed(result: Json) -> float:
    return float(result["emission"]["iec"]["windows"] / result["emission"]["windows"])


def _headline(phases: list[Pair], share: Json | None) -> str:
    if not any(steady_estimates(result) for pair in phases for result in pair.results):
        return "This recording does not show the grid's impedance."
    if share:
        customer, grid = (share["coverage"] * part for part in (share["low"], 1 - share["high"]))
        if customer > _MOST:
            return "Most of the harmonic voltage comes from this customer."
        if grid > _MOST:
            return "Most of the harmonic voltage comes from the grid, not from this customer."
        if min(customer, grid) > _CLEAR:
            return "Both this customer and the grid cause the harmonic voltage."
    return "This recording does not settle which side causes most of the harmonic voltage."


def _about_share(share: Json | None, is_table: bool) -> Iterator[str]:
    if share:
        whole = "the distortion at the table's orders" if is_table else "the distortion"
        yield (
            f"The customer's share is {words.percent(share['value'])} "
            f"({words.percent_range(share)}) over the orders that could be assessed. They carry "
            f"{words.percent(math.floor(100 * share['coverage']) / 100)} of {whole}."
        )


def _about_strongest_order(phases: list[Pair]) -> Iterator[str]:
    candidates = [(pair, r) for pair in phases for r in pair.results if pair.weight(r["order"])]
    if not candidates:
        yield from [result["reason"] for pair in phases for result in pair.results][:1]
        return
    pair, result = max(candidates, key=lambda item: item[0].weight(item[1]["order"]))
    size = words.quantity(pair.percent(pair.voltage(result["order"])), "%", 2)
    whole = len(pair.results) >= len(pair.harmonics)
    among = "" if whole else " of those analysed"
    opening = (
        f"The strongest harmonic{among} is order {result['order']}, at {size} of the fundamental"
    )
    opening += f" on {pair.name}." if len(phases) > 1 else "."
    if (share := customer_share(result)) and is_decisive(result):
        yield f"{opening} The customer's share of it is {words.percent_range(share)}."
    else:
        yield f"{opening} Its cause is left open. {result['reason']}"


def _about_limits(phases: list[Pair]) -> Iterator[str]:
    found: dict[str, set[int]] = {"exceeds": set(), "cannot tell": set(), "within": set()}
    for result in (result for pair in phases for result in pair.results):
        for judgement in judgements(result):
            found[judgement["outcome"]].add(result["order"])
    exceeds, unknown = found["exceeds"], found["cannot tell"] - found["exceeds"]
    within = found["within"] - exceeds - unknown
    clauses = [
        f"{verb} at {words.orders(numbers)}"
        for verb, numbers in [
            ("exceeds its limit", exceeds),
            ("is within its limit", within),
            ("cannot be judged against its limit", unknown),
        ]
        if numbers
    ]
    if clauses:
        yield f"The customer's emission {'; it '.join(clauses)}."


def _about_impedance(phases: list[Pair], nominal: float) -> Iterator[str]:
    results = [result for pair in phases for result in pair.results]
    reliable = [result for result in results if result["verdict"] == "reliable"]
    if not reliable:
        yield "The grid's impedance is not reliable at any order; each order's reason stands below."
        return
    counts = Counter(result["order"] for result in reliable)
    everywhere = [order for order, count in counts.items() if count == len(phases)]
    elsewhere = counts.keys() - everywhere
    places = [f"at {_some_orders(everywhere)}"] if everywhere else []
    places += [f"on some phases at {_some_orders(elsewhere)}"] if elsewhere else []
    sentence = f"The grid's impedance is reliable {', and '.join(places)}."
    in_ohms = all(result["unit"] == "ohm" for result in reliable)
    if in_ohms and len(counts) > 2 and (model := _series_model(reliable)):
        inductance = words.quantity(1e3 * model.imag / (2 * math.pi * nominal), "mH", 2)
        resistance = words.quantity(model.real, "ohm", 2)
        sentence += f" There it behaves like {resistance} in series with {inductance}."
    yield sentence
    ratios = [
        math.hypot(*r["z_utility"]) / line for r in reliable if (line := r["z_short_circuit"])
    ]
    resonant = any(pair.about["resonances"] for pair in phases)  # then no one factor describes it
    if ratios and not resonant and not 1 / _OFF_LINE < (ratio := median(ratios)) < _OFF_LINE:
        yield f"The impedance is typically {words.number(ratio, 2)} times the short-circuit line."


def _some_orders(numbers: Collection[int]) -> str:
    listed = words.orders(numbers)
    if len(listed) <= _LONGEST_LIST:
        return listed
    return f"{len(numbers)} orders from {min(numbers)} to {max(numbers)}"


def _series_model(results: list[Json]) -> complex | None:
    """R + jX at the fundamental, if one resistance and one inductance explain every result."""
    resistance = median(result["z_utility"][0] for result in results)
    reactance = median(result["z_utility"][1] / result["order"] for result in results)
    for result in results:
        z = complex(*result["z_utility"])
        miss = abs(z - complex(resistance, reactance * result["order"]))
        if miss > result["radius"] + _FITS * abs(z):
            return None
    return complex(resistance, reactance) if min(resistance, reactance) > 0 else None


def _about_resonances(phases: list[Pair], nominal: float) -> Iterator[str]:
    effects = {
        "parallel": "amplifies harmonic currents into voltage",
        "series": "draws harmonic currents",
    }
    seen: list[Json] = []
    for resonance in (each for pair in phases for each in pair.about["resonances"]):
        kind, order = resonance["kind"], resonance["order"]
        if all(other["kind"] != kind or abs(other["order"] - order) > 1 for other in seen):
            seen.append(resonance)
            yield (
                f"The grid has a {kind} resonance near order {order:.0f} "
                f"(about {words.quantity(order * nominal, 'Hz', 2)}), where it {effects[kind]}."
            )


def _warnings(document: Json, phases: list[Pair]) -> Iterator[str]:
    for pair in phases:
        doubts = [result for result in pair.results if result["cause"] == "sensor_reversed"]
        if len(doubts) > sum(result["verdict"] == "reliable" for result in pair.results):
            yield f"{pair.name}: {doubts[0]['reason']}"
    changed = [result for pair in phases for result in pair.results if len(result["stretches"]) > 1]
    if changed:
        times = change_times(phases)
        often = f"{len(times)} times, first " if len(times) > 1 else ""
        yield (
            f"The grid's impedance changed {often}about {words.duration(times[0])} into the "
            f"recording, at {_some_orders({result['order'] for result in changed})}. "
            "Each stretch has its own value."
        )
    if any(pair.about["unit"] != "ohm" for pair in phases):
        yield "A channel is not scaled, so its impedances are ratios of counts, not ohms."
    quality = document["quality"]
    if quality["valid"] < (1 - _FLAGGED) * quality["windows"]:
        usable = words.percent(quality["valid"] / quality["windows"])
        yield f"Only {usable} of the recording could be used; see Data quality."
    # Those about scales are told above.
    remarks = [
        text for text in document["recording"].get("warnings", []) if "in counts" not in text
    ]
    yield from (f"About the input: {text}." for text in remarks[:_WARNINGS_SHOWN])
    if len(remarks) > _WARNINGS_SHOWN:
        yield "Data quality lists further doubts about the input."
