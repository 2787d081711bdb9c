"""TVE by order without noise: steady, under changing signals, and with a late frequency."""

from dataclasses import replace

import numpy as np

from benchmarks.synchrophasors.signals import ORDERS, OfTime, Wave, random_phasors, steady
from pyharm._arrays import Floats
from pyharm._cli.terminal import print_table
from pyharm._core import phasor_kernels

RATE = 12_800
SHOWN = np.array([1, 5, 13, 25, 50])
_SETTLED = 1.0  # seconds
_INSTANTS = np.linspace(0, 0.2, 38)  # of an event: all over a window, and over a cycle
_HEADINGS = [f"order {order}" for order in SHOWN]


def _cells(tve: Floats) -> list[str]:
    return [f"{worst:.3f}" for worst in tve.max(axis=0)[SHOWN - 1]]


def _ramp(time: Floats) -> Floats:
    return 48.5 * time + time**2 / 2


def _tone(size: float, frequency: float) -> OfTime:
    return lambda time: size * np.cos(2 * np.pi * frequency * time)


_PLAIN = Wave(random_phasors(np.random.default_rng(0)), steady(50.1))


def _lasting() -> dict[str, Wave]:
    return {
        "ramp, 1 Hz/s": replace(_PLAIN, turns=_ramp),
        "amplitude 10 % at 2 Hz": replace(_PLAIN, size=lambda t: 1 + _tone(0.1, 2)(t)),
        "phase 0.1 rad at 2 Hz": _ahead(_tone(0.05 / np.pi, 2)),
        "interharmonic, 1 % at 183 Hz": replace(_PLAIN, extra=_tone(0.01 * np.sqrt(2), 183)),
        "interharmonic, 1 % at 58 Hz": replace(_PLAIN, extra=_tone(0.01 * np.sqrt(2), 58)),
    }


def _ahead(turns: OfTime) -> Wave:
    return replace(_PLAIN, turns=lambda t: _PLAIN.turns(t) + turns(t))


def _events(at: float) -> dict[str, Wave]:
    load_step = 0.99 * np.exp(1j * np.radians(1)) - 1
    return {
        "start of a ramp, 1 Hz/s": _ahead(lambda t: np.maximum(t - at, 0) ** 2 / 2),
        "frequency step, 0.5 Hz": _ahead(lambda t: 0.5 * np.maximum(t - at, 0)),
        "frequency step, 0.05 Hz": _ahead(lambda t: 0.05 * np.maximum(t - at, 0)),
        "amplitude step, 10 %": replace(_PLAIN, size=lambda t: 1 + 0.1 * (t > at)),
        "load step, 1 degree": replace(_PLAIN, load=lambda t: (t > at) * load_step),
        "phase step, 10 degrees": _ahead(lambda t: (t > at) / 36),
        "phase step, 1 degree": _ahead(lambda t: (t > at) / 360),
    }


def _print_worst(title: str, trials: list[dict[str, Wave]], start: float, end: float) -> None:
    """Over all trials of each signal, the worst valid window and the most windows flagged."""
    rows = []
    for name in trials[0]:
        records = [(trial[name], trial[name].samples(RATE, end)) for trial in trials]
        for label, options in ("1", {"cycles": 1}), ("10", {}), ("10 Hann", {"taper": "hann"}):
            tves, flagged = [], 0
            for wave, x in records:
                # Without the watch for dips, which would flag the modulated windows.
                found, tve = wave.measure(x, RATE, voltages=[], **options)
                tves.append(tve[(found.time > start) & found.valid])
                flagged = max(flagged, int(np.sum((found.time > start) & ~found.valid)))
            rows.append([name, label, *_cells(np.concatenate(tves)), str(flagged)])
    print(f"Largest TVE of valid windows in percent at 12.8 kHz: {title}")
    print_table(["signal", "cycles", *_HEADINGS, "flagged"], rows, left=["signal", "cycles"])


def changing_signals() -> None:
    _print_worst("lasting changes, from 1 s after locking", [_lasting()], _SETTLED, 4)
    for title, first in ("events 1 s after locking", _SETTLED), ("events while locking", 0):
        _print_worst(title, [_events(first + at) for at in _INSTANTS], 0, first + 0.7)


def steady_signals() -> None:
    rng, rows = np.random.default_rng(0), []
    for rate in 3_200, 6_400, 10_240, 12_800, 44_100:
        orders = int(min(50, rate / 57.5 / 2 - 0.75))
        worst = np.zeros(2)
        for frequency in np.arange(42.5, 57.6, 0.5):
            wave = Wave(random_phasors(rng) * (orders >= ORDERS), steady(frequency))
            x = wave.samples(rate, 0.5)
            tves = [wave.measure(x, rate, taper=taper)[1] for taper in ("rectangular", "hann")]
            worst = np.maximum(worst, [np.nanmax(tve) for tve in tves])
        given = np.isfinite(tves[0]).all(axis=0).sum()
        rows.append([f"{rate:,}", str(given), *(f"{tve:.3f}" for tve in worst)])
    print("Largest TVE in percent, steady at 42.5 to 57.5 Hz, 10 cycles")
    print_table(["rate", "orders at 57.5 Hz", "rectangular", "Hann"], rows)


def _at_fixed_frequency(x: Floats, centre: float, frequency: float, cycles: int) -> Floats:
    """Synchrophasors from the core's resampler and FFT, with the frequency given."""
    step = RATE / frequency / 256
    first = centre * RATE - step * (128 * cycles - 0.5)
    points = phasor_kernels.resample(x, 0, int(first * 2**32), int(step * 2**32), 256 * cycles)
    bins = phasor_kernels.fft(points.reshape(cycles, 256).mean(axis=0))[ORDERS]
    turn = np.exp(2j * np.pi * ORDERS * (cycles / 2 - 1 / 512 - 50 * centre))
    return np.asarray(bins * turn * np.sqrt(2) / 256 / np.sinc(ORDERS * frequency / RATE) ** 6)


def late_frequency() -> None:
    wave = Wave(random_phasors(np.random.default_rng(0)), _ramp)
    x, centres, rows = wave.samples(RATE, 3), np.linspace(1, 2.5, 40), []
    for cycles in 1, 10:
        for delay in 0, 0.02, 0.2:
            values = [_at_fixed_frequency(x, t, 48.5 + t - delay, cycles) for t in centres]
            rows.append(
                [str(cycles), f"{1000 * delay:.0f}", *_cells(wave.tve(values, centres, 50))]
            )
    print("Largest TVE in percent under 1 Hz/s, with one exact but late frequency for each window")
    print_table(["cycles", "ms late", *_HEADINGS], rows)
