"""Open any supported input."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TypeAlias

from pyharm._io.assembly import assemble
from pyharm._io.capture import Capture
from pyharm._io.comtrade import reader as comtrade
from pyharm._io.options import Keys, Options, Scale
from pyharm._io.phasor_table import PhasorTable
from pyharm._io.recording import Recording
from pyharm._io.settling import settle_recording
from pyharm._io.storage import Context, DiskFile, Store
from pyharm._io.text.decoding import SAMPLE_BYTES

StrPath: TypeAlias = str | os.PathLike[str]


def open_recording(
    paths: StrPath | Sequence[StrPath],
    *,
    rate: float | None = None,
    scale: Scale = None,
    invert: Keys = None,
    nominal: int | None = None,
    voltage: Keys = None,
    current: Keys = None,
    part: int | None = None,
    raw: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    time_unit: str | None = None,
    angle_unit: str | None = None,
) -> Recording | PhasorTable:
    """Open a file, consecutive files as one, or "-" for standard input.

    The format is told from the content. The result holds no open file and needs no closing.
    Channels are given by name or by column number from 1.

    rate: samples a second, where the file lacks or misstates them.
    scale: {channel: factor}, a factor for each channel, or one for all. A factor multiplies the
        file's own scale, and may be a ratio or end in a unit: "400/5", "0.0489V".
    invert: channels whose sign is wrong, such as a current clamp that faces the utility.
    nominal: 50 or 60; by default what the file states or the waveform shows.
    voltage, current: the channels to pair, in matching order.
    part: which stretch to read, from 1, of a file with several rates or observations.
    raw: "TYPE:CHANNELS" for interleaved samples without a header, such as "int16:2".
    encoding: the code page of text that is not Unicode.
    decimal: "point" or "comma". date_order: "dmy", "mdy" or "ymd".
    time_unit: "s", "ms", "us" or "ns". angle_unit: "deg" or "rad".
    """
    options = Options(
        rate=rate,
        scale=scale,
        invert=invert,
        nominal=nominal,
        voltage=voltage,
        current=current,
        part=part,
        raw=raw,
        encoding=encoding,
        decimal=decimal,
        date_order=date_order,
        time_unit=time_unit,
        angle_unit=angle_unit,
    )
    context = Context(options)
    names = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    captures = [_read(DiskFile(Path(name)), context) for name in names]
    recording = assemble(captures, context)
    settle_recording(recording, captures[0].nominal, context)
    return recording


def _read(store: Store, context: Context) -> Capture:
    if comtrade.is_combined(store.read(0, SAMPLE_BYTES)):
        return comtrade.read_combined(store, context)
    return comtrade.read_pair(store, context)
