"""Tables of harmonics from meters. A long table is turned into a wide one, then read as such."""

import re
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from pyharm._arrays import Floats
from pyharm._errors import InputError
from pyharm._io import limits
from pyharm._io.labels import is_unit, parse_label, split_unit
from pyharm._io.phasor_table import PhasorTable
from pyharm._io.storage import Context
from pyharm._io.tables import time_column
from pyharm._io.tables.harmonic_headings import parse_headings
from pyharm._io.tables.pivot import Pivot
from pyharm._io.tables.preamble import Heading, Preamble
from pyharm._io.text.cells import Kind, unit_in
from pyharm._io.text.clock import Clock
from pyharm._io.text.layout import Layout
from pyharm._io.text.rows import RowReader
from pyharm._io.trends import Trend, build_table

Labels = tuple[str, ...]
_ORDER = re.compile(
    r"(harmonic|harm)?[ _.]?(order|number|no|rank|index)?\.?|h|n|k|ordnung|rang", re.I
)
_FREQUENCY = re.compile(
    r"(?:(?:avg|ave|grid|line)[ _]?)?(f|freq\w*|frekv\w*)([ _](avg|mean|hz))*", re.I
)
_FLAG = re.compile(r"flag(s|ged)?|(?P<valid>(is[ _])?valid)", re.I)
_LABEL = re.compile(
    r"(channel|signal|quantity|variable|parameter|measurement|type|name|phase|line|conductor|unit"
    r"|kanal|component|part)([ _]?(name|id))?",
    re.I,
)
_NO = ("", "0", "0.0", "false", "no", "n", "-", "ok")


@dataclass
class Plan:
    """Column indices by role. The labels of a long table say what each row is of."""

    headings: list[str]
    values: list[int] = field(default_factory=list)
    labels: list[int] = field(default_factory=list)
    bases: list[int] = field(default_factory=list)  # values of the fundamental in every row
    time: int | None = None
    order: int | None = None
    frequency: int | None = None
    flag: int | None = None


def find_harmonics(layout: Layout, preamble: Preamble) -> Plan | None:
    """A plan for reading the table, if it is one of harmonics."""
    for headings in _ways_to_join(layout, preamble):
        plan = _plan(layout, headings)
        labels = {tuple(row[c] for c in plan.labels) for row in layout.samples}
        texts = [
            _heading(plan, column, label) for label in sorted(labels)[:8] for column in plan.values
        ]
        if _are_harmonics(texts, layout, plan):
            return plan
    return None


def _ways_to_join(layout: Layout, preamble: Preamble) -> list[list[str]]:
    """Headings from the last row of the header, and from it with the rows above."""
    ways: list[list[str]] = []
    rows = preamble.header_rows()
    units = rows.pop(0) if len(rows) > 1 and preamble.is_unit_row(rows[0]) else []
    joined = [f"[{unit.strip('()[] ')}]" if unit else "" for unit in units] or [""] * len(
        layout.kinds
    )
    for row in rows:
        if ways or units:  # a merged cell spans the blank ones to its right
            row = _filled_right(row)
        joined = [f"{upper} {lower}".strip() for upper, lower in zip(row, joined, strict=False)]
        ways.append(joined)
    return ways


def _filled_right(row: list[str]) -> list[str]:
    filled = row[:1]
    for cell in row[1:]:
        filled.append(cell or filled[-1])
    return filled


def _plan(layout: Layout, headings: list[str]) -> Plan:
    plan = Plan(headings)
    for column, (kind, text) in enumerate(zip(layout.kinds, headings, strict=False)):
        name, unit = split_unit(text)
        cells = layout.cells(column)
        if kind is Kind.MOMENT or not name:
            continue
        if _FLAG.fullmatch(name):
            plan.flag = column
        elif plan.order is None and _is_order(name, cells):
            plan.order = column
            plan.labels.append(column)
        elif _LABEL.fullmatch(name) and (kind is Kind.WORD or set(cells) <= set("1234")) and cells:
            plan.labels.append(column)
        elif kind is Kind.WORD:
            continue
        elif _FREQUENCY.fullmatch(name):
            plan.frequency = column
        elif time_column.is_time_heading(Heading(name, unit)) and not parse_label(name).quantity:
            plan.time = column if plan.time is None and kind is Kind.NUMBER else plan.time
        elif not time_column.is_index_heading(Heading(name, "")):
            plan.values.append(column)
    plan.bases = _bases(plan)
    return plan


def _bases(plan: Plan) -> list[int]:
    """Columns such as "V1" beside harmonics in percent, or any headed as the fundamental."""
    parsed = dict(
        zip(plan.values, parse_headings([plan.headings[c] for c in plan.values]), strict=True)
    )
    shares = [harmonic for harmonic in parsed.values() if harmonic and harmonic.unit in ("%", "pu")]
    bare = bool(shares) and all(harmonic.order is None for harmonic in shares)
    return [c for c, h in parsed.items() if h and h.order == 1 and (h.stated or bare)]


def _is_order(name: str, cells: list[str]) -> bool:
    orders = [re.fullmatch(r"[Hh]?(\d{1,3})([.,]\d+)?", cell) for cell in cells]
    if not cells or not all(orders) or not _ORDER.fullmatch(name):
        return False
    # A column named "n" or "No." is of orders only if its values come round again.
    return bool(re.search("h|ord", name, re.I)) or len(set(cells)) < len(cells)


