"""One self-contained HTML page: no scripts, and nothing to fetch."""

import json
import os
import re
from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

from pyharm._atomic import write_text
from pyharm._report import charts, words
from pyharm._report import document as reading
from pyharm._report.document import Json, Pair
from pyharm._report.finding import find
from pyharm._report.periods import periods_of

_KEY_ORDERS = 5
_PERCENTAGE = re.compile(r"\d+(?:\.\d+)?(?= %)")
# Controls, marks that reorder text, and bytes of a file name that are no text at all.
_UNSHOWABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def write_html(document: Json, path: str | os.PathLike[str]) -> None:
    """Write the report for a result of `pyharm analyze`."""
    import jinja2

    reading.check_version(document)
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("pyharm._report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(words=words, charts=charts, reading=reading, withheld=_withheld)
    environment.globals.update(complex=complex, setting=_setting)
    pairs = reading.pairs_of(document)
    groups = reading.groups_of(pairs)
    recording = document["recording"]
    page = environment.get_template("page.jinja").render(
        document,
        title=recording["station"] or ", ".join(PurePath(f).name for f in recording["files"][:1]),
        finding=find(document, pairs),
        pairs=pairs,
        groups=groups,
        periods=[p for group in groups for p in periods_of(group, recording["duration"])],
        key_rows=list(_key_rows(groups[0])) if groups else [],
    )
    write_text(path, _UNSHOWABLE.sub("\ufffd", page))


def _key_rows(pairs: list[Pair]) -> Iterator[tuple[Pair, Json]]:
    """The results of the strongest orders."""
    for order in sorted(reading.strongest_orders(pairs, _KEY_ORDERS)):
        yield from ((pair, r) for pair in pairs for r in pair.results if r["order"] == order)


def _withheld(pairs: list[Pair]) -> Iterator[tuple[str, list[tuple[str, str]]]]:
    """Each reason for withholding an impedance, with the pairs and orders that it applies to."""
    alike: dict[str, list[Json]] = {}
    for result in (result for pair in pairs for result in pair.results):
        if not reading.steady_estimates(result):
            alike.setdefault(_PERCENTAGE.sub("", result["reason"], 1), []).append(result)
    for results in alike.values():
        names: dict[str, list[str]] = {}
        for pair in pairs:
            if numbers := [result["order"] for result in results if result["pair"] == pair.name]:
                names.setdefault(words.orders(numbers), []).append(pair.name)
        places = [(", ".join(each), where) for where, each in names.items()]
        yield _shared_reason([result["reason"] for result in results]), places


def _shared_reason(reasons: list[str]) -> str:
    """One sentence for those that differ only in their first percentage."""
    figures = {float(found[0]) for found in map(_PERCENTAGE.search, reasons) if found}
    if len(figures) < 2:
        return reasons[0]
    return _PERCENTAGE.sub(f"{min(figures):g} to {max(figures):g}", reasons[0], 1)


def _setting(name: str, value: Any) -> str:
    if name == "orders":
        return words.orders(value)
    return f"{name} = {value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)}"
