"""Harmonic phasors and grid impedance on MicroPython, from the same C core as on the desktop.

Phasors are complex RMS values, cosine-referenced. Current is positive from the utility to the
customer. A bad argument raises ValueError or TypeError; bad data raises a flag.
"""

from array import array
from typing import Literal, Sequence, TypeAlias  # noqa: UP035 (MicroPython's stubs have it here)

_Samples: TypeAlias = array[int] | array[float] | memoryview
_PerChannel: TypeAlias = float | Sequence[float]

class Window:
    """The phasors of all channels over one window."""

    time_us: int
    """Microseconds from the first frame to the window's centre."""
    frequency: float
    flags: int
    """The sum of 1 clipped, 2 missing samples, 4 dip, 8 interruption and 16 not locked."""
    valid: bool
    """Whether it has no flags."""

    def phasor(self, channel: int, order: int) -> complex:
        """Order 0 (the mean) to 50; NaN for an order that the rate does not reach."""

    def pair(
        self, order: int, *, z1: complex, voltage: int = 0, current: int = 1
    ) -> tuple[complex, complex]:
        """The voltage and current for an estimator: NaN, which is a gap, if the window is flagged.

        `z1` is the grid's impedance at the fundamental. Angles are referred to the voltage behind
        it, because load steps turn the meter's own voltage, which would bias the impedance.
        """

class PhasorStream:
    """Turns interleaved samples into windows. Channel 0 sets the frequency and the phase.

    A value is `gain * sample + offset`. `skew` is the seconds by which a channel is sampled late.
    Samples at or beyond `clip` flag their window, and so do dips on the `voltages` channels.
    `cycles` is 1 to 12, by default 10 at 50 Hz and 12 at 60 Hz. Use the Hann taper for impedance.
    """

    def __init__(
        self,
        rate: float,
        channels: int,
        nominal: int = 50,
        cycles: int | None = None,
        reference: Literal["fundamental", "time"] = "fundamental",
        *,
        taper: Literal["rectangular", "hann"] = "rectangular",
        gain: _PerChannel = 1,
        offset: _PerChannel = 0,
        skew: _PerChannel = 0,
        clip: tuple[_PerChannel, _PerChannel] = ...,
        voltages: Sequence[int] = (0,),
    ) -> None: ...
    def push(self, samples: _Samples) -> list[Window]:
        """Take any number of whole frames, in an array of type 'h', 'i' or 'f'."""

    def flush(self) -> list[Window]:
        """At the end of a record, give the windows that were only waiting for the look-ahead."""

    def skip(self, frames: int) -> None:
        """Declare that frames were lost, so that the next window is flagged."""

class Estimate:
    z_utility: complex
    """Ohms; NaN where there is none."""
    z_customer: complex | None
    radius: float
    """Ohms: the truth lies within this distance of `z_utility` 95 % of the time."""
    verdict: Literal["reliable", "uncertain", "rejected"]
    reason: str

def estimate(v: Sequence[complex], i: Sequence[complex]) -> Estimate:
    """The `auto` method on the phasors of one order, one pair a window. NaN is a gap."""

class Tracker:
    """Estimates from the newest `window` pairs of one order, every `step` pairs."""

    def __init__(self, window: int = 300, step: int = 50) -> None: ...
    def push(self, v: complex, i: complex) -> None: ...
    def work(self, slices: int | None = None) -> Estimate | None:
        """Work on the estimate that is due, if any, and return it once it is finished.

        `slices` limits the work of one call; each visits at most 32 pairs. An estimate is
        abandoned if more than eight pairs arrive before it is finished.
        """
