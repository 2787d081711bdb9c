from pathlib import Path

import numpy as np
import pytest

from benchmarks.cortex_m4 import emulator, toolchain
from pyharm._methods import fit
from pyharm._methods.regression import FORMS

# In the order of on_target.c.
CALLS = [
    *(
        ("regression", {"form": form, "selection": "r_squared", "min_r_squared": 0.5})
        for form in FORMS
    ),
    ("fastica", {}),
    ("fastica", {"form": "real"}),
    ("minnorm", {"step": 30}),
    ("cauchy", {"components": None}),
    ("rica", {}),
]


@pytest.mark.parametrize("spike", [None, 3e19])
def test_an_emulated_cortex_m4_gives_the_same_bits(tool, circuit, spike):
    tool(toolchain.GCC, toolchain.INSTALL)
    tool(toolchain.QEMU, toolchain.INSTALL)
    v, i = np.complex64(circuit(utility=0.7))
    v[::50], i[77] = np.nan, spike or i[77]
    sources = [*toolchain.CORE.glob("src/methods/*.c"), *toolchain.CORE.glob("src/common/*.c")]
    run = emulator.run(
        str(Path(__file__).with_name("on_target")),
        {"v": v, "i": i},
        objects=map(toolchain.compile_object, sources),
        flags=[f"-I{emulator.PROGRAMS}"],
    )

    fits = [fit(v, i, method, **options) for method, options in CALLS]
    impedances = [(found.z_utility, found.z_customer or complex(np.nan, np.nan)) for found in fits]
    assert run.files["fits"] == np.complex64(impedances).tobytes()
    rica = fits[-1]
    ends = np.transpose([rica.resistance_interval, rica.reactance_interval]).ravel()
    report = [rica.cv, rica.customer_cv, *ends, rica.utility_correlation, rica.customer_correlation]
    assert run.files["report"] == np.float32(report).tobytes()
