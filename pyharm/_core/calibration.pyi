from numpy.typing import ArrayLike

from pyharm._arrays import Complex64s, Float32s

REACH: float

class Table:
    def __init__(
        self, frequency: ArrayLike = (), correction: ArrayLike = (), continuous: bool = False
    ) -> None: ...
    def at(self, frequency: ArrayLike) -> Complex64s: ...
    def apply(self, phasors: ArrayLike, fundamental: ArrayLike, reference: Table) -> Complex64s:
        """Correct (windows, orders), turned as the `reference` table turns the fundamental."""

class Calibrator:
    def __init__(self, forgetting: float = 1.0, tolerance: float = 0.01) -> None: ...
    def add(
        self,
        fundamental: ArrayLike,
        sensor: ArrayLike,
        reference: ArrayLike,
        transfer: ArrayLike | None = None,
    ) -> None:
        """Learn from phasors of the shape (windows, 51)."""
    def read(self, order: int) -> tuple[float, complex, float, float, bool]:
        """The frequency, correction, radius and level, and whether the order is calibrated."""
    def points(self) -> Float32s:
        """Rows of frequency, real part and imaginary part."""
