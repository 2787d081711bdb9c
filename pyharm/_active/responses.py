"""The spectrum of each pulse, and of every channel's response to it."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pyharm._active.finding import Slot
from pyharm._active.sources import Source
from pyharm._active.standing import remove_standing
from pyharm._arrays import Complex64s, Complexes, Floats
from pyharm._errors import InputError

LARGEST = 60_000_000  # spectral values: pulses x channels x frequencies
MISSHAPEN = "not shaped like a pulse"
_BAND = 3  # standard deviations of a pulse's spectrum that are used
_LEAST_FIT = 0.8  # of the energy near a pulse that a Gaussian must explain
_LARGEST_ECHO = 0.3  # of a pulse, at the same moment but another frequency
_LARGEST_MAINS_ECHO = 2  # the fundamental is so large that it may well move by more


@dataclass(frozen=True)
class Gaussian:
    """The pulse that best fits a spectrum: its `centre` and `spread` in hertz, and its values."""

    centre: float
    spread: float
    spectrum: Complexes


@dataclass(frozen=True)
class Responses:
    """Channel 0 is the voltage at the injection, and channel 1 the current with the pulses."""

    frequency: Floats
    pulses: list[Gaussian]
    spectra: Complex64s  # (pulses, channels, frequencies)
    fundamental: Floats  # RMS, by channel
    peak: Floats  # the largest response to any pulse, by channel
    ring_time: float  # seconds from a pulse's centre to the quiet time after it
    skipped: Counter[str]  # by cause


def collect(
    sources: Sequence[Source], slots: Sequence[Slot], report: Callable[[float], None]
) -> Responses:
    frequency = _grid(sources, slots)
    channels = sum(len(source.indices) for source in sources)
    if len(slots) * channels * len(frequency) > LARGEST:
        raise InputError(
            f"{len(slots)} pulses on {channels} channels are more than one scan can hold; "
            "choose fewer with --channels, or record fewer repeats"
        )
    spectra = np.empty((len(slots), channels, len(frequency)), np.complex64)
    pulses: list[Gaussian] = []
    fundamentals, peak, skipped = [], np.zeros(channels), Counter[str]()
    for number, slot in enumerate(slots):
        report(number / len(slots))
        stretches = [source.read(slot.before.start, slot.after.stop) for source in sources]
        if faults := [each for each in stretches if isinstance(each, str)]:
            skipped[faults[0]] += 1
            continue
        parts = [
            _spectra(source, slot, *stretch, frequency)
            for source, stretch in zip(sources, stretches, strict=True)
            if not isinstance(stretch, str)
        ]
        spectrum, fundamental = (np.concatenate(each) for each in zip(*parts, strict=True))
        pulse = _fit_gaussian(frequency, spectrum[1], slot.frequency)
        if pulse is None or not _stands_alone(pulse, frequency, spectrum[1], slot.frequency):
            skipped[MISSHAPEN] += 1
            continue
        spectra[len(pulses)] = spectrum
        pulses.append(pulse)
        fundamentals.append(fundamental)
        peak = np.maximum(peak, _peaks(frequency, spectrum, pulse))
    ring_time = float(np.median([slot.after.start - slot.centre for slot in slots]))
    fundamental = np.median(fundamentals, axis=0) if pulses else peak
    return Responses(
        frequency, pulses, spectra[: len(pulses)], fundamental, peak, ring_time, skipped
    )


def _grid(sources: Sequence[Source], slots: Sequence[Slot]) -> Floats:
    """Finer than the longest slot resolves, so that no part of a slot folds onto another."""
    step = 1 / (1.5 * max(slot.after.stop - slot.before.start for slot in slots))
    top = min(53 * sources[0].recording.nominal, *(0.48 * each.recording.rate for each in sources))
    return np.arange(int(top / step), dtype=np.float64) * step


def _spectra(
    source: Source, slot: Slot, time: Floats, samples: Floats, frequency: Floats
) -> tuple[Complexes, Floats]:
    """Fourier transforms (channels, frequencies) about the slot's centre, and the fundamentals."""
    residue, fundamental = remove_standing(slot, time, samples)
    rate = source.recording.rate
    starts = np.array([time[0] + channel.skew - slot.centre for channel in source.channels])
    transform = _zoom(residue.T, frequency[1] / rate, len(frequency)) / rate
    return transform * np.exp(-2j * np.pi * np.outer(starts, frequency)), fundamental


