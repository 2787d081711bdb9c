from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from pyharm._phasors.table import WindowTable

class Chain:
    def __init__(
        self, options: Mapping[str, float], channels: Sequence[Mapping[str, float]]
    ) -> None: ...
    def scalar_size(self) -> int:
        """The bytes that this chain needs on a processor without vector registers."""

    def run(self, samples: NDArray[np.uint8] | None, format: int, out: WindowTable) -> None:
        """Push the bytes of whole frames, or flush for None, and append the windows to `out`."""

    def skip(self, frames: int) -> None: ...
    def set_time(self, time: int) -> None: ...
