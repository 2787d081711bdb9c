"""From windows to the series that an estimator takes: gaps marked, phase reference corrected."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyharm._analysis.settings import Settings
from pyharm._arrays import Complex64s, Floats
from pyharm._core import phase_reference
from pyharm._emission import short_circuit_impedance, symmetrical_components
from pyharm._errors import InputError
from pyharm._io import PhasorChunk, PhasorTable, Recording
from pyharm._io.channels import PHASES, Channel
from pyharm._io.phasor_table import concatenate

BLOCK_WINDOWS = 9000  # half an hour; it bounds the memory, whatever the recording's length
SEQUENCES = ("zero", "positive", "negative")
_SAMPLED_WINDOWS = 2048
_HANN_LEAKAGE = 0.3  # of a step's size, one bin away; it falls as 1 / bins
_SHORT_CIRCUIT_DOUBT = 0.5  # it has no resistance, and is rarely up to date


@dataclass(frozen=True)
class Port:
    """A voltage and a current: one phase, or one symmetrical component of three.

    The columns are places in a chunk's channels.
    """

    name: str
    voltages: tuple[Channel, ...]
    currents: tuple[Channel, ...]
    voltage_columns: tuple[int, ...]
    current_columns: tuple[int, ...]
    sequence: str | None = None

    @property
    def units(self) -> tuple[str, str]:
        return self.voltages[0].unit, self.currents[0].unit

    @property
    def unit(self) -> str:
        return "ohm" if self.units == ("V", "A") else "/".join(self.units)


def find_ports(source: Recording | PhasorTable, sequences: bool) -> tuple[list[int], list[Port]]:
    """The channels to measure, and the ports among them."""
    pairs = source.require_pairs()
    paired = [index for pair in pairs for index in (pair.voltage, pair.current)]
    channels = list(dict.fromkeys([*source.signals[:1], *sorted(paired)]))

    def port(name: str, members: Sequence[int], sequence: str | None = None) -> Port:
        voltages = [pairs[member].voltage for member in members]
        currents = [pairs[member].current for member in members]
        return Port(
            name,
            tuple(source.channels[index] for index in voltages),
            tuple(source.channels[index] for index in currents),
            tuple(map(channels.index, voltages)),
            tuple(map(channels.index, currents)),
            sequence,
        )

    names = [pair.name for pair in pairs]
    ports = [
        port(name if names.count(name) == 1 else f"{name} ({number + 1})", [number])
        for number, name in enumerate(names)
    ]
    if sequences:
        phases = [pair.phase for pair in pairs]
        if len(pairs) != 3 or len({pair.voltage for pair in pairs}) != 3:
            raise InputError(
                f"symmetrical components need three phases, and {source.name} gives "
                f"{', '.join(names)}; choose three with --voltage and --current"
            )
        members = [phases.index(p) for p in PHASES] if set(phases) == set(PHASES) else [0, 1, 2]
        ports += [port(f"{s} sequence", members, s) for s in (*SEQUENCES[1:], SEQUENCES[0])]
    return channels, ports


def blocks(chunks: Iterable[PhasorChunk]) -> Iterator[PhasorChunk]:
    """Regroup into blocks of BLOCK_WINDOWS. The last takes a short remainder with it."""
    held: list[PhasorChunk] = []
    count = 0
    for chunk in chunks:
        held.append(chunk)
        count += len(chunk.time)
        while count >= 1.1 * BLOCK_WINDOWS:
            front, held = _split(held, BLOCK_WINDOWS)
            count -= BLOCK_WINDOWS
            yield concatenate(front)
    if held:
        yield concatenate(held)


def _split(held: list[PhasorChunk], count: int) -> tuple[list[PhasorChunk], list[PhasorChunk]]:
    place = 0
    while len(held[place].time) <= count:
        count -= len(held[place].time)
        place += 1
    before, after = _rows(held[place], slice(count)), _rows(held[place], slice(count, None))
    return [*held[:place], before], [after, *held[place + 1 :]]


def _rows(chunk: PhasorChunk, rows: slice) -> PhasorChunk:
    time, frequency, flags, values, phase = chunk
    phase = None if phase is None else phase[rows]
    return PhasorChunk(time[rows], frequency[rows], flags[rows], values[rows], phase)


class Fundamental(NamedTuple):
    """The grid's impedance at order 1, as far as it is known."""

    impedance: complex = 0j
    radius: float = math.inf
    source: str = "none"
    reversed: bool = False


