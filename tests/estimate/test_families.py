"""Accuracy and honesty over many circuits. The limits leave room for the luck of 40 draws."""

import numpy as np
import pytest

from benchmarks.estimators.families import FAMILIES
from benchmarks.estimators.score import score

# Median error in percent, and the least share of reliable verdicts.
USEFUL = {
    "switched loads": (3, 0.9),
    "strong background": (3.5, 0.75),
    "steps inside windows": (0.7, 0.9),
    "steps in voltage noise": (1.6, 0.9),
    "smooth background": (2.2, 0.9),
    "capacitive utility": (3, 0.9),
    "resonant utility": (6, 0.45),
    "nearly lossless utility": (3, 0.9),
    "bursty sources": (6, 0.5),
    "heavy tails": (7, 0.2),
    "bounded sources": (4.2, 0.9),
    "only amplitudes vary": (4, 0.85),
    "Gaussian, quiet background": (0.4, 0.9),
    "50 samples": (2, 0.8),
    "10,000 samples": (0.6, 0.9),
    "3 % outliers": (3.2, 0.85),
    "bursts of outliers": (3.5, 0.8),
    "25 % gaps": (4, 0.85),
    "repeated values": (4.5, 0.85),
    "quantised": (10, 0.25),
    "meter noise": (5.2, 0.8),
    "heavy meter noise": (5.5, 0.7),
    "shared daily curve": (3.5, 0.85),
}

# The cause that is most often given.
NEVER_RELIABLE = {
    "pulsed load": "few_events",
    "Gaussian, alike": "not_separable",
    "idle customer": "customer_idle",
    "only noise": "no_signal",
    "reversed sensor": "sensor_reversed",
    "reversed sensor, both vary": "sensor_reversed",
}

# What one order cannot show; docs/methods.md states how often these mislead.
BLIND_SPOTS = {"third source on both sides", "reversed sensor, Zc like Zu"}
POOR = sorted(FAMILIES.keys() - USEFUL.keys() - NEVER_RELIABLE.keys() - BLIND_SPOTS)


@pytest.mark.parametrize("family", USEFUL)
def test_is_accurate_and_knows_it(family):
    median, useful = USEFUL[family]
    result = score(family, 10 if "000" in family else 40)
    assert np.median(result.error) < median
    assert result.reliable.mean() >= useful
    assert result.inside[result.reliable].mean() >= 0.8
    assert result.misled == 0


@pytest.mark.parametrize(("family", "cause"), NEVER_RELIABLE.items())
def test_says_why_there_is_no_answer(family, cause):
    result = score(family, 40)
    assert not result.reliable.any()
    assert result.causes.count(cause) > 20


@pytest.mark.parametrize("family", POOR)
def test_rarely_misleads_where_the_data_are_poor(family):
    assert score(family, 40).misled <= 0.025


def test_the_radius_holds_about_95_percent():
    families = "switched loads", "bounded sources", "meter noise", "25 % gaps"
    inside = np.concatenate([score(family, 100, seed=1).inside for family in families])
    assert 0.92 < inside.mean() < 0.99
