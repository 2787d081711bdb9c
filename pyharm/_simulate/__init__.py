"""A three-phase recording whose impedances are known."""

from pyharm._simulate.recording import simulate
from pyharm._simulate.truth import Truth, read_truth

__all__ = ["Truth", "read_truth", "simulate"]
