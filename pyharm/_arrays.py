"""Short names for the array types."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Bools: TypeAlias = NDArray[np.bool_]
Ints: TypeAlias = NDArray[np.int64]
Float32s: TypeAlias = NDArray[np.float32]
Floats: TypeAlias = NDArray[np.float64]
Complex64s: TypeAlias = NDArray[np.complex64]
Complexes: TypeAlias = NDArray[np.complex128]
