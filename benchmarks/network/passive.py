"""Both sides' impedances from two minutes of waveforms: figure 13 of de Oliveira et al. (2021).

The meter is where the line from bus 2 enters bus 3, so each side has a capacitor bank. Every order
is injected on the source's side at bus 6, and on the loads' side at bus 4, by independent sources.
"""

from collections.abc import Iterator
from pathlib import Path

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
# The RMS swing of each source's current by order, in amperes. It also has a steady part of twice
# that. The second falls as a rectifier's does, so its high orders drown in the voltage's noise.
EXCITATIONS = {"even": np.full(51, 0.5), "falling": 2.4 / np.maximum(np.arange(51), 1)}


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


def _source(rng: np.random.Generator, mains: Complexes, amperes: Floats) -> Floats:
    """The fundamental swings by 2 A, which moves the phase reference as real loads do."""
    tick = (np.arange(len(mains)) / RATE / _TICK).astype(int)
    total = np.zeros(len(mains), np.complex128)
    for order in range(50, 0, -1):
        swing = _envelope(rng, tick[-1] + 1)
        steady = np.exp(2j * np.pi * rng.random())
        total += (2 * swing if order == 1 else amperes[order] * (2 * steady + swing))[tick]
        total *= mains
    return np.asarray(np.sqrt(2) * total.real)


def simulate(path: Path, excitation: str, seed: int = 0) -> Path:
    """At 60 dB, on mains that drift by 0.03 Hz."""
    rng = np.random.default_rng(seed)
    time = np.arange(120 * RATE) / RATE
    mains = np.exp(2j * np.pi * np.cumsum(feeder.NOMINAL + 0.03 * np.sin(time / 7)) / RATE)
    fundamentals = feeder.mains(_PROBES)
    samples = np.sqrt(2) * np.outer(mains, fundamentals).real
    samples += 1e-3 * np.abs(fundamentals) * rng.standard_normal(samples.shape)
    amperes = EXCITATIONS[excitation]
    for bus in (_SOURCE_BUS, _LOAD_BUS):
        samples += respond(_source(rng, mains, amperes), RATE, feeder.response(bus, *_PROBES))
    return write(path, list(_PROBES), samples, RATE)


def estimate(folder: Path, excitation: str, seed: int = 0) -> list[pyharm.Estimate]:
    """What pyharm.analyze finds at ORDERS."""
    analysis = pyharm.analyze(simulate(folder / "passive.cfg", excitation, seed))
    return [analysis.result(order).estimate for order in ORDERS.tolist()]


def errors(estimates: list[pyharm.Estimate]) -> tuple[Floats, Floats]:
    """Of the source's and the loads' impedance, as fractions; NaN where one is withheld."""
    source, load = truth()
    customer = np.array([each.z_customer or np.nan for each in estimates])
    utility = [np.nan if each.verdict == "rejected" else each.z_utility for each in estimates]
    return np.abs(np.array(utility) / source - 1), np.abs(customer / load - 1)


def curve_rows(estimates: list[pyharm.Estimate]) -> Iterator[list[str]]:
    columns = [
        x
        for true, error in zip(truth(), errors(estimates), strict=True)
        for x in (abs(true), 100 * error)
    ]
    for order, each, *figures in zip(ORDERS, estimates, *columns, strict=True):
        yield [str(order), *(f"{x:.2f}" if np.isfinite(x) else "" for x in figures), each.verdict]


def summary_rows(excitation: str, runs: list[list[pyharm.Estimate]]) -> Iterator[list[str]]:
    found = np.hstack([errors(run) for run in runs])
    radii = np.array(
        [[each.radius, each.customer_radius or np.nan] for run in runs for each in run]
    )
    sizes = np.tile(np.abs(truth()), len(runs))
    for side, error, radius in zip(["source", "load"], found, radii.T / sizes, strict=True):
        given = np.isfinite(error)
        error, radius = error[given], radius[given]
        figures = given.mean(), np.median(error), error.max(), np.mean(error <= radius)
        yield [excitation, side, *(f"{100 * figure:.1f}" for figure in figures)]
