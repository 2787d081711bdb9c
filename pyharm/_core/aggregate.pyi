import numpy as np
from numpy.typing import NDArray

from pyharm._arrays import Float32s, Ints

def aggregate(
    clock: NDArray[np.uint64],
    flags: NDArray[np.uint8],
    values: Float32s,
    kind: int,
    nominal: int,
    cycles: int,
) -> tuple[Ints, NDArray[np.uint8], Float32s]:
    """Each interval's number of windows, flags and RMS values."""
