"""Stages for the phase reference, the estimators and emission."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from pyharm._arrays import Complex64s, Complexes
from pyharm.hil._check.stage import Kernel, Stage, layout, request

Z_UTILITY, Z_CUSTOMER, Z_FUNDAMENTAL = 1 + 5j, 12 + 30j, 0.05 + 0.2j
_COUNT = 240
_METHODS = ("fluctuation", "regression", "covariance", "fastica", "minnorm", "cauchy", "rica")
_ESTIMATE = layout(
    z_utility="<c8",
    z_customer="<c8",
    radius="<f4",
    customer_radius="<f4",
    samples="<u4",
    change_at="<u4",
    verdict="u1",
    cause="u1",
)


def _noise(random: np.random.Generator) -> Complexes:
    return np.asarray(random.laplace(size=(_COUNT, 2)) @ [1, 1j])


def phasor_series(background: float, burst: float = 1) -> tuple[Complex64s, Complex64s]:
    """A customer and a utility that both vary, the customer `burst` times more for a while.

    Two windows are gaps.
    """
    random = np.random.default_rng(4)
    customer = 10 + np.where(np.arange(_COUNT) // 30 == 6, burst, 1) * _noise(random)
    utility = 40j + background * _noise(random)
    i = (utility - Z_CUSTOMER * customer) / (Z_UTILITY + Z_CUSTOMER)
    v = utility - Z_UTILITY * i
    v[50], i[120] = np.nan, np.inf
    return v.astype("<c8"), i.astype("<c8")


def _phase_reference() -> Iterator[Stage]:
    random = np.random.default_rng(5)
    i = np.repeat(60 - 20j + 8 * _noise(random), 4)[:_COUNT]
    v = 230 + 0.01 * _noise(random) - Z_FUNDAMENTAL * i
    turns = np.angle(v) / (2 * np.pi) + 0.004 * np.arange(_COUNT)
    v[70] = np.nan
    data = (v.astype("<c8"), i.astype("<c8"), (turns % 1 * 2**32).astype("<u4"))
    answer = layout(z1="<c8", radius="<f4", found="u1", reversed="u1", turned=("<c8", _COUNT))
    for name, has_phase in [("with-phase", True), ("magnitude-only", False)]:
        call = request("3I", _COUNT, 11, has_phase, data=data)
        yield Stage(f"phase-reference/{name}", Kernel.PHASE_REFERENCE, call, answer)


def _method(
    series: tuple[Complex64s, Complex64s], name: str, kinds: str = "", *options: float, **more: Any
) -> Stage:
    method = 1 + _METHODS.index(name.partition("-")[0])
    call = request(f"3I{kinds}", _COUNT, method, len(options), *options, data=series)
    finding = layout(z_utility="<c8", z_customer="<c8", used="<u4", outcome="<u4", **more)
    return Stage(f"estimate/{name}", Kernel.METHOD, call, finding)


def _methods(series: tuple[Complex64s, Complex64s]) -> Iterator[Stage]:
    stage = partial(_method, series)
    yield stage("fluctuation")
    yield stage("regression")
    for form, name in enumerate(["differences", "levels", "binary"], start=1):
        yield stage(f"regression-{name}", "I", form)
    yield stage("regression-r-squared", "III", 1, 2, 10)
    yield stage("covariance")
    yield stage("fastica")
    yield stage("fastica-real", "I", 1)
    trace = {"z_trace": ("<c8", _COUNT), "background": ("<c8", _COUNT)}
    yield stage("minnorm", "fII", 1.0, 100, 70, **trace)
    yield stage("cauchy")
    yield stage("cauchy-mixture", "II", 2, 20)
    spread = {"cv": ("<f4", 2), "interval": ("<c8", 2), "correlation": ("<f4", 2)}
    yield stage("rica", "II", 10, 40, **spread)


def _auto(name: str, series: tuple[Complex64s, Complex64s]) -> Stage:
    call = request("I4f", _COUNT, 1.1, 5.1, np.nan, np.nan, data=series)
    return Stage(f"estimate/{name}", Kernel.AUTO, call, layout(auto=_ESTIMATE, rival=_ESTIMATE))


def _tracker(series: tuple[Complex64s, Complex64s]) -> Stage:
    window, step, spare, slices = 100, 90, 30, 100
    call = request("5I", _COUNT, slices, window, step, spare, data=series)
    result = layout(estimate=_ESTIMATE, stop="<u4", estimates="<u4", overruns="<u4")
    return Stage("estimate/tracker", Kernel.TRACKER, call, result)


def _emission(series: tuple[Complex64s, Complex64s]) -> Iterator[Stage]:
    answer = layout(
        share=("<f4", 3),
        voltage_rms="<f4",
        windows="<u4",
        levels=("<f4", (3, 2, 3)),
        sequences=("<c8", 3),
    )
    phases = (230, 1, -120, -190, -110, 205)
    for name, z in [("iec", complex(np.nan, np.nan)), ("superposition", Z_CUSTOMER)]:
        sides = (Z_UTILITY.real, Z_UTILITY.imag, z.real, z.imag, 0.2, 2.0)
        call = request("I12f", _COUNT, *sides, *phases, data=series)
        yield Stage(f"emission/{name}", Kernel.EMISSION, call, answer)


def stages() -> Iterator[Stage]:
    yield from _phase_reference()
    quiet = phasor_series(background=0.3)
    yield from _emission(quiet)
    yield from _methods(quiet)
    yield _auto("auto", quiet)
    yield _tracker(quiet)
    yield _method(phasor_series(background=0.3, burst=5), "regression-variance", "III", 1, 1, 10)
    yield _auto("auto-busy-grid", phasor_series(background=4))
    v, i = quiet
    switched = (v - np.nan_to_num(i, posinf=0) * 3j * (np.arange(_COUNT) >= 130)).astype("<c8")
    yield _auto("auto-changed-grid", (switched, i))