class Series:
    """One port during one block of windows."""

    def __init__(self, block: PhasorChunk, port: Port, nominal: int, settings: Settings) -> None:
        self.port, self._block = port, block
        self.time: Floats = block.time
        self._spacing = float(np.median(np.diff(block.time))) if len(block.time) > 1 else 0.0
        self._flagged = block.flags != 0
        known = block.frequency[~self._flagged & np.isfinite(block.frequency)]
        self.frequency = float(known.mean(dtype=float)) if len(known) else nominal
        sequence = port.sequence and self._rotation()
        v1, i1 = self._measured(1, sequence)
        with np.errstate(all="ignore"):
            self.admittance: Complex64s = i1 / v1
        referred = bool(np.isfinite(v1).any())
        self.line_kv = self._line_kv(v1) if referred else 0.0
        self.fundamental = self._fit(v1, i1) or self._rough(settings) or Fundamental()
        self._flagged |= referred & ~np.isfinite(v1)
        self._turns = phase_reference.turns(self.fundamental.impedance, v1, np.nan_to_num(i1))

    def at(self, order: int) -> tuple[Complex64s, Complex64s]:
        """Voltage and current against the source behind the grid's impedance; NaN in gaps."""
        v, i = self._measured(order, self.port.sequence)
        return (
            phase_reference.apply(v, order, self._turns),
            phase_reference.apply(i, order, self._turns),
        )

    @cached_property
    def leakage(self) -> Floats:
        """By order, the mean square step of current that abrupt steps at other orders leak in."""
        starts = np.flatnonzero(~self._flagged[:-1] & ~self._flagged[1:])
        starts = starts[:: 1 + len(starts) // _SAMPLED_WINDOWS]
        before, after = (
            self._select(self._block.values[rows], self.port.sequence)[1].astype(complex)
            for rows in (starts, starts + 1)
        )
        power = np.nansum(np.abs(after - before) ** 2, axis=0) / max(1, len(starts))
        orders = np.arange(len(power))
        bins = np.abs(orders[:, None] - orders) * max(1, self._spacing * self.frequency)
        return np.asarray((_HANN_LEAKAGE / np.where(bins, bins, np.inf)) ** 2 @ power)

    def spectra(self) -> Complex64s:
        """Evenly spread valid windows, as (windows, voltage or current, orders)."""
        rows = np.flatnonzero(~self._flagged)
        rows = rows[:: 1 + len(rows) // _SAMPLED_WINDOWS]
        return np.stack(self._select(self._block.values[rows], self.port.sequence), axis=1)

    def seconds(self, start: int, stop: int) -> tuple[float, float]:
        """When the window `start` begins, and when the one before `stop` ends."""
        half = self._spacing / 2
        return max(0.0, float(self.time[start]) - half), float(self.time[stop - 1]) + half

    def _measured(self, order: int, sequence: str | None) -> tuple[Complex64s, Complex64s]:
        v, i = self._select(self._block.values[:, :, order], sequence)
        v[self._flagged] = i[self._flagged] = np.nan
        return v, i

    def _select(self, values: Complex64s, sequence: str | None) -> tuple[Complex64s, Complex64s]:
        """Copies of the port's voltage and current, from values by window and channel."""
        v, i = (values[:, c] for c in (self.port.voltage_columns, self.port.current_columns))
        if not sequence:
            return v[:, 0], i[:, 0]
        place = SEQUENCES.index(sequence)
        v, i = (symmetrical_components(phases, axis=1) for phases in (v, i))
        return v[:, place], i[:, place]

    def _rotation(self) -> str:
        """The sequence that carries the fundamental: negative if the phases run a, c, b."""
        return max(SEQUENCES[1:], key=lambda s: float(np.nansum(np.abs(self._measured(1, s)[0]))))

    def _fit(self, v1: Complex64s, i1: Complex64s) -> Fundamental | None:
        found = phase_reference.fit(v1, i1, self._clock_phase(v1))
        return found and Fundamental(found[0], found[1], "fitted", found[2])

    def _clock_phase(self, v1: Complex64s) -> NDArray[np.uint32] | None:
        """The angle of v1 against the nominal clock, in units of 2**-32 turn."""
        if self._block.phase is None:
            return None
        lead = self._block.values[:, 0, 1].astype(complex)
        radians = np.nan_to_num(self._block.phase + np.angle(v1 * lead.conj()))
        return np.asarray(radians / (2 * np.pi) % 1 * 2**32, np.int64).astype(np.uint32)

    def _line_kv(self, v1: Complex64s) -> float:
        between_lines = len(self.port.voltages[0].phase) == 2
        return float(np.nanmean(np.abs(v1), dtype=float)) * (1 if between_lines else 3**0.5) / 1000

    def _rough(self, settings: Settings) -> Fundamental | None:
        mva, kv = settings.short_circuit_mva, settings.nominal_kv or self.line_kv
        if not mva or not kv or self.port.unit != "ohm":
            return None
        reactance = short_circuit_impedance(1, kv=kv, mva=mva)
        return Fundamental(1j * reactance, _SHORT_CIRCUIT_DOUBT * reactance, "short-circuit power")
