"""What meters would record while pulses are injected into a linear network."""

from collections.abc import Callable, Mapping

import numpy as np

from pyharm._arrays import Complexes, Floats

CHANNELS = {"V converter": "V", "I converter": "A", "V substation": "V", "I substation": "A"}
_BACKGROUND = {1: 1, 3: 0.004j, 5: -0.03, 7: 0.015j, 11: 0.008, 13: -0.005j, 23: 0.002, 25: 0.001j}


def respond(injected: Floats, rate: float, response: Callable[[Floats], Complexes]) -> Floats:
    """The channels' waveforms. `response` gives their gains as (frequencies, channels)."""
    size = 1 << int(len(injected) + rate).bit_length()
    frequency = np.arange(size // 2 + 1, dtype=np.float64) * (rate / size)
    spectrum = response(frequency) * np.fft.rfft(injected, size)[:, None]
    return np.fft.irfft(spectrum, size, axis=0)[: len(injected)]


def record(
    injected: Floats,
    rate: float,
    response: Callable[[Floats], Complexes],
    standing: Mapping[int, Complexes],
    *,
    nominal: float = 50,
    snr: float = 60,
    drift: float = 0.05,
    seed: int = 0,
) -> Floats:
    """As `respond`, with the mains and noise added.

    standing: each order's RMS phasors, by channel. Harmonics swell and fade by a tenth.
    snr: of each channel's fundamental over its white noise, in decibels.
    drift: hertz by which the mains wander, within about ten seconds.
    """
    rng = np.random.default_rng(seed)
    samples = respond(injected, rate, response)
    time = np.arange(len(samples)) / rate

    def wander() -> Floats:
        moments = np.arange(0, time[-1] + 0.1, 0.02)
        angles = np.outer(moments, rng.uniform(0.2, 1.5, 3)) + rng.uniform(0, 2 * np.pi, 3)
        return np.asarray(np.interp(time, moments, np.sin(angles).sum(axis=1) / 2))

    mains = np.exp(2j * np.pi * np.cumsum(nominal + drift * wander()) / rate)
    for order, phasors in standing.items():
        if order * nominal < 0.49 * rate:
            wave = mains**order * (np.sqrt(2) * (1 + (0.001 if order == 1 else 0.1) * wander()))
            samples += wave.view(np.float64).reshape(-1, 2) @ [phasors.real, -phasors.imag]
    noise = np.abs(standing[1]) * 10 ** (-snr / 20)
    return np.asarray(samples + noise * rng.standard_normal(samples.shape))


def example_response(frequency: Floats) -> Complexes:
    """An 11 kV substation with a capacitor bank, then a cable to a converter with a second one."""
    s = 2j * np.pi * frequency
    source, cable = 0.15 + s * 3.9e-3, 0.9 + s * 4.5e-3
    substation = 1 / (1 / source + s * 32e-6 + 1 / 70)
    converter = 1 / (1 / (cable + substation) + s * 6e-6 + 1 / 150)
    transfer = converter * substation / (cable + substation)
    return np.column_stack([converter, -np.ones_like(s), transfer, -transfer / source])


def example_recording(injected: Floats, rate: float, nominal: float) -> Floats:
    """The example feeder's CHANNELS, at 60 dB, with a distorted background and drifting mains."""
    fundamentals = np.array([6290, 40, 6350, 150j - 200])
    standing = {order: share * fundamentals for order, share in _BACKGROUND.items()}
    return record(injected, rate, example_response, standing, nominal=nominal)
