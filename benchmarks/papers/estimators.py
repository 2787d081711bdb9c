"""The methods as the papers compare them. Each gives one impedance, or one per sample."""

from collections.abc import Callable
from typing import Any, TypeAlias

import pyharm
from benchmarks.papers.circuit import Record
from pyharm._arrays import Complex64s
from pyharm._methods import fit

Estimator: TypeAlias = Callable[[Record], complex | Complex64s]


def published(method: str, **options: Any) -> Estimator:
    return lambda record: fit(record.v, record.i, method, **options).z_utility


def per_sample(weight: float = 1.0) -> Estimator:
    return lambda record: pyharm.minimum_norm(record.v, record.i, weight=weight).impedance


def auto(record: Record) -> complex:
    """The value whatever its verdict."""
    return complex(pyharm.estimate(record.v, record.i).z_utility)
