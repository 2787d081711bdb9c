"""The cross compiler, with the flags under which every published figure is measured."""

import hashlib
import shutil
import subprocess
import tempfile
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CORE = ROOT / "core_c"
BUILD = ROOT / "build" / "cortex-m4"

GCC = "arm-none-eabi-gcc"
QEMU = "qemu-system-arm"
INSTALL = "apt-get install gcc-arm-none-eabi libnewlib-arm-none-eabi qemu-system-arm"

CPU_FLAGS = ("-mcpu=cortex-m4", "-mthumb", "-mfpu=fpv4-sp-d16", "-mfloat-abi=hard")
FLAGS = (
    *CPU_FLAGS,
    "-std=c99",
    "-Os",
    "-g",
    "-ffp-contract=off",
    "-fno-math-errno",
    "-ffunction-sections",
    "-fdata-sections",
)
INCLUDES = (f"-I{CORE / 'include'}", f"-I{CORE / 'src'}")


class ToolError(RuntimeError):
    """A cross tool is missing, or has failed."""


def call(*command: str | Path, cwd: Path | None = None, text_input: str | None = None) -> str:
    """Run a cross tool and return what it prints."""
    if shutil.which(command[0]) is None:
        raise ToolError(f"{command[0]} is not installed; on Debian or Ubuntu run: {INSTALL}")
    done = subprocess.run(
        command,
        cwd=cwd,
        input=text_input or "",
        capture_output=True,
        text=True,
        check=False,
        timeout=600,
    )
    if done.returncode != 0:
        raise ToolError(f"{command[0]} failed ({done.returncode}):\n{done.stdout}{done.stderr}")
    return done.stdout


def compile_object(source: Path, *flags: str) -> Path:
    """Compile a C file, unless the same text was compiled before in the same way."""
    command = (GCC, *FLAGS, *INCLUDES, *flags)
    recipe = call(*command, "-E", "-dD", source) + " ".join(command)
    digest = hashlib.sha256(recipe.encode()).hexdigest()[:16]
    target = BUILD / "objects" / f"{source.stem}-{digest}.o"
    if not target.exists():
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
            fresh = Path(scratch, target.name)
            call(*command, "-c", source, "-o", fresh)
            fresh.replace(target)
    return target


@cache
def core_objects() -> dict[Path, Path]:
    """Return the object file of each source of the core."""
    return {source: compile_object(source) for source in sorted(CORE.glob("src/**/*.c"))}


def link(objects: Iterable[Path], image: Path, flags: Sequence[str] = ()) -> Path:
    """Link objects into an image, dropping the sections that nothing refers to."""
    call(
        GCC,
        *CPU_FLAGS,
        "--specs=nano.specs",
        "-Wl,--gc-sections",
        *flags,
        *objects,
        "-lm",
        "-o",
        image,
    )
    return image