def _zoom(signals: Floats, step: float, count: int) -> Complexes:
    """The transform at `count` multiples of `step` cycles a sample, by Bluestein's method.

    Unlike an FFT's bins, those can be the same frequencies for recordings at different rates.
    """
    length = signals.shape[1]
    size = 1 << (length + count - 2).bit_length()
    lags = np.arange(1 - length, count)
    chirp = np.exp(1j * np.pi * step * lags**2)
    product = np.fft.fft(signals * chirp[length - 1 :: -1].conj(), size) * np.fft.fft(chirp, size)
    wanted = slice(length - 1, length - 1 + count)
    return np.asarray(np.fft.ifft(product)[:, wanted] * chirp[wanted].conj())


def _fit_gaussian(frequency: Floats, spectrum: Complexes, mains: float) -> Gaussian | None:
    """Moments under a Gaussian weight that adapts to them, so that far noise has no say."""
    step, size = frequency[1], np.abs(spectrum)
    above_mains = frequency > 1.3 * mains
    centre = frequency[np.argmax(np.convolve(size**2 * above_mains, np.hanning(11), "same"))]
    spread = 5 * step
    for _ in range(8):
        weights = size * np.exp(-0.5 * ((frequency - centre) / spread) ** 2)
        if not (total := weights.sum()):
            return None
        mean = weights @ frequency / total
        spread = max(step, np.sqrt(2 * weights @ (frequency - mean) ** 2 / total))
        centre += 2 * (mean - centre)
    offsets = (frequency - centre) / spread
    envelope = np.exp(-0.5 * offsets**2) * (np.abs(offsets) <= _BAND)
    turn = np.angle(np.vdot(spectrum[:-1], spectrum[1:] * envelope[1:] ** 2))
    shape = envelope * np.exp(1j * turn * np.arange(len(frequency)))
    if centre < 1.3 * mains or not shape.any():
        return None
    fitted = shape * np.vdot(shape, spectrum) / np.vdot(shape, shape)
    nearby = np.sum(size[np.abs(offsets) <= 2 * _BAND] ** 2)
    if np.vdot(fitted, fitted).real <= _LEAST_FIT * nearby:
        return None
    return Gaussian(centre, spread, fitted)


def _stands_alone(pulse: Gaussian, frequency: Floats, spectrum: Complexes, mains: float) -> bool:
    """A load that runs for a moment looks like a pulse, but at several harmonics at once."""
    shape = pulse.spectrum[np.flatnonzero(pulse.spectrum)]
    padded = np.pad(spectrum, (int(np.argmax(np.abs(shape))), len(shape)))
    alike = np.abs(np.correlate(padded, shape)[: len(frequency)])
    elsewhere = np.abs(frequency - pulse.centre) > 1.5 * _BAND * pulse.spread
    allowed = np.where(frequency < 1.8 * mains, _LARGEST_MAINS_ECHO, _LARGEST_ECHO)
    own = np.interp(pulse.centre, frequency, alike)
    return bool(np.all((alike < allowed * own)[elsewhere]))


def _peaks(frequency: Floats, spectra: Complexes, pulse: Gaussian) -> Floats:
    """The top of each channel's envelope, from the pulse's band alone, without most noise."""
    band = spectra[:, np.abs(frequency - pulse.centre) <= (_BAND + 0.5) * pulse.spread]
    envelope = np.abs(np.fft.fft(band, 8 * band.shape[1]))
    return np.asarray(2 * frequency[1] * envelope.max(axis=1))
