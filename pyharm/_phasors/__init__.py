"""Harmonic phasors from samples, through the core's chain."""

from pyharm._phasors.results import Aggregate, Flag, Phasors, Spectrum
from pyharm._phasors.stream import PhasorStream, phasors

__all__ = ["Aggregate", "Flag", "PhasorStream", "Phasors", "Spectrum", "phasors"]
