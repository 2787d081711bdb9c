"""From a window's points to phasors and IEC groups. Points are (channels, cycles kept, 256)."""

import numpy as np
from numpy import float32 as single

from pyharm._arrays import Complex64s, Float32s, Ints
from pyharm.reference.elementary import (
    angle,
    cis,
    join,
    multiply,
    norm,
    phase_from_turns,
    scale,
    unit_phasor,
)
from pyharm.reference.fft import fft
from pyharm.reference.phasor.config import Config
from pyharm.reference.probe import sum_in_order, turned_on
from pyharm.reference.resample import QUINTIC_GAIN

ORDERS = 51
_BINS = ORDERS + 1  # the last interharmonic group ends at order 51
ABSENT = np.complex64(complex(np.nan, np.nan))


def _sinc(x: Float32s) -> Float32s:
    y = (single(np.pi) * x) * (single(np.pi) * x)
    tail = 1 / 362880 + y * (-1 / 39916800 + y * (single(1) / single(6227020800)))
    return np.asarray(1 + y * (-1 / 6 + y * (1 / 120 + y * (-1 / 5040 + y * tail))), np.float32)


def _sum_gain(config: Config) -> single:
    points = single(256 * config.cycles)
    return points * QUINTIC_GAIN if config.resampler == "quintic" else points


def _scales(config: Config, frequency: Float32s) -> Float32s:
    """From sums of points to RMS values, at frequencies in cycles per decimated frame."""
    first = _sinc(frequency)
    fourth = (first * first) * (first * first)
    sixth = fourth * (first * first)
    droop = {"quintic": sixth, "cubic": fourth}.get(config.resampler, np.ones_like(first))
    response = _sum_gain(config) * droop
    if config.sharp:
        response *= sixth
    elif config.factor > 1:
        response *= first / _sinc(frequency / single(config.factor))
    return np.asarray(single(np.sqrt(2)) / response)


def _carried_orders(config: Config, period: single) -> int:
    """The highest order into which its own image, at `period` less the order, hardly leaks."""
    orders = np.arange(2, _BINS, dtype=np.float32)
    images = period - orders
    ratios = orders / np.maximum(images, 1)
    cubes = ratios * ratios * ratios
    carried = cubes * cubes < single(0.0075) * single(config.cycles) * (images - orders)
    return int(orders[carried].max(initial=1))


def _distortion(powers: Float32s) -> Float32s:
    """From the powers of orders 1 and up: (orders, channels)."""
    fundamental = np.where(powers[0] > 0, powers[0], single(np.nan))
    return np.asarray(np.sqrt(sum_in_order(powers[1:])) / np.sqrt(fundamental))


def _mean(config: Config, bins: Complex64s) -> Float32s:
    mean = bins[:, 0].real / _sum_gain(config)
    return mean * config.each(config.gain) + config.each(config.offset)


def _skews(config: Config, frequency: single) -> Ints:
    return phase_from_turns(config.each(config.skew) * frequency).astype(np.int64)


def fundamental_phase(config: Config, bins: Complex64s, frequency: single) -> int:
    """The angle of channel 0's fundamental at the first point, in units of 2**-32 turn."""
    inverted = 2**31 if config.each(config.gain)[0] < 0 else 0
    return int(phase_from_turns(angle(bins[0, 1]))) + inverted - int(_skews(config, frequency)[0])


def harmonics(
    config: Config, bins: Complex64s, period: single, turn: int
) -> tuple[Complex64s, Float32s]:
    """The phasors, with order h turned by h times `turn`, and their distortion."""
    orders = np.arange(1, min(_carried_orders(config, period), ORDERS - 1) + 1)
    unturned = scale(bins[:, orders], _scales(config, orders.astype(np.float32) / period))
    advance = unit_phasor(turn % 2**32 - _skews(config, config.frame_rate / period))
    values = np.full((config.channels, ORDERS), ABSENT)
    values[:, 0] = _mean(config, bins)
    factors = turned_on(join(config.each(config.gain), 0), advance, len(orders) + 1)[1:]
    values[:, orders] = multiply(unturned, factors.T)
    return values, _distortion(norm(unturned).T)


def _turning_bins(points: Float32s, turns: int) -> tuple[Complex64s, Complex64s]:
    """The bins of the cycles added into one, under a cosine and a sine that turn `turns` times."""
    cycles = points.shape[1]
    of_cycle = cis((turns * np.arange(cycles) % cycles).astype(np.float32) / single(cycles))
    terms = scale(of_cycle[:, None], points)
    terms[:, 0] = points[:, 0]
    per_point = single(turns) / single(256 * cycles)
    of_point = turned_on(cis(single(0.5) * per_point), cis(per_point), 256)
    turned = multiply(np.cumsum(terms, axis=1)[:, -1], of_point)
    return fft(turned.real)[:, :_BINS], fft(turned.imag)[:, :_BINS]


def _group_sums(power: Float32s, cycles: int) -> Float32s:
    """From (bins, channels) to (the five kinds, orders, channels)."""
    centres = np.arange(ORDERS) * cycles

    def over(first: int, last: int) -> Float32s:
        return sum_in_order(power[np.arange(first, last + 1)[:, None] + centres])

    inside = (cycles - 1) // 2
    group = over(-inside, inside)
    if cycles % 2 == 0:
        group = group + (power[centres - cycles // 2] + power[centres + cycles // 2]) * 0.5
    subgroup = over(-min(inside, 1), min(inside, 1))
    return np.array([over(0, 0), subgroup, group, over(1, cycles - 1), over(2, cycles - 2)])


def groups(config: Config, points: Float32s, period: single) -> tuple[Complex64s, Float32s]:
    """The harmonic bins under the taper, and each channel's spectrum as the core lays it out."""
    cycles, carried = config.cycles, _carried_orders(config, period)
    bins = plain_bins = fft(np.cumsum(points, axis=1)[:, -1])[:, :_BINS]
    power = np.zeros((_BINS, cycles, config.channels), np.float32)
    power[:, 0] = norm(bins).T
    for turns in range(1, cycles // 2 + 1):
        cosine, sine = _turning_bins(points, turns)
        turned_sine = join(sine.imag, -sine.real)
        power[:-1, cycles - turns] = norm(cosine - turned_sine).T[1:]
        power[:, turns] = norm(cosine + turned_sine).T
        if turns == 1 and config.taper == "hann":
            bins = bins - cosine

    by_bin = power.reshape(-1, config.channels)[: carried * cycles + cycles // 2 + 1]
    per_bin = single(1) / (period * single(cycles))
    scales = _scales(config, np.arange(len(by_bin), dtype=np.float32) * per_bin)
    by_bin *= (scales * scales)[:, None]
    sums = _group_sums(power.reshape(-1, config.channels), cycles)

    magnitudes = np.sqrt(sums) * np.abs(config.each(config.gain))
    magnitudes[:3, 0] = np.abs(_mean(config, plain_bins))
    magnitudes[:3, carried + 1 :] = np.nan
    magnitudes[3, carried if cycles >= 2 else 0 :] = np.nan
    magnitudes[4, carried if cycles >= 4 else 0 :] = np.nan
    distortions = [_distortion(kind[1 : carried + 1]) for kind in sums[:3]]
    return bins, np.concatenate([*magnitudes, distortions]).T
