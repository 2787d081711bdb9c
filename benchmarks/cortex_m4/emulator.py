"""Run a measuring program from ``programs/`` on QEMU and collect what it reports."""

import tempfile
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from benchmarks.cortex_m4 import toolchain

PROGRAMS = Path(__file__).parent / "programs"

_LINK_FLAGS = (
    "--specs=rdimon.specs",
    "-Wl,--section-start=.vectors=0",
    "-Wl,--undefined=harness_vectors",
)
_BOARD = ("-M", "mps2-an386", "-display", "none", "-monitor", "none", "-serial", "none")

Array = NDArray[Any]
Inputs = Mapping[str, int | Array]


@dataclass(frozen=True)
class Place:
    """A line of source, and the functions that it was compiled into, innermost first."""

    line: str
    functions: tuple[str, ...]


@dataclass(frozen=True)
class Run:
    """What a program reported and saved, and where it spent its time if it was profiled."""

    numbers: dict[str, int]
    files: dict[str, bytes]
    profile: Counter[Place]

    def array(self, name: str, dtype: DTypeLike = np.float32) -> Array:
        """Return an array that the program saved."""
        return np.frombuffer(self.files[name], dtype)


def run(
    program: str,
    inputs: Inputs,
    *,
    objects: Iterable[Path] | None = None,
    flags: Iterable[str] = (),
    profile: bool = False,
) -> Run:
    """Link ``programs/<program>.c`` with the core, or with other `objects`, and run it.

    Profiling interrupts the program, so the instruction counts of such a run are too high.
    """
    objects = [
        toolchain.compile_object(PROGRAMS / "harness.c"),
        toolchain.compile_object(PROGRAMS / f"{program}.c", *flags),
        *(toolchain.core_objects().values() if objects is None else objects),
    ]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        image = toolchain.link(objects, folder / "image.elf", _LINK_FLAGS)
        for name, value in {**inputs, "profile": int(profile)}.items():
            data = np.uint32(value) if isinstance(value, int) else value
            (folder / name).write_bytes(data.tobytes())
        given = set(folder.iterdir())
        printed = toolchain.call(
            toolchain.QEMU,
            *_BOARD,
            "-icount",
            "shift=0",
            "-semihosting",
            "-kernel",
            image,
            cwd=folder,
        )
        files = {path.name: path.read_bytes() for path in set(folder.iterdir()) - given}
        places = _locate(image, files.pop("profile_hits")) if profile else Counter()
    lines = (line.partition("=") for line in printed.splitlines())
    return Run({name: int(value) for name, _, value in lines}, files, places)


def _locate(image: Path, histogram: bytes) -> Counter[Place]:
    hits = np.frombuffer(histogram, np.uint32)
    halfwords = np.flatnonzero(hits)
    answers = toolchain.call(
        "arm-none-eabi-addr2line",
        "--addresses",
        "--functions",
        "--inlines",
        "--basenames",
        "--exe",
        image,
        text_input="".join(f"{2 * index:#x}\n" for index in halfwords),
    )
    places: Counter[Place] = Counter()
    for index, answer in zip(halfwords, f"\n{answers}".split("\n0x")[1:], strict=True):
        frames = answer.splitlines()[1:]
        places[Place(frames[1].split()[0], tuple(frames[::2]))] += int(hits[index])
    return places
