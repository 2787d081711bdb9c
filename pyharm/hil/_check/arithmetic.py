"""Stages for the floating-point ground rules, and the compiler flags that break them."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from pyharm._arrays import Float32s
from pyharm.hil._check.stage import Kernel, Stage, layout, request

ROUNDING = "arithmetic/rounding"
PROBES = layout(
    admitted="<u4",
    multiply_add="<f4",
    cancelled="<f4",
    third="<f4",
    quotient="<f4",
    root="<f4",
    finite="<u4",
)
_FAST_MATH, _FINITE_MATH = 1, 2


def _operands() -> Float32s:
    ordinary = np.random.default_rng(1).uniform(0.5, 2, (24, 3)) * [100, 1, -100]
    subnormal = [[3e-39, 1, 0], [3e-38, 8, 0]]
    return np.array([*ordinary, *subnormal], np.float32)


def _probe(name: str, operands: Float32s, fields: list[str]) -> Stage:
    probes = request("I", len(operands), data=(operands,))
    return Stage(name, Kernel.ARITHMETIC, probes, PROBES[fields])


def stages() -> Iterator[Stage]:
    yield _probe(ROUNDING, _operands(), ["multiply_add", "cancelled", "third", "quotient", "root"])
    bad = np.ones((5, 3), np.float32)
    bad[:, 0] = np.nan, -np.nan, np.inf, -np.inf, 1
    yield _probe("arithmetic/bad-values", bad, ["finite"])

    points = np.random.default_rng(2).uniform(-3, 3, (64, 2)).astype(np.float32)
    points[:3] = [0, 0], [-1, 0], [0.25, -0.25]
    yield Stage(
        "arithmetic/elementary",
        Kernel.ELEMENTARY,
        request("I", len(points), data=(points,)),
        layout(cis="<c8", angle="<f4", log="<f4", exp="<f4"),
    )


def diagnose(output: bytes) -> list[str]:
    """Name the compiler flags that the output of the ROUNDING stage betrays."""
    operands = _operands()
    if len(output) != len(operands) * PROBES.itemsize:
        return []
    got = np.frombuffer(output, PROBES)
    admitted = int(got["admitted"][0])
    if admitted & _FAST_MATH:
        return ["it was built with -ffast-math or -Ofast: remove that, and add -ffp-contract=off"]
    normal = operands[:, 0] > 1
    findings = list(_rewritten(got[normal], *operands[normal].T))
    if admitted & _FINITE_MATH:
        findings.append("it was built with -ffinite-math-only, a part of -ffast-math: remove that")
    if not got["quotient"][~normal].all():
        findings.append(
            "it flushes subnormal numbers to zero: link without -ffast-math, "
            "and leave the FPU's flush-to-zero bit clear"
        )
    return findings


def _rewritten(got: NDArray[np.void], a: Float32s, b: Float32s, c: Float32s) -> Iterator[str]:
    def differs(field: str, exact: Float32s) -> bool:
        return not np.array_equal(got[field], exact)

    fused = not differs("multiply_add", (a.astype(float) * b + c).astype(np.float32))
    cancels = not differs("cancelled", b)
    if not fused and differs("multiply_add", a * b + c):
        yield "it rounds in another direction: leave the FPU rounding to nearest"
        return
    if fused and cancels:
        yield (
            "it keeps extra precision, or both fuses and reorders: on x86 use -msse2 -mfpmath=sse; "
            "use -ffp-contract=off, and no part of -ffast-math"
        )
    elif fused:
        yield "it uses fused multiply-add (FMA): build with -ffp-contract=off"
    elif cancels:
        yield "it reorders sums: remove -fassociative-math or -funsafe-math-optimizations"
    if differs("third", a / np.float32(3)) or differs("quotient", a / b):
        yield "it divides inexactly: remove -freciprocal-math or -ffast-math"
    if differs("root", np.sqrt(b)):
        yield "its sqrtf is not correctly rounded: use the FPU's, or a C library's that is"
