"""Voltages and currents around the network, from scans and the currents that sources inject."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyharm._active.result import Scan
from pyharm._arrays import Complexes, Floats
from pyharm._errors import InputError
from pyharm._small_files import PathLike, complexes_to_json, numbers_to_json, parse_sheet, read_text

Spectrum = Mapping[float, complex]
_EXAMPLE = "'source, order, current (A), angle (deg)'"
_SIZE = r"current|magnitude|amplitude|rms|amperes?|amps?|a|ka|ma"


@dataclass(frozen=True, eq=False)
class Prediction:
    """The harmonics at one channel that the sources cause, without any other background.

    unit: "V", "A" or "counts".
    contributions: each source's RMS phasors by order; NaN where its scan has nothing.
    radius: of their sum, for exact spectra.
    """

    unit: str
    orders: Floats
    contributions: Mapping[str, Complexes]
    radius: Floats

    @property
    def values(self) -> Complexes:
        return np.asarray(np.sum(list(self.contributions.values()), axis=0))

    @property
    def shares(self) -> dict[str, Floats]:
        """Each contribution's part along the sum, as a fraction; negative if it cancels others.

        NaN where the sum is within its radius of 0, and so has no known direction.
        """
        clear = np.abs(self.values) > self.radius
        total = np.where(clear, self.values, 1)
        return {
            source: np.where(clear, (part * total.conj()).real / np.abs(total) ** 2, np.nan)
            for source, part in self.contributions.items()
        }

    def to_dict(self) -> dict[str, Any]:
        shares = self.shares
        return {
            "unit": self.unit,
            "orders": numbers_to_json(self.orders),
            "values": complexes_to_json(self.values),
            "radius": numbers_to_json(self.radius),
            "sources": [
                {
                    "name": name,
                    "values": complexes_to_json(part),
                    "share": numbers_to_json(shares[name]),
                }
                for name, part in self.contributions.items()
            ],
        }


def predict(scans: Iterable[Scan], spectra: Mapping[str, Spectrum]) -> dict[str, Prediction]:
    """The harmonics at each channel that all the sources' scans have, by its name.

    spectra: for the name of each source's scan, the RMS phasors by order of the current that it
    injects into the network. Their angles must share one time reference.
    """
    sources = _match(list(scans), spectra)
    orders = np.unique([float(order) for each in spectra.values() for order in each])
    currents = {
        name: np.array([each.get(order, 0) for order in orders], np.complex128)
        for name, each in spectra.items()
    }
    if not len(orders) or not np.all(np.isfinite([orders, *currents.values()])):
        raise InputError("give each source at least one order, with a finite current")
    first, *rest = sources.values()
    common = [name for name in first.channels if all(name in each.channels for each in rest)]
    if not common:
        raise InputError("the scans have no channel in common; record the same buses in each")
    predictions = {}
    for channel in common:
        contributions, radius = {}, np.zeros(len(orders))
        for name, scan in sources.items():
            values, doubt = scan.channels[channel].at(orders * scan.nominal)
            silent = currents[name] == 0
            contributions[name] = np.where(silent, 0, values * currents[name])
            radius = np.hypot(radius, np.where(silent, 0, doubt * np.abs(currents[name])))
        unit = {"ohm": "V", "A/A": "A"}.get(first.channels[channel].unit, "counts")
        predictions[channel] = Prediction(unit, orders, contributions, radius)
    return predictions


def _match(scans: list[Scan], spectra: Mapping[str, Spectrum]) -> dict[str, Scan]:
    by_name = {scan.name: scan for scan in scans}
    if len(by_name) < len(scans):
        raise InputError("two scans have the same name; give each its own with --name")
    if len({scan.nominal for scan in scans}) > 1:
        raise InputError("the scans are of different networks: 50 Hz and 60 Hz")
    if unknown := set(spectra) - set(by_name):
        raise InputError(
            f"there is no scan named '{min(unknown)}'; choose from {', '.join(by_name)}"
        )
    return {name: by_name[name] for name in spectra}


def read_spectra(path: PathLike, scans: list[Scan]) -> dict[str, Spectrum]:
    """A table of source, order, current and angle. With one scan, order and current are enough."""
    sheet = parse_sheet(path, read_text(path), r"order|harmonic|h", _EXAMPLE)
    order = sheet.find(r"order|h") if sheet.find(r"order|h") is not None else sheet.find("harmonic")
    size = sheet.find(_SIZE, but=r"angle|phase|source|bus")
    source, angle = sheet.find(r"source|bus|scan"), sheet.find(r"angle|phase|deg|rad")
    if order is None or size is None or sheet.says(size, r"%|percent"):
        raise sheet.error(
            f"found no column of currents in amperes; use headings such as {_EXAMPLE}"
        )
    if source is None and len(scans) > 1:
        raise sheet.error("with several scans, add a column 'source' that gives each row's scan")
    names = [scans[0].name] * len(sheet.rows) if source is None else sheet.texts(source)
    if angle is None and len(set(names)) > 1:
        raise sheet.error("sources add as phasors, so add a column 'angle (deg)'")
    scale = 1e3 if sheet.says(size, "ka") else 1e-3 if sheet.says(size, "ma") else 1
    currents = (
        scale * sheet.numbers(size) * np.exp(0j if angle is None else 1j * sheet.radians(angle))
    )
    spectra: dict[str, dict[float, complex]] = {}
    for name, each, current in zip(names, sheet.numbers(order).tolist(), currents, strict=True):
        if each in spectra.setdefault(name, {}):
            raise sheet.error(f"order {each:g} of '{name}' is there twice; keep one")
        spectra[name][each] = current
    return dict(spectra)
