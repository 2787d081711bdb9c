"""A stage of the check: one call of one kernel, and the shape of its answer."""

import struct
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyharm._core import meter as firmware

CAPACITY = 2**20  # bytes for the output and workspace of any stage, on a desktop
_PARAMETER_BYTES = 96


class Kernel(IntEnum):
    """pyharm_kernel of kernels.h"""

    ARITHMETIC = 1
    ELEMENTARY = 2
    DECIMATE = 3
    PERIODS = 4
    RESAMPLE = 5
    FFT = 6
    PHASORS = 7
    AGGREGATE = 8
    PHASE_REFERENCE = 9
    METHOD = 10
    AUTO = 11
    TRACKER = 12
    EMISSION = 13
    EQUALIZER = 14
    CALIBRATION = 15
    SWEEP = 16


@dataclass(frozen=True)
class Stage:
    """The output is a row of records of the type `layout`. Bytes in no field are not compared."""

    name: str
    kernel: Kernel
    request: bytes
    layout: np.dtype[Any]

    def expected(self) -> NDArray[np.void]:
        """What this installation's own core makes of the request."""
        status, output = firmware.run_kernel(self.kernel, self.request, CAPACITY)
        if status != 0 or not output:
            raise RuntimeError(f"stage '{self.name}' gave status {status} on the desktop")
        return np.frombuffer(output, self.layout)


def request(parameters: str, *values: float, data: tuple[NDArray[Any], ...]) -> bytes:
    """`parameters` is a format of the struct module, for `values`."""
    head = struct.pack(f"<{parameters}", *values).ljust(_PARAMETER_BYTES, b"\0")
    return head + b"".join(array.tobytes() for array in data)


def layout(**fields: Any) -> np.dtype[Any]:
    """A C structure. A field is a type, or a type and a shape."""
    return np.dtype(list(fields.items()), align=True)
