"""Reading and writing the files of instruments.

`opening` picks a reader. Each waveform reader gives a `Capture`: channels, stored rows and their
times. `assembly` turns captures into one evenly sampled `Recording`. Readers of harmonic trends
give a `PhasorTable`.
"""

from pyharm._io.channels import Channel, Pair
from pyharm._io.comtrade.writer import write_comtrade
from pyharm._io.opening import open_recording
from pyharm._io.phasor_csv import write_phasor_csv
from pyharm._io.phasor_table import PhasorChunk, PhasorTable
from pyharm._io.recording import Block, Recording

__all__ = [
    "Block",
    "Channel",
    "Pair",
    "PhasorChunk",
    "PhasorTable",
    "Recording",
    "open_recording",
    "write_comtrade",
    "write_phasor_csv",
]
