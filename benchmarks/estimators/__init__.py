"""Accuracy and honesty of the estimators on simulated series with a known impedance."""
