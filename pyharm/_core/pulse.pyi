from numpy.typing import ArrayLike

from pyharm._arrays import Complex64s

def sweep(
    count: int,
    *,
    rate: float,
    first: float,
    step: float,
    pulses: int,
    slot: int,
    repeats: int,
    width: float,
    k: float,
    amplitude: float,
    shape: ArrayLike | None = None,
) -> Complex64s: ...