def _heading(plan: Plan, column: int, label: Labels) -> str:
    """The heading that a wide table would have over this column's values for rows so labelled."""
    words = []
    for place, cell in zip(plan.labels, label, strict=True):
        name = plan.headings[place].lower()
        if place == plan.order and column in plan.bases:
            continue
        if place == plan.order:
            order = (
                float(cell.lstrip("Hh").replace(",", "."))
                if re.fullmatch(r"[Hh]?\d+([.,]\d+)?", cell)
                else 0.5
            )
            words.append(f"h{order:g}" if order.is_integer() else "interharmonic")
        elif name.startswith("unit"):
            is_angle = (
                parsed := parse_headings([plan.headings[column]])[0]
            ) and parsed.part == "angle"
            words.append("" if is_angle and (is_unit(cell) or "%" in cell) else f"[{cell}]")
        elif cell.isdigit():
            words.append(f"L{cell}" if name.startswith(("phase", "line")) else f"CH{cell}")
        else:
            words.append(cell)
    # The order goes last, so that "V1" among the labels is not taken for it.
    words.sort(key=lambda word: bool(re.fullmatch(r"h\d+", word)))
    return " ".join([*words, plan.headings[column]]).strip()


def _are_harmonics(texts: list[str], layout: Layout, plan: Plan) -> bool:
    found = [harmonic for harmonic in parse_headings(texts) if harmonic]
    parts = {(h.key, h.order, h.part or "magnitude") for h in found if h.channel}
    for key, order, part in parts:
        partner = {"angle": "magnitude", "imaginary": "real"}.get(part)
        if (key, order, partner) in parts:
            return True
    times = [] if plan.time is None else layout.cells(plan.time)[:2]
    if len(set(times)) == 2 and all(re.match(r"0[.,]0", cell) for cell in times):
        return False  # rows as close as this are samples
    if any(cell.startswith("-") for column in plan.values for cell in layout.cells(column)):
        return False
    electrical = [harmonic for harmonic in found if harmonic.key[0]]
    bare_orders = {harmonic.order for harmonic in electrical} - {None}
    return any(h.stated or h.part for h in electrical) or (
        5 in bare_orders and 4 not in bare_orders
    )


def read_harmonics(layout: Layout, preamble: Preamble, plan: Plan, context: Context) -> PhasorTable:
    pivot, epoch = _gather(layout, plan, context)
    texts = [_heading(plan, column, label) for label in pivot.labels for column in plan.values]
    units = [unit_in(next(iter(layout.cells(column)), "")) for column in plan.values] * len(
        pivot.labels
    )
    harmonics = parse_headings(
        [f"{t} [{u}]" if u else t for t, u in zip(texts, units, strict=True)]
    )
    seen: set[str] = set()
    for place, text in enumerate(texts):
        if text in seen and plan.values[place % len(plan.values)] in plan.bases:
            harmonics[place] = None  # the fundamental again, in the row of another order
        seen.add(text)
    stated_order = preamble.number(r"(?:harmonic )?order|harmonic")
    trend = Trend(
        name=layout.store.name,
        format="phasor table",
        columns=harmonics,
        values=pivot.values,
        time=pivot.time,
        frequency=pivot.frequency,
        epoch=epoch or preamble.start(context.options.date_order),
        station=preamble.station(),
        default_order=int(stated_order) if stated_order else None,
    )
    return build_table(trend, context)


def _gather(layout: Layout, plan: Plan, context: Context) -> tuple[Pivot[Labels], datetime | None]:
    moments = layout.columns(Kind.MOMENT)
    clock = Clock(layout, moments, context) if moments else None
    extras = [column for column in (plan.time, plan.frequency) if column is not None]
    words = plan.labels + ([] if plan.flag is None else [plan.flag])
    reader = RowReader(layout, plan.values + extras, context.remarks, clock, words)
    width, flagged = len(plan.values), 0
    pivot: Pivot[Labels] = Pivot(width)
    for rows in reader:
        values, unknown = rows.numbers[:, :width], np.full(len(rows.numbers), np.nan)
        if plan.flag is not None:
            means_valid = "valid" in plan.headings[plan.flag].lower()
            bad = np.array([(row[-1].lower() in _NO) == means_valid for row in rows.words])
            values[bad], flagged = np.nan, flagged + int(bad.sum())
        time = rows.seconds if clock or plan.time is None else rows.numbers[:, width]
        frequency = unknown if plan.frequency is None else rows.numbers[:, -1]
        if plan.order is None and np.mean(frequency > 90) > 0.2:
            raise InputError("its rows are by frequency; add a column 'order' with whole numbers")
        labels = [row[: len(plan.labels)] for row in rows.words] or [()] * len(values)
        pivot.add(labels, time, frequency, values)
        if len(pivot.labels) * width > limits.TABLE_COLUMNS:
            raise InputError(f"a table holds at most {limits.TABLE_COLUMNS:,} series of values")
    if flagged:
        context.remarks.note(f"{flagged:,} rows are flagged in the file, and are left out")
    pivot.finish()
    if clock or plan.time is None:
        return pivot, clock.epoch if clock else None
    return pivot, _to_seconds(pivot.time, Heading(*split_unit(plan.headings[plan.time])), context)


def _to_seconds(time: Floats, heading: Heading, context: Context) -> datetime | None:
    """Scale the times in place, and give their epoch."""
    unit = time_column.stated_unit(heading, context.options.time_unit)
    unit = unit or time_column.unit_from_size(time)
    epoch = time_column.epoch_of(time[0], unit)
    time *= unit
    return epoch
