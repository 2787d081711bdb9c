"""Learning, storing and applying the corrections for transducers."""

from pyharm._calibration.calibration import Calibration, load_calibration
from pyharm._calibration.learning import equalize

__all__ = ["Calibration", "equalize", "load_calibration"]
