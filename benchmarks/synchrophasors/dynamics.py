"""TVE by order without noise: steady, under changing signals, and with a late frequency."""

import numpy as np

from benchmarks.synchrophasors.signals import ORDERS, OfTime, Wave, random_phasors, steady
from pyharm._arrays import Floats
from pyharm._cli.terminal import print_table
from pyharm._core import phasor_kernels

RATE = 12_800
SHOWN = np.array([1, 5, 13, 25, 50])
_SETTLED = 1.0  # seconds
_STEP_AT = 1.53
_HEADINGS = [f"order {order}" for order in SHOWN]


def _cells(tve: Floats) -> list[str]:
    return [f"{worst:.3f}" for worst in tve.max(axis=0)[SHOWN - 1]]


def _ramp(time: Floats) -> Floats:
    return 48.5 * time + time**2 / 2


def _tone(size: float, frequency: float) -> OfTime:
    return lambda time: size * np.cos(2 * np.pi * frequency * time)


def _cases() -> dict[str, Wave]:
    plain = Wave(random_phasors(np.random.default_rng(0)), steady(50.1))
    load_step = 0.99 * np.exp(1j * np.radians(1)) - 1

    def since(time: Floats) -> Floats:
        return np.maximum(time - _STEP_AT, 0)

    def changed(**parts: OfTime) -> Wave:
        return Wave(plain.phasors, **{"turns": plain.turns, **parts})

    return {
        "ramp, 1 Hz/s": changed(turns=_ramp),
        "start of that ramp": changed(turns=lambda t: 50.1 * t + since(t) ** 2 / 2),
        "amplitude 10 % at 2 Hz": changed(size=lambda t: 1 + _tone(0.1, 2)(t)),
        "phase 0.1 rad at 2 Hz": changed(turns=lambda t: 50.1 * t + _tone(0.05 / np.pi, 2)(t)),
        "amplitude step, 10 %": changed(size=lambda t: 1 + 0.1 * (t > _STEP_AT)),
        "phase step, 10 degrees": changed(turns=lambda t: 50.1 * t + (t > _STEP_AT) / 36),
        "frequency step, 0.5 Hz": changed(turns=lambda t: 50.1 * t + 0.5 * since(t)),
        "frequency step, 0.05 Hz": changed(turns=lambda t: 50.1 * t + 0.05 * since(t)),
        "load step, 1 degree": changed(load=lambda t: (t > _STEP_AT) * load_step),
        "interharmonic, 1 % at 183 Hz": changed(extra=_tone(0.01 * np.sqrt(2), 183)),
        "interharmonic, 1 % at 58 Hz": changed(extra=_tone(0.01 * np.sqrt(2), 58)),
    }


def changing_signals() -> None:
    rows = []
    for name, wave in _cases().items():
        x = wave.samples(RATE, 4)
        for label, options in ("1", {"cycles": 1}), ("10", {}), ("10 Hann", {"taper": "hann"}):
            # Without the watch for dips, which would flag the modulated windows.
            found, tve = wave.measure(x, RATE, voltages=[], **options)
            settled = found.time > _SETTLED
            flagged = np.sum(settled & ~found.valid)
            rows.append([name, label, *_cells(tve[settled & found.valid]), str(flagged)])
    print("Largest TVE of valid windows in percent, from 1 s after locking, 12.8 kHz")
    print_table(["signal", "cycles", *_HEADINGS, "flagged"], rows, left=["signal", "cycles"])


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
