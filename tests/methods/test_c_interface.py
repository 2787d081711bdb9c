import subprocess
from pathlib import Path

HERE = Path(__file__).parent
CORE = HERE.parents[1] / "core_c"


def test_misuse_returns_a_status(tool, tmp_path):
    sources = [HERE / "misuse.c", *CORE.glob("src/methods/*.c"), *CORE.glob("src/common/*.c")]
    flags = ["-std=c99", f"-I{CORE / 'include'}", f"-I{CORE / 'src'}", "-lm"]
    compiler, program = tool("cc", "apt-get install gcc"), tmp_path / "misuse"
    subprocess.run([compiler, *sources, *flags, "-o", program], check=True)
    assert subprocess.run([program], capture_output=True, text=True, check=True).stdout == "done\n"
