"""A user's options, checked and put in the terms of the core's configuration."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from pyharm._errors import InputError
from pyharm._phasors.clock import NANO

LARGEST_SAMPLE = 1e12
MOST_CHANNELS = 256

_Number = int | float | np.integer | np.floating

# In the order of the core's enumerations.
CHOICES = {
    "filter": ("sharp", "average"),
    "resampler": ("quintic", "cubic", "lagrange", "msva"),
    "reference": ("fundamental", "time"),
    "taper": ("rectangular", "hann"),
}


def choice(name: str, value: str) -> int:
    if value not in CHOICES[name]:
        raise InputError(f"{name} must be one of {', '.join(CHOICES[name])}, not {value!r}")
    return CHOICES[name].index(value)


def whole_number(name: str, value: object, low: int, high: int) -> int:
    if isinstance(value, _Number) and low <= value <= high and value == int(value):
        return int(value)
    raise InputError(f"{name} must be a whole number from {low} to {high}, not {value!r}")


def rate_in_nanohertz(rate: object) -> int:
    if isinstance(rate, Real) and 400 <= round(float(rate), 6) <= 1e6:
        return max(round(Fraction(float(rate)) * NANO), 400 * NANO)
    raise InputError(f"the sampling rate must be 400 Hz to 1 MHz, not {rate!r}")


def nominal_frequency(nominal: object) -> int:
    if isinstance(nominal, Real) and float(nominal) in (50, 60):
        return int(float(nominal))
    raise InputError(f"the nominal frequency must be 50 or 60 Hz, not {nominal!r}")


def _per_channel(name: str, value: ArrayLike, channels: int) -> list[float]:
    try:
        return [float(x) for x in np.broadcast_to(np.asarray(value, np.float64), (channels,))]
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be one number, or one for each of the {channels} channels"
        ) from None


def channel_settings(
    channels: int,
    clip: Sequence[ArrayLike] | None,
    voltages: Iterable[int],
    numbers: Mapping[str, ArrayLike],
) -> list[dict[str, float]]:
    """The fields of each channel's pyharm_channel_config."""
    try:
        low, high = (-np.inf, np.inf) if clip is None else clip
        watched = {whole_number("a voltage's channel", v, 0, channels - 1) for v in voltages}
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError("clip must be a pair (low, high), and voltages a list") from None
    columns = {name: _per_channel(name, value, channels) for name, value in numbers.items()}
    for name, level in ("clip_low", low), ("clip_high", high):
        levels = _per_channel("a clip level", level, channels)
        columns[name] = list(np.clip(levels, -LARGEST_SAMPLE, LARGEST_SAMPLE))
    columns["is_voltage"] = [channel in watched for channel in range(channels)]
    return [{name: columns[name][channel] for name in columns} for channel in range(channels)]
