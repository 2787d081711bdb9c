"""A laboratory's table of ratio and phase error by frequency."""

import numpy as np

from pyharm._arrays import Floats
from pyharm._calibration.transducer import Transducer, loose
from pyharm._errors import InputError
from pyharm._small_files import PathLike, Sheet, parse_sheet

EXAMPLE = "'frequency (Hz), ratio error (%), phase error (deg)'"
_FREQUENCY = r"f|freq|frequency|k?hz"
_PHASE = r"phase|angle|displacement"
_UNCERTAINTY = r"uncertainty|radius|u"
_ANGLE_UNIT = r"deg(ree)?s?|°|'|(arc)?min(ute)?s?|[cm]?rad(ian)?s?"


def parse_table(path: PathLike, text: str) -> dict[str, Transducer]:
    """The transducers by channel; the name is "" if the table has no such column."""
    sheet = parse_sheet(path, text, _FREQUENCY, EXAMPLE)
    frequency = _frequency(sheet)
    ratio = _ratio(sheet)
    if np.any(ratio <= 0):
        raise sheet.error("a ratio is 0 or less; if these are errors, head them 'ratio error (%)'")
    correction = np.exp(-1j * _phase(sheet)) / ratio
    radius = _radius(sheet)
    column = sheet.find("channel")
    names = [""] * len(frequency) if column is None else sheet.texts(column)
    keys, transducers = np.array([loose(name) for name in names]), {}
    for key in dict.fromkeys(keys):
        rows = np.flatnonzero(keys == key)
        name = names[rows[0]]
        rows = rows[np.argsort(frequency[rows])]
        level, calibrated = np.full(len(rows), np.nan), np.ones(len(rows), bool)
        try:
            transducers[name] = Transducer(
                frequency[rows], correction[rows], radius[rows], level, calibrated, continuous=True
            )
        except InputError as error:
            raise sheet.error(str(error)) from None
    return transducers


def _require(sheet: Sheet, what: str, column: int | None) -> int:
    if column is None:
        raise sheet.error(f"found no column of {what}; use headings such as {EXAMPLE}")
    return column


def _frequency(sheet: Sheet) -> Floats:
    column = _require(sheet, "frequencies", sheet.find(_FREQUENCY))
    return sheet.numbers(column) * (1000 if sheet.says(column, "khz") else 1)


def _ratio(sheet: Sheet) -> Floats:
    """What the transducer reads, over the truth."""
    found = sheet.find(r"ratio|gain|magnitude|amplitude|rcf", but=_UNCERTAINTY)
    column = _require(sheet, "ratios", found)
    values = sheet.numbers(column)
    percent = sheet.says(column, r"%|percent|pct")
    if sheet.says(column, "db"):
        return 10 ** (np.clip(values, -400, 400) / 20)
    if sheet.says(column, r"error|deviation"):
        if not percent and not sheet.says(column, "ppm"):
            raise sheet.error(
                f"'{sheet.headings[column]}' has no unit; add % or ppm to the heading"
            )
        return 1 + values * (1e-2 if percent else 1e-6)
    if percent:
        raise sheet.error(
            f"'{sheet.headings[column]}' could be the ratio or its error; "
            "head it 'ratio error (%)', or give a plain 'ratio' that is 1 for no error"
        )
    if sheet.says(column, r"rcf|correction"):
        return np.divide(1, values, out=np.zeros_like(values), where=values > 1e-30)
    return values


def _phase(sheet: Sheet) -> Floats:
    """Positive where the transducer's output leads."""
    found = sheet.find(_ANGLE_UNIT, but=_UNCERTAINTY)
    if found is None:
        found = sheet.find(_PHASE, but=_UNCERTAINTY)
    return sheet.radians(_require(sheet, "phase errors", found))


def _radius(sheet: Sheet) -> Floats:
    """The uncertainties of ratio and phase together, as a fraction."""
    columns = [column for column in range(len(sheet.headings)) if sheet.says(column, _UNCERTAINTY)]
    if not columns:
        return np.full(len(sheet.rows), np.nan)
    parts = []
    for column in columns:
        if sheet.says(column, _ANGLE_UNIT):
            parts.append(sheet.radians(column))
        elif sheet.says(column, r"%|percent|pct|ppm"):
            parts.append(sheet.numbers(column) * (1e-6 if sheet.says(column, "ppm") else 1e-2))
        else:
            raise sheet.error(
                f"'{sheet.headings[column]}' has no unit; add % or deg to the heading"
            )
    return np.asarray(np.hypot.reduce(np.abs(parts)))
