"""Flash, RAM, worst-case stack and instructions of each stage on a Cortex-M4F: make size"""

import argparse
import tempfile
from pathlib import Path

from benchmarks.cortex_m4 import emulator, footprint, toolchain
from benchmarks.cortex_m4.stack import CallGraph, Depth
from benchmarks.cortex_m4.stages import STAGES
from pyharm._cli.terminal import print_table


def print_modules(folder: Path) -> None:
    entries = footprint.entry_points()
    image = footprint.link_core(entries, folder / "core.elf")
    graph = CallGraph(image)
    rows = []
    for stage, flash in sorted(footprint.flash_by_stage(image).items()):
        depths = [graph.deepest(name) for name in entries if entries[name] == stage]
        stack = max(depths, default=Depth(0))
        rows.append([stage, f"{flash:,}", f"{stack.size:,}" if depths else "", str(stack)])
    rows.append(["whole core", f"{footprint.sizes(image).flash:,}", "", ""])
    print_table(
        ["module", "flash", "stack", "deepest calls"], rows, left=["module", "deepest calls"]
    )


def print_stages() -> None:
    rows = []
    for name, measure in STAGES.items():
        cost = measure(emulator.run)
        memory = cost.run.numbers.get("memory")
        rows.append([name, f"{memory:,}" if memory else "", f"{cost.instructions:,.0f}", cost.unit])
    print_table(["stage", "RAM", "instructions", "for"], rows, left=["stage", "for"])


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.size", description=__doc__)
    parser.add_argument("--static", action="store_true", help="leave out the runs on the emulator")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        print_modules(Path(folder))
    if not args.static:
        print()
        print_stages()


if __name__ == "__main__":
    try:
        main()
    except toolchain.ToolError as error:
        raise SystemExit(str(error)) from None
