"""A sweep of Gaussian-modulated pulses."""

import math
from typing import Any

import numpy as np

from pyharm._active.result import Scan
from pyharm._arrays import Floats, Ints
from pyharm._core import pulse as core
from pyharm._errors import InputError

WIDTH = 0.012
LONGEST = 50_000_000  # samples
_MOST_PULSES, _MOST_COPIES = 65_535, 8
_WIDTHS_IN_SLOT, _QUIET_CYCLES = 10, 5


def pulse_sweep(
    rate: float = 12_800,
    *,
    nominal: int = 50,
    orders: tuple[float, float] = (2, 50),
    step: float = 0.5,
    amplitude: float = 1,
    width: float | None = None,
    k: float | None = None,
    spacing: float | None = None,
    repeats: int = 1,
    phases: int = 1,
    after: Scan | None = None,
    disturbance: float = 0.008,
) -> Floats:
    """The current to inject, as (samples,) or, for a positive sequence, (samples, 3).

    orders, step: the first and last pulse, and the distance between pulses, in harmonic orders.
    amplitude: amperes at the peak of each pulse.
    width: the envelope's standard deviation, by default 0.012 s. Or give `k` of equation 12 in
        de Oliveira et al. (2021), which makes the width 1 / sqrt(k * pi * frequency).
    spacing: seconds from pulse to pulse, by default 0.25 or as many more as the width needs.
    after: an earlier scan of the same bus. Pulses are then cut down from `amplitude`, so that none
        moves a voltage of that scan by more than `disturbance` times its fundamental's peak,
        and those that the bus answers faintly are played up to eight times as often.
    """
    config = _config(rate, nominal, orders, step, amplitude, width, k, spacing, repeats)
    if phases not in (1, 3):
        raise InputError(f"phases must be 1 or 3, not {phases}")
    counts = np.ones(config["pulses"], np.int64)
    if after is not None:
        config["shape"], counts = _plan(after, disturbance, config)
    if (length := int(counts.sum()) * config["slot"] * repeats) > LONGEST:
        raise InputError(
            f"the sweep would have {length:,} samples, and the limit is {LONGEST:,}; "
            "use fewer repeats, a larger step or a lower rate"
        )
    try:
        slots = core.sweep(len(counts) * config["slot"], **config).reshape(len(counts), -1)
    except ValueError as error:
        raise InputError(f"{error}; keep closer to the defaults") from None
    played = np.concatenate([np.flatnonzero(counts > again) for again in range(counts.max())])
    samples = slots[np.tile(played, repeats)].ravel()
    if phases == 1:
        return np.array(samples.real, np.float64)
    phases_apart = np.outer(samples, np.exp(-2j * np.pi * np.arange(3) / 3))
    return np.array(phases_apart.real, np.float64)


def _config(
    rate: float,
    nominal: int,
    orders: tuple[float, float],
    step: float,
    amplitude: float,
    width: float | None,
    k: float | None,
    spacing: float | None,
    repeats: int,
) -> dict[str, Any]:
    """The fields of pyharm_sweep_config."""
    first, last = orders
    given = {"rate": rate, "step": step, "amplitude": amplitude, "width": width, "k": k}
    given |= {"spacing": spacing, "repeats": repeats, "each order": first, "the last order": last}
    for name, value in given.items():
        if value is not None and not 1e-6 <= value <= 1e7:
            raise InputError(f"{name} must be above 0 and at most 1e7, not {value}")
    if nominal not in (50, 60):
        raise InputError(f"the nominal frequency must be 50 or 60, not {nominal}")
    if width is not None and k is not None:
        raise InputError("width and k both set the length of the pulses; give one of them")
    if first > last:
        raise InputError(f"give the lower order first: {last:g} to {first:g}")
    if last * nominal >= rate / 2:
        raise InputError(
            f"order {last:g} needs over {2 * last * nominal:g} samples a second; "
            "raise the rate, or stop at a lower order"
        )
    widest = 1 / math.sqrt(k * math.pi * first * nominal) if k else width or WIDTH
    needed = _WIDTHS_IN_SLOT * widest + _QUIET_CYCLES / nominal
    if spacing is not None and spacing < needed * (1 - 1e-9):
        raise InputError(
            f"these pulses need a spacing of {math.ceil(needed * 1000) / 1000:g} s, so that the "
            "mains waveform shows between them; raise the spacing, or shorten the pulses"
        )
    slot = round((spacing or max(needed, 0.25)) * rate)
    pulses = math.floor((last - first) / step + 1e-9) + 1
    if pulses > _MOST_PULSES:
        raise InputError(f"a sweep has at most {_MOST_PULSES:,} pulses; use a larger step")
    return {
        "rate": rate,
        "first": first * nominal,
        "step": step * nominal,
        "pulses": pulses,
        "slot": slot,
        "repeats": repeats,
        "width": widest,
        "k": k or 0,
        "amplitude": amplitude,
    }


def _plan(scan: Scan, disturbance: float, config: dict[str, Any]) -> tuple[Floats, Ints]:
    """Each pulse's share of the amplitude, and how often to play it for an even accuracy."""
    if not 0 < disturbance <= 0.2:
        raise InputError("the disturbance must be above 0 and at most 20 %")
    if scan.local.unit != "ohm":
        raise InputError("that scan is in counts, not ohms; make it again with --scale")
    voltages = [c for c in scan.channels.values() if c.quantity == "voltage" and c.fundamental > 0]
    worst = np.fmax.reduce([(abs(c.values) + c.radius) / c.fundamental for c in voltages])
    known = np.isfinite(scan.impedance)
    shape, heard = np.empty((2, config["pulses"]))
    for pulse in range(len(shape)):
        centre = config["first"] + pulse * config["step"]
        width = 1 / math.sqrt(config["k"] * math.pi * centre) if config["k"] else config["width"]
        offsets = scan.frequency[known] - centre
        if not np.any(abs(offsets) <= scan.nominal / 10):
            raise InputError(
                f"that scan has nothing at order {centre / scan.nominal:g}; "
                "keep to its orders, or scan again"
            )
        exponents = 0.5 * (2 * np.pi * width * offsets) ** 2
        spectrum = np.exp(exponents.min() - exponents)
        # A voltage's envelope never exceeds the mean of |Z| over the pulse's spectrum.
        allowed = disturbance * math.sqrt(2) / np.average(worst[known], weights=spectrum)
        shape[pulse] = min(1, allowed / config["amplitude"])
        heard[pulse] = shape[pulse] * np.average(abs(scan.impedance[known]), weights=spectrum)
    counts = np.rint((np.median(heard) / np.maximum(heard, 1e-30)) ** 2)
    return shape, np.clip(counts, 1, _MOST_COPIES).astype(np.int64)
