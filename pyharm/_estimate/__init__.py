"""Impedance with a radius and a verdict, by any method, for a whole series or over time."""

from pyharm._estimate.estimation import METHODS, estimate
from pyharm._estimate.result import CAUSES, VERDICTS, Estimate, Judgement, Stretch, to_estimate
from pyharm._estimate.tracking import Track, track

__all__ = [
    "CAUSES",
    "METHODS",
    "VERDICTS",
    "Estimate",
    "Judgement",
    "Stretch",
    "Track",
    "estimate",
    "to_estimate",
    "track",
]
