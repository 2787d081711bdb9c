"""pyharm hil check --library, on builds with good and bad flags."""

import json
import platform
import subprocess
from pathlib import Path

import numpy as np
import pytest

from hil_tests import boards

CORE = boards.ROOT / "core_c"
PROBES = "kernels/run_arithmetic.c"
FUSED = ["-ffp-contract=fast", *(["-mfma"] if platform.machine() == "x86_64" else [])]


@pytest.fixture
def compile_library(tool, tmp_path):
    def build(sources, *flags):
        target = tmp_path / "libvendor.so"
        command = [tool("cc", boards.HOST_TOOLS), "-shared", "-fPIC", "-Os", "-DPYHARM_SCALAR"]
        command += [f"-I{CORE / 'include'}", f"-I{CORE / 'src'}", *flags, *sources]
        subprocess.run([*command, "-lm", "-o", target], check=True)
        return target

    return build


@pytest.fixture
def with_flags(tool, compile_library):
    """The whole core, of which only some files get the flags: that saves most of a build."""
    built = boards.build("host-scalar", tool).parent / "core"

    def build(patterns, *flags):
        chosen = {path for pattern in patterns for path in (CORE / "src").glob(pattern)}
        others = set(CORE.glob("src/*/*.c")) - chosen
        objects = [built / path.parent.name / f"{path.stem}.o" for path in others]
        return compile_library([*chosen, *objects], *flags)

    return build


@pytest.fixture
def needs_fma():
    cpuinfo = Path("/proc/cpuinfo")
    if "-mfma" in FUSED and cpuinfo.exists() and " fma " not in cpuinfo.read_text():
        pytest.skip("this processor has no fused multiply-add")


def test_an_exact_build_passes(cli, with_flags):
    outcome = cli("hil", "check", "--library", with_flags([PROBES], "-ffp-contract=off"))
    assert outcome.status == 0
    assert "stages pass, bit for bit." in outcome.out
    assert "Cause" not in outcome.out


@pytest.mark.usefixtures("needs_fma")
@pytest.mark.parametrize(
    ("files", "flags", "named"),
    [
        ([PROBES, "phasor/fft.c", "common/*.c"], FUSED, "fused multiply-add"),
        (["*/*.c"], ["-ffast-math", *FUSED], "-ffast-math"),
    ],
)
def test_an_inexact_build_is_caught_and_can_be_accepted(cli, with_flags, files, flags, named):
    library = with_flags(files, *flags)
    strict = cli("hil", "check", "--library", library)
    assert strict.status == 1
    assert named in strict.out
    assert "-ffp-contract=off" in strict.out
    assert "--tolerance" in strict.out

    lenient = cli("hil", "check", "--library", library, "--tolerance", "--json")
    stages = {stage["name"]: stage for stage in json.loads(lenient.out)["stages"]}
    assert [stage["detail"] for stage in stages.values() if not stage["passed"]] == []
    assert lenient.status == 0
    assert not stages["phasors/hann"]["exact"]
    # Gaps, NaNs and infinities in the data are still found, because the core tests their bits.
    assert stages["arithmetic/bad-values"]["exact"]
    assert cli("hil", "check", "--library", library, "--tolerance", "1e-9").status == 1


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        (["-ffinite-math-only"], "-ffinite-math-only"),
        (["-freciprocal-math"], "-freciprocal-math"),
        (["-fassociative-math", "-fno-signed-zeros", "-fno-trapping-math"], "-fassociative-math"),
    ],
)
def test_the_parts_of_fast_math_are_named(cli, with_flags, flags, named):
    library = with_flags([PROBES], "-ffp-contract=off", *flags)
    outcome = cli("hil", "check", "--library", library, "--stage", "arithmetic", "--json")
    (finding,) = json.loads(outcome.out)["findings"]
    assert named in finding
    assert outcome.status == 1


@pytest.mark.skipif(platform.machine() != "x86_64", reason="sets an x86 control register")
@pytest.mark.parametrize(
    ("bits", "named"), [(0x8040, "subnormal"), (0x6000, "rounding to nearest")]
)
def test_a_library_that_changes_the_fpu_is_named_and_kept_away(
    cli, with_flags, tmp_path, bits, named
):
    source = tmp_path / "start.c"
    source.write_text(
        "#include <xmmintrin.h>\n"
        "__attribute__((constructor)) static void start(void)"
        f"{{ _mm_setcsr(_mm_getcsr() | {bits}); }}"
    )
    library = with_flags([], source)
    outcome = cli("hil", "check", "--library", library, "--stage", "arithmetic", "--json")
    (finding,) = json.loads(outcome.out)["findings"]
    assert named in finding
    assert np.float32(3e-38) / np.float32(8) > 0


@pytest.mark.parametrize(
    ("source", "status", "message"),
    [
        ("int other(void) { return 0; }", 2, "does not export pyharm_kernel_run"),
        ("int pyharm_kernel_run(void) { __builtin_trap(); }", 1, "crashed"),
        ("int sleep(int); int pyharm_kernel_run(void) { return sleep(99); }", 2, "did not return"),
        (
            'int puts(const char *); int pyharm_kernel_run(void) { puts("hi"); return 3; }',
            1,
            "memory",
        ),
    ],
)
def test_a_broken_library(cli, compile_library, tmp_path, source, status, message):
    (tmp_path / "broken.c").write_text(source)
    library = compile_library([tmp_path / "broken.c"], "-w")
    outcome = cli("hil", "check", "--library", library, "--stage", "fft", "--timeout", 1)
    assert outcome.status == status
    assert message in outcome.out + outcome.err


def test_a_file_that_is_no_library(cli, tmp_path):
    (tmp_path / "libtext.so").write_text("not a library")
    assert (
        "built for this computer" in cli("hil", "check", "--library", tmp_path / "libtext.so").err
    )
    assert "there is no library" in cli("hil", "check", "--library", tmp_path / "none.so").err
