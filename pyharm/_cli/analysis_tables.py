"""An analysis on the terminal."""

import cmath
import math
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Sequence

from pyharm._analysis.document import Json
from pyharm._cli.terminal import digits, print_table, say
from pyharm._simulate.truth import Truth

_WIDTH = 96


def print_analysis(document: Json, truth: Truth | None) -> None:
    say(headline(document["recording"], document["quality"]))
    for pair in document["pairs"]:
        results = [result for result in document["results"] if result["pair"] == pair["name"]]
        say()
        say(_pair_line(pair))
        shown = [result for result in results if result["verdict"] != "rejected"]
        if shown:
            _print_impedances(shown, pair, truth, document["recording"]["duration"])
        else:
            _print_spectra(pair)
        _print_limits(results)
        for resonance in pair["resonances"]:
            say(f"A {resonance['kind']} resonance lies near order {resonance['order']:.1f}.")
        _print_reasons(results)
    say()


def headline(recording: Json, quality: Json) -> str:
    rate, frequency = recording["rate"], recording["frequency"]
    facts = [
        f"{recording['duration']:,.6g} s" + (f" at {rate:,.8g} Hz" if rate else " of phasors"),
        *([f"mains {frequency:.3f} Hz"] if frequency else []),
        f"{quality['valid']:,} of {quality['windows']:,} windows valid",
    ]
    return f"{', '.join(recording['files'])}: {', '.join(facts)}"


def _pair_line(pair: Json) -> str:
    sides = [
        f"{digits(pair[f'{side}_spectrum'][1])} {pair[f'{side}_unit']}"
        + ("" if pair[f"{side}_thd"] is None else f" (THD {pair[f'{side}_thd']:.1f} %)")
        for side in ("voltage", "current")
        if pair[f"{side}_spectrum"][1] is not None
    ]
    return f"{pair['name']}: {', '.join(sides)}" if sides else str(pair["name"])


def _print_impedances(
    results: Sequence[Json], pair: Json, truth: Truth | None, duration: float
) -> None:
    rows = [row for result in results for row in _rows(result, pair, truth, duration)]
    headings = [heading for heading in rows[0] if any(row[heading] for row in rows)]
    table = [[row[heading] for heading in headings] for row in rows]
    print_table(headings, table, left=["verdict"])


def _rows(
    result: Json, pair: Json, truth: Truth | None, duration: float
) -> Iterator[dict[str, str]]:
    """A row for the order, or one for each stretch if the impedance changed."""
    unit = pair["unit"]
    for number, part in enumerate(result["stretches"] or [result]):
        start, stop = part.get("start", 0), part.get("stop", duration)
        z = complex(*part["z_utility"]) if part["z_utility"] else None
        true = truth.at((start + stop) / 2).get(result["order"]) if truth else None
        yield {
            "order": str(result["order"]),
            "seconds": f"{start:.0f}-{stop:.0f}" if result["stretches"] else "",
            f"utility impedance, {unit}": _rectangular(z),
            "size": digits(abs(z)) if z else "",
            "angle": f"{math.degrees(cmath.phase(z)):.0f}" if z else "",
            "radius": _percent(part["radius"] / abs(z)) if z and part["radius"] is not None else "",
            "verdict": part["verdict"],
            "truth": _rectangular(true),
            "error": _percent(abs(z / true - 1)) if z and true else "",
            "hU^2/Ssc": digits(result["z_short_circuit"]),
            "customer's share": "" if number else _share(result["emission"]),
        }


def _share(emission: Json) -> str:
    """One figure if it can be trusted; otherwise its bounds."""
    share = emission["iec"] and emission["iec"]["customer_share"]
    if not share or None in share.values():
        return ""
    if emission["verdict"] == "reliable":
        return f"{100 * share['value']:.0f} %"
    return f"{100 * share['low']:.0f} to {100 * share['high']:.0f} %"


def _print_spectra(pair: Json) -> None:
    spectra = zip(pair["voltage_spectrum"], pair["current_spectrum"], strict=True)
    rows = [[str(h), digits(v), digits(i)] for h, (v, i) in enumerate(spectra) if h and (v or i)]
    if rows:
        units = [f"{side}, {pair[f'{side}_unit']}" for side in ("voltage", "current")]
        print_table(["order", *units], rows)


def _print_limits(results: Sequence[Json]) -> None:
    rows = [
        [
            str(result["order"]),
            f"{each['quantity']}, {each['percentile']} % value",
            f"{digits(each['level']['low']) or '?'} to {digits(each['level']['high']) or '?'}",
            f"{each['limit']:g} {each['unit']}",
            each["outcome"],
        ]
        for result in results
        for each in result["emission"]["limits"]
    ]
    if rows:
        say()
        print_table(["order", "emission", "level", "limit", ""], rows, left=["emission", ""])


def _print_reasons(results: Sequence[Json]) -> None:
    orders = defaultdict(list)
    for result in results:
        if result["verdict"] != "reliable":
            orders[result["verdict"], result["reason"]].append(result["order"])
    for (verdict, reason), these in sorted(
        orders.items(), key=lambda item: item[0][0] == "rejected"
    ):
        text = f"Order{'s' * (len(these) > 1)} {_ranges(these)} {verdict}: {reason}"
        say(textwrap.fill(text, _WIDTH, subsequent_indent="  "))


def _ranges(orders: Sequence[int]) -> str:
    starts = [order for order in orders if order - 1 not in orders]
    ends = [order for order in orders if order + 1 not in orders]
    return ", ".join(f"{a}-{b}" if b > a else str(a) for a, b in zip(starts, ends, strict=True))


def _rectangular(z: complex | None) -> str:
    if not z:
        return ""
    decimals = max(0, 3 - math.floor(math.log10(abs(z))))
    return f"{z.real:.{decimals}f} {'-' if z.imag < 0 else '+'} j{abs(z.imag):.{decimals}f}"


def _percent(fraction: float) -> str:
    return f"{100 * fraction:.1f} %" if fraction < 10 else "over 1000 %"
