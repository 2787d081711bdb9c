from pathlib import Path

import numpy as np
import pytest

from benchmarks.cortex_m4 import emulator, toolchain
from benchmarks.estimators.families import FAMILIES
from pyharm._core import estimate as core
from pyharm._estimate import Judgement

LENGTH = 500


@pytest.fixture(scope="module")
def series():
    """One of each family that is long enough, and one of random bits."""
    rng = np.random.default_rng(0)
    cases = [make(rng) for make in FAMILIES.values()]
    pairs = [(case.v[:LENGTH], case.i[:LENGTH]) for case in cases if len(case.v) >= LENGTH]
    bits = np.frombuffer(rng.bytes(16 * LENGTH), np.complex64).reshape(1, 2, LENGTH)
    return np.concatenate([np.complex64(pairs), bits])


@pytest.fixture(scope="module")
def emulated(tool, series):
    tool(toolchain.GCC, toolchain.INSTALL)
    tool(toolchain.QEMU, toolchain.INSTALL)
    sources = [*toolchain.CORE.glob("src/estimate/*.c"), *toolchain.CORE.glob("src/common/*.c")]
    return emulator.run(
        str(Path(__file__).with_name("on_target")),
        {"v": series[:, 0].ravel(), "i": series[:, 1].ravel(), "length": LENGTH},
        objects=map(toolchain.compile_object, sources),
        flags=[f"-I{emulator.PROGRAMS}"],
    )


def test_an_emulated_cortex_m4_gives_the_same_bits(series, emulated):
    found = [Judgement(*core.auto(v, i)) for v, i in series]
    values = [(*each[:2], complex(each.radius, each.customer_radius)) for each in found]
    assert emulated.files["values"] == np.complex64(values).tobytes()
    assert list(emulated.files["causes"]) == [each.cause for each in found]


def test_the_instructions_are_as_documented(emulated):
    instructions = emulated.array("instructions", np.uint32)
    assert np.median(instructions) < 12e6
    assert np.quantile(instructions, 0.9) < 20e6
    assert instructions.max() < 30e6
    assert emulated.numbers["longest_slice"] < 120e3
