"""Stages for the phasor chain. Neighbours share their samples, which are then sent only once."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyharm._arrays import Floats
from pyharm._phasors.settings import CHOICES
from pyharm.hil._check.stage import Kernel, Stage, layout, request
from pyharm.hil._settings import TICKS_PER_SECOND

_ORDERS = 51
_SPECTRUM_FLOATS = 5 * _ORDERS + 3
_FORMATS = ("int16", "int32", "float32")
_MONTH = 31 * 86_400
_SOME_DAY = 1_700_000_000 * TICKS_PER_SECOND


def waveform(rate: float, frequency: float, frames: int, channels: int) -> Floats:
    """Distorted and noisy, with a rising frequency and a peak near 1."""
    random = np.random.default_rng(frames)
    time = np.arange(frames)[:, None] / rate
    turns = frequency * time + 0.25 * time**2
    samples = 0.8 * np.cos(2 * np.pi * (turns - np.arange(channels) / 7))
    for order in range(2, min(_ORDERS, int(0.4 * rate / frequency))):
        samples += 0.06 / order * np.cos(2 * np.pi * (order * turns + random.random(channels)))
    return np.asarray(samples + random.normal(0.002, 0.001, samples.shape))


def _parts() -> Iterator[Stage]:
    samples = waveform(3200, 50.4, 512, 1).astype("<f4")
    floats = layout(output="<f4")

    def stage(name: str, kernel: Kernel, parameters: str, *values: float) -> Stage:
        return Stage(
            name, kernel, request(f"I{parameters}", len(samples), *values, data=(samples,)), floats
        )

    yield stage("decimate/sharp", Kernel.DECIMATE, "II", 5, True)
    yield stage("decimate/average", Kernel.DECIMATE, "II", 4, False)
    yield stage("frequency-tracker", Kernel.PERIODS, "If", 16, 64.0)
    start, step = round(7.3 * 2**32), round(0.987 * 2**32)
    for code, name in enumerate(CHOICES["resampler"]):
        yield stage(f"resample/{name}", Kernel.RESAMPLE, "IQQI", 64, start, step, code)
    yield Stage("fft", Kernel.FFT, request("", data=(samples,)), layout(bin="<c8"))


def _chain(name: str, samples: NDArray[Any], rate: float, **options: Any) -> Stage:
    frames, channels = options.get("frames", len(samples)), samples.shape[1]
    get = options.get
    parameters = (
        *(get("first_frame", 0), get("start", 0), frames, _FORMATS.index(samples.dtype.name)),
        *get("gap", (frames, 0)),
        *(get("gain", 1.0), get("offset", 0.0), get("skew", 0.0), get("clip", 1e12)),
        *(int(rate), round(rate % 1 * 1e9), get("nominal", 50), channels, get("cycles", 10)),
        *(choices.index(get(key, choices[0])) for key, choices in CHOICES.items()),
        *(get("groups", False), get("aligned", False)),
    )
    window = layout(
        time=("<u4", 2),
        frequency="<f4",
        phase="<u4",
        flags="<u4",
        thd=("<f4", (channels,)),
        values=("<c8", (channels, _ORDERS)),
        spectra=("<f4", (channels if get("groups") else 0, _SPECTRUM_FLOATS)),
    )
    call = request("QQ4I4f11I", *parameters, data=(samples,))
    return Stage(f"phasors/{name}", Kernel.PHASORS, call, window)


def _chains() -> Iterator[Stage]:
    pair = np.round(30_000 * waveform(12_800, 49.7, 2900, 2)).astype("<i2")
    yield _chain("hann", pair, 12_800, taper="hann", gain=0.0125)
    yield _chain("groups", pair, 12_800, groups=True)
    for name in CHOICES["resampler"][1:]:
        yield _chain(name, pair, 12_800, resampler=name, cycles=2, frames=1000)
    month = {"first_frame": 12_800 * _MONTH, "reference": "time"}
    yield _chain("after-a-month", pair, 12_800, cycles=2, frames=1400, **month)
    clock = {"start": _SOME_DAY, "reference": "time", "aligned": True}
    yield _chain("synchrophasors", pair, 12_800, cycles=2, frames=1600, **clock)

    six = np.round(8e6 * waveform(3906.25, 61.2, 280, 6)).astype("<i4")
    yield _chain("six-channels", six, 3906.25, nominal=60, cycles=3, skew=1e-5, offset=-3.0)

    fast = np.round(30_000 * waveform(51_200, 50.2, 3600, 1)).astype("<i2")
    for name in CHOICES["filter"]:
        yield _chain(f"oversampled-{name}", fast, 51_200, cycles=1, filter=name)

    faulty = waveform(1000, 50.1, 1000, 1).astype("<f4")
    faulty[130], faulty[290], faulty[410:450], faulty[560:640] = 2, np.nan, faulty[410:450] / 2, 0
    yield _chain("faults", faulty, 1000, cycles=4, clip=1.5, gap=(800, 333))


def _aggregates() -> Iterator[Stage]:
    values = np.random.default_rng(3).uniform(1, 2, 100).astype("<f4")
    values[7] = np.nan
    start = 590 * TICKS_PER_SECOND
    interval = layout(first=("<u4", 2), last=("<u4", 2), windows="<u4", flags="<u4", rms="<f4")
    for kind, name in enumerate(["3s", "10min"]):
        call = request(
            "QQ4I", start, TICKS_PER_SECOND // 5, len(values), kind, 50, 10, data=(values,)
        )
        yield Stage(f"aggregate/{name}", Kernel.AGGREGATE, call, interval)


def stages() -> Iterator[Stage]:
    yield from _parts()
    yield from _chains()
    yield from _aggregates()
