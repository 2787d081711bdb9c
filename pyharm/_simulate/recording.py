"""Drive the circuit with the sources, and write what a meter would record."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pyharm._arrays import Bools, Floats
from pyharm._errors import InputError
from pyharm._io import Channel, write_comtrade
from pyharm._simulate.circuit import PHASE_VOLTAGE, Circuit
from pyharm._simulate.sources import Sources
from pyharm._simulate.truth import Truth
from pyharm._small_files import PathLike

_CHANNELS = [
    Channel(f"{letter}{phase.lower()}", unit, phase, gain=count)
    for letter, unit, count in [("V", "V", 0.02), ("I", "A", 0.025)]
    for phase in "ABC"
]
_TYPICAL_RMS = np.repeat([PHASE_VOLTAGE, 100.0], 3)
_MOST_SAMPLES = 2**32 - 1  # COMTRADE numbers its samples in 32 bits
_SETTLING_SECONDS = 0.1


def simulate(
    path: PathLike,
    *,
    seconds: float = 60,
    rate: float = 12_800,
    nominal: int = 50,
    seed: int = 0,
    snr: float = 75,
    capacitor_kvar: float = 0,
    capacitor_at: float = 0,
    off: tuple[float, float] | None = None,
    progress: Callable[[float], None] | None = None,
) -> Truth:
    """Write a 400 V feeder with six switching rectifiers as COMTRADE, and its truth beside it.

    The background distortion and the frequency drift. `path` ends in .cfg; the truth's file has
    .truth.json in place of that.

    snr: the sensors' signal-to-noise ratio in decibels.
    capacitor_kvar: a bank on the utility's side, which makes a resonance.
    capacitor_at: the second at which that bank switches in.
    off: the seconds between which the customer is disconnected.
    """
    _require("rate", rate, 400, 1e6)
    _require("seconds", seconds, 0.01, min(_MOST_SAMPLES // rate, 31 * 86_400))
    _require("snr", snr, 0, 200)
    _require("capacitor_kvar", capacitor_kvar, 0, 500)
    _require("capacitor_at", capacitor_at, 0, seconds)
    _require("seed", seed, 0, 2**63)
    if nominal not in (50, 60):
        raise InputError(f"nominal is {nominal}; give 50 or 60")
    if capacitor_at and not capacitor_kvar:
        raise InputError("there is no capacitor bank to switch in; give its size in kvar too")
    if off and not 0 <= off[0] < min(off[1], seconds):
        raise InputError("off must start within the recording and before it stops, as in 20-30")

    rng = np.random.default_rng(seed)
    sources = Sources(rng, seconds, nominal, orders=min(50, int(0.45 * rate / nominal)))
    schedule = _Schedule(capacitor_kvar, capacitor_at, off or (0, 0))
    samples, done = round(seconds * rate), 0
    with write_comtrade(path, _CHANNELS, rate, nominal=nominal, station="Simulated feeder") as put:
        for block in _waveforms(sources, schedule, rate, nominal, samples):
            put(block + rng.standard_normal(block.shape) * (_TYPICAL_RMS * 10 ** (-snr / 20)))
            done += len(block)
            if progress:
                progress(done / samples)
    truth = schedule.truth()
    truth.save(Path(path).with_suffix(".truth.json"))
    return truth


def _require(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise InputError(f"{name} is {value:g}; give a number from {low:g} to {high:g}")


@dataclass(frozen=True)
class _Schedule:
    capacitor_kvar: float
    capacitor_at: float
    off: tuple[float, float]

    def circuits(self, time: Floats) -> Iterator[tuple[Circuit, Bools]]:
        """Each state of the switches, with the samples that it holds for."""
        bank = time >= self.capacitor_at
        connected = (time < self.off[0]) | (time >= self.off[1])
        for has_bank, is_connected in np.ndindex(2, 2):
            holds = (bank == has_bank) & (connected == is_connected)
            if holds.any():
                yield Circuit(self.capacitor_kvar * has_bank, bool(is_connected)), holds

    def truth(self) -> Truth:
        orders = np.arange(1.0, 51)
        circuits = {0.0: Circuit(), float(self.capacitor_at): Circuit(self.capacitor_kvar)}
        return Truth(
            {t: dict(enumerate(c.z_utility(orders).tolist(), 1)) for t, c in circuits.items()},
            dict(enumerate(Circuit().z_customer(orders).tolist(), 1)),
        )


def _waveforms(
    sources: Sources, schedule: _Schedule, rate: float, nominal: int, samples: int
) -> Iterator[Floats]:
    """Solve the circuit at every frequency of overlapping blocks, so that each load step brings
    its true transient."""
    margin = math.ceil(2 * _SETTLING_SECONDS * rate)
    size = 2 ** math.ceil(math.log2(8 * margin))
    edge = np.minimum(np.arange(size), np.arange(size)[::-1])
    fade = np.sin(np.pi / 2 * np.minimum(edge / (margin / 2), 1)) ** 2
    order = np.fft.rfftfreq(size, 1 / rate) / nominal
    for start in range(0, samples, size - 2 * margin):
        time = (start - margin + np.arange(size)) / rate
        source, drawn = (np.fft.rfft(waves * fade) for waves in sources.at(time))
        kept = slice(margin, min(size - margin, margin + samples - start))
        block = np.empty((6, kept.stop - kept.start))
        for circuit, holds in schedule.circuits(time[kept]):
            solved = np.fft.irfft(np.concatenate(circuit.solve(order, source, drawn)))
            np.copyto(block, solved[:, kept], where=holds)
        yield block.T
