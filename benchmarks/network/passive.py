"""Both sides' impedances from two minutes of waveforms: figure 13 of de Oliveira et al. (2021).

The meter is where the line from bus 2 enters bus 3, so each side has a capacitor bank. Every order
is injected on the source's side at bus 6, and on the loads' side at bus 4, by independent sources.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import pyharm
from benchmarks.network import feeder
from benchmarks.network.active import RATE, write
from pyharm._active.example import respond
from pyharm._arrays import Complexes, Floats

ORDERS = np.arange(2, 51)
_PROBES = ("V3", "I3")
_SOURCE_BUS, _LOAD_BUS = 6, 4
_TICK = 0.02  # seconds between the values of an envelope
_SWING = 0.2  # of each harmonic current, as a standard deviation


def truth() -> tuple[Complexes, Complexes]:
    """The source's and the loads' impedance: what a current from the other side meets."""
    frequency = ORDERS.astype(np.float64) * feeder.NOMINAL
    upstream = feeder.solve({_LOAD_BUS: 1}, frequency, _PROBES)
    downstream = feeder.solve({_SOURCE_BUS: 1}, frequency, _PROBES)
    return -upstream[:, 0] / upstream[:, 1], downstream[:, 0] / downstream[:, 1]


def _envelope(rng: np.random.Generator, ticks: int) -> Complexes:
    """Steps to a new random value about twice a second."""
    levels = rng.standard_normal(ticks + 1) + 1j * rng.standard_normal(ticks + 1)
    return np.asarray(levels[np.cumsum(rng.random(ticks) < 2 * _TICK)] / np.sqrt(2))


def _source(rng: np.random.Generator, mains: Complexes, amperes: float) -> Floats:
    """Order h carries amperes / h, and the fundamental swings by 2 A."""
    tick = (np.arange(len(mains)) / RATE / _TICK).astype(int)
    total = np.zeros(len(mains), np.complex128)
    for order in range(50, 0, -1):
        swing = _envelope(rng, tick[-1] + 1)
        steady = np.exp(2j * np.pi * rng.random())
        total += (2 * swing if order == 1 else amperes / order * (steady + _SWING * swing))[tick]
        total *= mains
    return np.asarray(np.sqrt(2) * total.real)


def simulate(path: Path, *, seconds: float = 120, seed: int = 0) -> Path:
    """At 60 dB, on mains that drift by 0.03 Hz."""
    rng = np.random.default_rng(seed)
    time = np.arange(round(seconds * RATE)) / RATE
    mains = np.exp(2j * np.pi * np.cumsum(feeder.NOMINAL + 0.03 * np.sin(time / 7)) / RATE)
    fundamentals = feeder.mains(_PROBES)
    samples = np.sqrt(2) * np.outer(mains, fundamentals).real
    samples += 1e-3 * np.abs(fundamentals) * rng.standard_normal(samples.shape)
    for bus, amperes in ((_SOURCE_BUS, 12), (_LOAD_BUS, 12)):
        samples += respond(_source(rng, mains, amperes), RATE, feeder.response(bus, *_PROBES))
    return write(path, list(_PROBES), samples, RATE)


def estimate(folder: Path, seed: int = 0) -> list[dict[str, Any]]:
    """The results of pyharm analyze, for ORDERS."""
    results = pyharm.analyze(simulate(folder / "passive.cfg", seed=seed)).to_json()["results"]
    return [result for result in results if result["order"] in ORDERS]


def impedances(results: list[dict[str, Any]], key: str) -> Complexes:
    return np.array([complex(*result[key]) if result[key] else np.nan for result in results])


def rows(folder: Path) -> Iterator[list[str]]:
    results = estimate(folder)
    found = impedances(results, "z_utility"), impedances(results, "z_customer")
    for n, (order, result) in enumerate(zip(ORDERS, results, strict=True)):
        row = [str(order)]
        for ours, true in zip(found, truth(), strict=True):
            row += [
                f"{abs(true[n]):.2f}",
                f"{abs(ours[n]):.2f}",
                f"{100 * abs(ours[n] / true[n] - 1):.1f}",
            ]
        yield [*row, result["verdict"]]
