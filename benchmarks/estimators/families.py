"""Families of simulated series. Every draw has its own circuit, so that none can be tuned to."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.random import Generator

from pyharm._arrays import Complexes, Floats

Process = Callable[[Generator, int], Complexes]


@dataclass(frozen=True)
class Case:
    v: Complexes
    i: Complexes
    z_utility: complex
    z_customer: complex


def white(rng: Generator, count: int) -> Complexes:
    return rng.normal(scale=0.5**0.5, size=2 * count).view(complex)


def wandering(rng: Generator, count: int, memory: float = 0.97) -> Complexes:
    decay = np.fft.fft(memory ** np.arange(count) * np.sqrt(1 - memory**2), 2 * count)
    return np.fft.ifft(np.fft.fft(white(rng, 2 * count)) * decay)[count:]


def smooth(rng: Generator, count: int) -> Complexes:
    return np.convolve(wandering(rng, count + 8), np.hanning(9) / 4, "valid")


def switching(rng: Generator, count: int, loads: int = 4, dwell: float = 60) -> Complexes:
    states = np.logical_xor.accumulate(rng.random((count, loads)) < 1 / dwell)
    currents: Complexes = (states - 0.5) @ white(rng, loads) * 2 / np.sqrt(loads)
    return currents + 0.02 * white(rng, count)


def windowed(rng: Generator, count: int) -> Complexes:
    """Frequent steps that fall inside a window, which then shows a part of each."""
    steps = switching(rng, count, dwell=25)
    share = rng.random(count)
    return share * steps + (1 - share) * np.roll(steps, 1)


def bursty(rng: Generator, count: int) -> Complexes:
    return white(rng, count) * np.exp(0.7 * wandering(rng, count, 0.9).real - 0.25)


def heavy_tailed(rng: Generator, count: int) -> Complexes:
    return white(rng, count) / np.sqrt(rng.chisquare(4, count) / 2)


def bounded(rng: Generator, count: int) -> Complexes:
    disc: Complexes = np.sqrt(rng.random(count)) * np.exp(2j * np.pi * rng.random(count))
    return 1.4 * disc


def in_amplitude(rng: Generator, count: int) -> Complexes:
    turn: complex = np.exp(2j * np.pi * rng.random())
    return turn * (rng.laplace(scale=0.7, size=count) + 2 * daily(rng, count))


def pulsed(rng: Generator, count: int) -> Complexes:
    return 4 * white(rng, count) * (rng.random(count) < 0.03) + 0.02 * white(rng, count)


def still(rng: Generator, count: int) -> Complexes:
    return np.zeros(count, complex)


def circuit(
    rng: Generator,
    customer: Process = switching,
    utility: Process = wandering,
    background: float = 0.5,
    count: int = 600,
    ratio: tuple[float, float] = (3, 20),
    angle: tuple[float, float] = (40, 83),
    noise: float = 0.003,
    step: complex = 1,
) -> Case:
    """Two Norton sources that vary by about 1 A (customer) and `background` A (utility).

    `ratio` bounds |Zc / Zu|, `angle` Zu's degrees, and `step` multiplies Zu from midway on.
    """
    zu = 10 ** rng.uniform(-1, 1.5) * np.exp(1j * np.radians(rng.uniform(*angle)))
    zc = abs(zu) * rng.uniform(*ratio) * np.exp(1j * np.radians(rng.uniform(-60, 70)))
    z = np.where(np.arange(count) < count // 2, zu, zu * step)
    drawn = 5 * white(rng, 1) + customer(rng, count)
    source = z * (5 * white(rng, 1) + background * utility(rng, count))
    i = (source + zc * drawn) / (z + zc)
    v = source - z * i + noise * abs(zu) * white(rng, count)
    return Case(v, i + noise * white(rng, count), complex(zu), complex(zc))


def with_outliers(rng: Generator, share: float = 0.03, length: int = 1) -> Case:
    case = circuit(rng)
    count = len(case.v)

    def spikes() -> Complexes:
        hit = np.convolve(rng.random(count) < share / 2 / length, np.ones(length), "same") > 0
        return hit * white(rng, count) * 10 ** rng.uniform(0.5, 2)

    return replace(case, v=case.v + abs(case.z_utility) * spikes(), i=case.i + spikes())


def steps_in_noise(rng: Generator) -> Case:
    case = circuit(rng, windowed, still)
    return replace(case, v=case.v + 0.2 * abs(case.z_utility) * white(rng, len(case.v)))


def with_gaps(rng: Generator) -> Case:
    case = circuit(rng)
    return replace(case, v=np.where(rng.random(len(case.v)) < 0.25, np.nan, case.v))


def with_repeats(rng: Generator) -> Case:
    case = circuit(rng, count=300)
    times = rng.integers(1, 8, 300)
    return replace(case, v=case.v.repeat(times), i=case.i.repeat(times))


def quantised(rng: Generator, quantum: float = 0.1) -> Case:
    case = circuit(rng)
    volts = quantum * abs(case.z_utility)
    return replace(case, v=(case.v / volts).round() * volts, i=(case.i / quantum).round() * quantum)


def reversed_sensor(rng: Generator, customer: Process, utility: Process) -> Case:
    case = circuit(rng, customer, utility)
    return replace(case, i=-case.i)


def sharing(rng: Generator, common: Process, weight: float) -> Case:
    """Both sides follow one common process, besides their own."""
    shared = weight * common(rng, 600)
    turn = np.exp(2j * np.pi * rng.random())
    return circuit(
        rng,
        lambda rng, count: heavy_tailed(rng, count) + shared,
        lambda rng, count: heavy_tailed(rng, count) + turn * shared,
    )


def third_source(rng: Generator) -> Case:
    """Any three processes, of which one acts on both sides."""
    kinds: list[Process] = [white, wandering, switching, smooth, bursty, bounded]
    customer, utility, common = (kinds[k] for k in rng.integers(len(kinds), size=3))
    shared = rng.uniform(0.3, 1) * common(rng, 600)
    return circuit(
        rng,
        lambda rng, count: customer(rng, count) + shared,
        lambda rng, count: utility(rng, count) + shared,
        background=10 ** rng.uniform(-1, 0.7),
    )


def reversed_on_any_circuit(rng: Generator) -> Case:
    case = circuit(rng, windowed, windowed, background=1, ratio=(0.5, 5), angle=(-83, 83))
    return replace(case, i=-case.i)


def in_step(rng: Generator) -> Case:
    """Each source varies along one direction only, and both follow one cycle."""
    cycle = np.sin(rng.uniform(0.2, 2) * np.arange(400))

    def along_a_line(rng: Generator, count: int) -> Complexes:
        line: Complexes = white(rng, 1) * (cycle + rng.normal(size=count))
        return line

    return circuit(rng, along_a_line, along_a_line, count=400, noise=10 ** rng.uniform(-3, -1))


def daily(rng: Generator, count: int) -> Complexes:
    angle: Floats = np.linspace(0, 2 * np.pi, count) + rng.uniform(0, 7)
    return np.sin(angle).astype(complex)


crowd = partial(switching, loads=30)

FAMILIES: dict[str, Callable[[Generator], Case]] = {
    "switched loads": circuit,
    "strong background": partial(circuit, utility=crowd, background=3, ratio=(1.5, 5)),
    "steps inside windows": partial(
        circuit, customer=windowed, utility=windowed, background=1, ratio=(1, 4)
    ),
    "steps in voltage noise": steps_in_noise,
    "smooth background": partial(circuit, customer=windowed, utility=smooth, background=3),
    "capacitive utility": partial(circuit, angle=(-83, -30)),
    "resonant utility": partial(circuit, angle=(-40, 40), ratio=(0.3, 1.5)),
    "nearly lossless utility": partial(circuit, angle=(86, 89)),
    "bursty sources": partial(circuit, customer=bursty, utility=bursty, background=1),
    "heavy tails": partial(circuit, customer=heavy_tailed, utility=heavy_tailed, background=1),
    "bounded sources": partial(circuit, customer=bounded, utility=bounded, background=1),
    "only amplitudes vary": partial(circuit, customer=in_amplitude, utility=in_amplitude),
    "Gaussian, unlike spectra": partial(circuit, customer=white, background=2),
    "Gaussian, quiet background": partial(circuit, customer=white, utility=white, background=0.05),
    "pulsed load": partial(circuit, customer=pulsed),
    "50 samples": partial(circuit, customer=heavy_tailed, count=50),
    "few switchings": partial(circuit, count=80),
    "10,000 samples": partial(circuit, utility=crowd, background=2, count=10_000),
    "3 % outliers": with_outliers,
    "bursts of outliers": partial(with_outliers, length=3),
    "25 % gaps": with_gaps,
    "repeated values": with_repeats,
    "quantised": quantised,
    "meter noise": partial(circuit, noise=0.1),
    "heavy meter noise": partial(circuit, noise=0.3, count=3000),
    "shared daily curve": partial(sharing, common=daily, weight=5),
    "shared fast changes": partial(sharing, common=bursty, weight=0.7),
    "third source on both sides": third_source,
    "sources in step": in_step,
    "Gaussian, alike": partial(circuit, customer=white, utility=white, background=1.5),
    "idle customer": partial(circuit, customer=still, utility=crowd, background=3),
    "idle customer, noisy": partial(circuit, customer=still, background=3, noise=0.05, count=3000),
    "only noise": partial(circuit, customer=still, utility=still),
    "reversed sensor": partial(reversed_sensor, customer=switching, utility=wandering),
    "reversed sensor, both vary": partial(reversed_sensor, customer=bursty, utility=bursty),
    "reversed sensor, Zc like Zu": reversed_on_any_circuit,
    "impedance step": partial(circuit, step=0.6 * np.exp(-0.4j)),
}
