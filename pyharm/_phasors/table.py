"""Windows as the core writes them, and their conversion to `Phasors`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyharm._phasors.clock import SECOND, clock_reading
from pyharm._phasors.results import ORDERS, SPECTRUM_VALUES, Phasors, Spectrum


class WindowTable:
    """Room for `rows` windows of one chain, of which `count` are filled."""

    def __init__(self, rows: int, channels: int, groups: bool) -> None:
        self.count = 0
        self.clock = np.empty(rows, np.uint64)
        self.frequency = np.empty(rows, np.float32)
        self.phase = np.empty(rows, np.uint32)
        self.channel_flags = np.empty((rows, channels), np.uint8)
        self.thd = np.empty((rows, channels), np.float32)
        self.values = np.empty((rows, channels, ORDERS), np.complex64)
        self.spectra = np.empty((rows, channels, SPECTRUM_VALUES if groups else 0), np.float32)


def to_phasors(
    tables: Sequence[WindowTable], nominal: int, cycles: int, start: np.datetime64 | None
) -> Phasors:
    """Join the chains of one stream, each of which has channel 0 as its own first channel."""
    first, count = tables[0], tables[0].count

    def across_chains(name: str) -> NDArray[Any]:
        own: NDArray[Any] = getattr(first, name)[:count]
        others = [getattr(table, name)[:count, 1:] for table in tables[1:]]
        return np.concatenate([own, *others], axis=1) if others else own

    since_start = first.clock[:count] - np.uint64(clock_reading(start))
    return Phasors(
        time=since_start.view(np.int64) / SECOND,
        frequency=first.frequency[:count].astype(np.float64),
        phase=first.phase[:count].view(np.int32).astype(np.float64) * (2 * np.pi / 2**32),
        channel_flags=across_chains("channel_flags"),
        values=across_chains("values"),
        thd=across_chains("thd"),
        spectrum=Spectrum(across_chains("spectra")) if first.spectra.shape[2] else None,
        nominal=nominal,
        cycles=cycles,
        start=start,
    )
