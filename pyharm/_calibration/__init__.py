"""Learning, storing and applying the corrections for transducers."""

from pyharm._calibration.calibration import Calibration, load_calibration

__all__ = ["Calibration", "load_calibration"]
