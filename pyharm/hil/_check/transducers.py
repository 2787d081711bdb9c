"""Stages for the equalizer, the calibrator and the pulse generator."""

from collections.abc import Iterator

import numpy as np

from pyharm.hil._check.stage import Kernel, Stage, layout, request
from pyharm.hil._check.waveforms import waveform

_ORDERS = 51


def _equalizer() -> Stage:
    count = 1100  # it measures its error over 1,024 samples
    reference = waveform(3200, 50.1, count, 1)[:, 0]
    sensor = np.convolve(reference, [0.8, 0.3, -0.1])[:count]
    sensor[1080] = np.nan
    transfer = np.array([0.9, 0.1])
    data = tuple(array.astype("<f4") for array in (sensor, reference, transfer))
    taps, delay, forgetting, level, tolerance = 6, 2, 0.999, 0.6, 0.05
    config = (taps, delay, forgetting, level, tolerance)
    call = request("IIfII3f", count, len(transfer), 5 / 64, *config, data=data)
    answer = layout(
        error="<f4", bad_samples="<u4", converged="u1", correction="<c8", output=("<f4", count)
    )
    return Stage("equalizer", Kernel.EQUALIZER, call, answer)


def _calibration() -> Stage:
    windows = 10
    random = np.random.default_rng(6)
    orders = np.arange(_ORDERS)
    noise = random.normal(size=(2, windows + 1, _ORDERS, 2)) @ [1, 1j]
    reference = (230 * (orders == 1) + 4 * (orders % 2)) * (1 + 0.1 * noise[0])
    sensor = reference / (1 - (orders / 60) ** 2 + 0.003j * orders) + 0.004 * noise[1]
    data = (np.stack([sensor, reference], axis=1)[:windows].astype("<c8"), sensor[-1].astype("<c8"))
    call = request("I4f", windows, 50.0, 50.1, 0.999, 0.01, data=data)
    order = layout(frequency="<f4", correction="<c8", radius="<f4", level="<f4", calibrated="u1")
    answer = layout(corrected=("<c8", _ORDERS), orders=(order, _ORDERS - 1))
    return Stage("calibration", Kernel.CALIBRATION, call, answer)


def _sweep() -> Stage:
    rate, first, step, pulses, slot, repeats = 3200, 250, 400, 2, 100, 1
    width, k, amplitude = 0.003, 0, 5
    config = (rate, first, step, pulses, slot, repeats, width, k, amplitude)
    call = request("I3f3I3f", pulses * slot + 2, *config, data=())
    return Stage("pulses", Kernel.SWEEP, call, layout(current="<c8"))


def stages() -> Iterator[Stage]:
    yield _equalizer()
    yield _calibration()
    yield _sweep()
