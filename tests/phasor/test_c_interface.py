import re
import subprocess
from pathlib import Path

HERE = Path(__file__).parent
CORE = HERE.parents[1] / "core_c"


def test_scalar_and_vector_builds_agree_on_hostile_input_and_refuse_misuse(tool, tmp_path):
    sources = [HERE / "exercise.c", *CORE.glob("src/phasor/*.c"), CORE / "src/common/elementary.c"]
    flags = ["-std=c99", "-ffp-contract=off", f"-I{CORE / 'include'}", f"-I{CORE / 'src'}", "-lm"]
    compiler, program = tool("cc", "apt-get install gcc"), tmp_path / "exercise"

    def output(*build):
        subprocess.run([compiler, *sources, *flags, *build, "-o", program], check=True)
        return subprocess.run([program], capture_output=True, text=True, check=True).stdout

    vector = output("-O1")
    assert re.fullmatch(r"checksum \w+\n", vector)
    assert output("-DPYHARM_SCALAR") == vector


def test_the_same_source_becomes_neon(tool):
    flags = ["--target=aarch64-none-elf", "-ffreestanding", "-O2", "-ffp-contract=off", "-S", "-o-"]
    includes = [f"-I{CORE / 'include'}", f"-I{CORE / 'src'}"]
    for kernel in "decimate", "resample", "fft":
        command = [tool("clang", "apt-get install clang"), CORE / f"src/phasor/{kernel}.c"]
        assembly = subprocess.check_output([*command, *flags, *includes], text=True)
        assert re.search(r"fmul\s+v\d+\.4s", assembly)
        assert "fmla" not in assembly
