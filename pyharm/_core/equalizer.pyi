from numpy.typing import ArrayLike

from pyharm._arrays import Float32s

MAX_TAPS: int

class Equalizer:
    def __init__(
        self,
        taps: int,
        delay: int,
        forgetting: float,
        level: float,
        tolerance: float = 0.02,
        transfer: ArrayLike = (),
    ) -> None: ...
    def run(self, sensor: ArrayLike, reference: ArrayLike | None = None) -> Float32s: ...
    def state(self) -> tuple[float, int, bool]:
        """The relative error, the count of bad samples, and whether it has converged."""
    def weights(self) -> Float32s: ...
    def correction(self, frequency: float) -> complex: ...
