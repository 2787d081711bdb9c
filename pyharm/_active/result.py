"""What a scan finds, and its file."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyharm._active.resonances import Resonance, find_resonances
from pyharm._arrays import Complexes, Floats
from pyharm._atomic import write_text
from pyharm._errors import InputError
from pyharm._small_files import (
    PathLike,
    complexes_from_json,
    complexes_to_json,
    document,
    numbers_from_json,
    numbers_to_json,
    read_text,
)

VERSION = 1
_CLEARLY = 1.01  # a gain must exceed this by its radius to count as amplified


@dataclass(frozen=True, eq=False)
class Response:
    """One channel's change for each ampere injected: an impedance, or a current transfer.

    quantity: "voltage" or "current". unit: "ohm", "A/A", or "counts" if a scale is unknown.
    values, radius: the truth is within the radius 95 % of the time. NaN where no pulse was near.
    fundamental: the channel's RMS value at order 1. peak: its largest response to a pulse.
    """

    quantity: str
    unit: str
    frequency: Floats
    values: Complexes
    radius: Floats
    fundamental: float
    peak: float

    def at(self, frequency: ArrayLike) -> tuple[Complexes, Floats]:
        """The values and radii at these frequencies, by straight lines; NaN outside the scan."""
        hertz = np.asarray(frequency, np.float64)
        values = np.interp(hertz, self.frequency, self.values, left=np.nan, right=np.nan)
        radius = np.interp(hertz, self.frequency, self.radius, left=np.nan, right=np.nan)
        return np.where(np.isfinite(radius), values, np.nan), np.asarray(radius)


@dataclass(frozen=True, eq=False)
class Scan:
    """The network's response to a current injected at one bus.

    channels: by name. The first is the voltage at that bus; the others give transfer impedances
        and current transfers.
    pulses: how many were used. notes: what the reader should know.
    """

    name: str
    nominal: int
    channels: Mapping[str, Response]
    pulses: int
    notes: tuple[str, ...] = ()

    @property
    def local(self) -> Response:
        return next(iter(self.channels.values()))

    @property
    def frequency(self) -> Floats:
        """Hertz, in steps of a tenth of an order."""
        return self.local.frequency

    @property
    def impedance(self) -> Complexes:
        return self.local.values

    @property
    def radius(self) -> Floats:
        return self.local.radius

    @property
    def resonances(self) -> list[Resonance]:
        return find_resonances(self.frequency, self.impedance, self.radius)

    @property
    def disturbance(self) -> float:
        """The most that a pulse moved any voltage, as a fraction of its fundamental's peak."""
        live = [c for c in self.channels.values() if c.quantity == "voltage" and c.fundamental > 0]
        return max((c.peak / (2**0.5 * c.fundamental) for c in live), default=0.0)

    @property
    def amplified(self) -> dict[str, dict[int, float]]:
        """For each other channel, the orders whose gain exceeds 1 beyond doubt, with that gain.

        A current is compared with the injected one. A voltage is compared with that at the
        injection, each as a fraction of its own fundamental.
        """
        orders = np.arange(2, 51)
        here, here_radius = self.local.at(orders * self.nominal)
        found = {}
        for name, channel in list(self.channels.items())[1:]:
            values, radius = channel.at(orders * self.nominal)
            base, base_radius = np.ones(len(orders)), np.zeros(len(orders))
            if channel.quantity == "voltage" and channel.fundamental > 0:
                level = channel.fundamental / self.local.fundamental
                base, base_radius = level * np.abs(here), level * here_radius
            elif channel.unit != "A/A":
                continue
            above = np.abs(values) - radius > _CLEARLY * (base + base_radius)
            gains = np.abs(values[above]) / base[above]
            found[name] = dict(zip(orders[above].tolist(), gains.tolist(), strict=True))
        return found

    def to_dict(self) -> dict[str, Any]:
        amplified = self.amplified
        return {
            "format": "pyharm-scan",
            "version": VERSION,
            "name": self.name,
            "nominal": self.nominal,
            "pulses": self.pulses,
            "disturbance": self.disturbance,
            "notes": list(self.notes),
            "resonances": [{**vars(each), "quality": each.quality} for each in self.resonances],
            "frequency": numbers_to_json(self.frequency),
            "channels": [
                {
                    "name": name,
                    "quantity": channel.quantity,
                    "unit": channel.unit,
                    "fundamental": channel.fundamental,
                    "peak": channel.peak,
                    "amplified": list(amplified.get(name, {})),
                    "values": complexes_to_json(channel.values),
                    "radius": numbers_to_json(channel.radius),
                }
                for name, channel in self.channels.items()
            ],
        }

    def save(self, path: PathLike) -> None:
        write_text(path, json.dumps(self.to_dict(), allow_nan=False) + "\n")


def load_scan(path: PathLike) -> Scan:
    """Read what `Scan.save` or `pyharm scan --output` wrote."""
    with document(path, read_text(path), "scan", VERSION) as content:
        count = len(content["frequency"])
        frequency = numbers_from_json(content["frequency"], count)
        channels = {
            str(entry["name"]): Response(
                quantity=str(entry["quantity"]),
                unit=str(entry["unit"]),
                frequency=frequency,
                values=complexes_from_json(entry["values"], count),
                radius=np.abs(numbers_from_json(entry["radius"], count)),
                fundamental=float(entry["fundamental"]),
                peak=float(entry["peak"]),
            )
            for entry in content["channels"]
        }
        notes = tuple(map(str, content["notes"]))
        scan = Scan(
            str(content["name"]), content["nominal"], channels, int(content["pulses"]), notes
        )
        sound = bool(channels and count > 1 and np.all(np.diff(frequency) > 0))
        sound = sound and all(np.isfinite(c.fundamental + c.peak) for c in channels.values())
        if not (sound and scan.nominal in (50, 60) and scan.local.fundamental > 0):
            raise InputError("this scan is damaged; make it again")
        return scan
