"""The grid before and after its impedance changed, each as if it had been recorded alone."""

from dataclasses import replace
from itertools import pairwise
from statistics import median, mode
from typing import NamedTuple

from pyharm._emission.grid import resonances
from pyharm._report import words
from pyharm._report.document import Json, Pair

_MOST_PERIODS = 3


class Period(NamedTuple):
    name: str
    """Empty for the whole recording."""
    pairs: list[Pair]


def change_times(pairs: list[Pair]) -> list[float]:
    """Each order finds its own times; these are the ones that most orders agree on."""
    found = [
        [stretch["start"] for stretch in result["stretches"][1:]]
        for pair in pairs
        for result in pair.results
        if len(result["stretches"]) > 1
    ]
    usual = mode(map(len, found)) if found else 0
    return [median(times) for times in zip(*(t for t in found if len(t) == usual), strict=True)]


def periods_of(pairs: list[Pair], duration: float) -> list[Period]:
    """The longest few, in their order."""
    changes = change_times(pairs)
    if not changes:
        return [Period("", pairs)]
    spans = sorted(pairwise([0, *changes, duration]), key=lambda span: span[0] - span[1])
    return [
        Period(
            f"From {words.duration(start)} to {words.duration(stop)}",
            [_at(pair, (start + stop) / 2) for pair in pairs],
        )
        for start, stop in sorted(spans[:_MOST_PERIODS])
    ]


def _at(pair: Pair, time: float) -> Pair:
    results = [_result_at(result, time) for result in pair.results]
    discs = [
        (result["order"], complex(*result["z_utility"]), result["radius"])
        for result in results
        if result["verdict"] == "reliable"
    ]
    return replace(pair, about={**pair.about, "resonances": resonances(discs)}, results=results)


def _result_at(result: Json, time: float) -> Json:
    for stretch in result["stretches"]:
        if stretch["start"] <= time <= stretch["stop"]:
            return {**result, **stretch, "stretches": []}
    # A weak order may have missed the change, and then its value belongs to one period only.
    steady = result["verdict"] == "reliable" and not result["stretches"]
    return result if steady else {**result, "verdict": "rejected", "stretches": []}
