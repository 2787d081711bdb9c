"""The whole phasor chain on one record, bit for bit as in the core.

Positions count from the first decimated frame, in units of 2**-32 frame. A cycle has 256 points.
"""

from pyharm.reference.phasor.config import Config
from pyharm.reference.phasor.stream import phasors
from pyharm.reference.phasor.window import Window

__all__ = ["Config", "Window", "phasors"]
