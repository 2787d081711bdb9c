"""Active measurement: inject pulses, and read the network's response to them.

`finding` locates the pulses, `standing` takes the mains waveform away around each, `responses`
turns what is left into spectra, and `ratio` makes curves with a radius out of those.
"""

from pyharm._active.measure import scan
from pyharm._active.prediction import Prediction, predict
from pyharm._active.result import Scan, load_scan
from pyharm._active.sweep import pulse_sweep

__all__ = ["Prediction", "Scan", "load_scan", "predict", "pulse_sweep", "scan"]
