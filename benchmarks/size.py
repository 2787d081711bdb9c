"""Flash, RAM, worst-case stack and instructions of each stage on a Cortex-M4F: make size"""

import argparse
import tempfile
from collections.abc import Sequence
from pathlib import Path

from benchmarks.cortex_m4 import budgets, emulator, footprint, load, toolchain
from benchmarks.cortex_m4.stack import CallGraph
from benchmarks.cortex_m4.stages import STAGES
from pyharm._cli.terminal import print_table


def print_modules(core: Path) -> None:
    entries, graph = footprint.entry_points(), CallGraph(core)
    rows = []
    for stage, flash in sorted(footprint.flash_by_stage(core).items()):
        stack = max(
            (graph.deepest(name) for name in entries if entries[name] == stage), default=None
        )
        depth = [f"{stack.size:,}", stack.path[0][0]] if stack else ["", ""]
        rows.append([stage, f"{flash:,}", *depth])
    rows.append(["all", f"{footprint.sizes(core).flash:,}", "", ""])
    print("The core, in bytes. It has no RAM of its own.\n")
    print_table(["module", "flash", "stack", "below"], rows, left=["module", "below"])


def print_stages() -> None:
    rows = []
    for name, measure in STAGES.items():
        cost = measure(emulator.run)
        memory = cost.run.numbers.get("memory")
        rows.append([name, f"{memory:,}" if memory else "", f"{cost.instructions:,.0f}", cost.unit])
    print("\nEach stage on QEMU's emulation of a Cortex-M4F. Instructions are not cycles.\n")
    print_table(["stage", "RAM", "instructions", "for"], rows, left=["stage", "for"])


def print_load() -> None:
    rows = [
        [part.what, f"{part.instructions_per_second / 1e6:.1f} M", f"{part.share:.1%}"]
        for part in load.three_phase_meter()
    ]
    print(
        f"\nA three-phase meter, assuming {load.CYCLES_PER_INSTRUCTION:g} cycles an instruction.\n"
    )
    print_table(
        ["work", "instructions a second", f"of {load.CLOCK / 1e6:g} MHz"], rows, left=["work"]
    )


def print_budgets(checked: Sequence[budgets.Budget]) -> None:
    rows = [
        [each.what, f"{each.used:,}", f"{each.limit:,}", "within" if each.holds else "exceeds"]
        for each in checked
    ]
    print()
    print_table(["budget", "used", "limit", ""], rows, left=["budget", ""])


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.size", description=__doc__)
    parser.add_argument("--static", action="store_true", help="only the core's flash and stack")
    static = parser.parse_args().static
    with tempfile.TemporaryDirectory() as folder:
        core = footprint.link_core(footprint.entry_points(), Path(folder, "core.elf"))
        print_modules(core)
        checked = [budgets.flash(core)]
        if not static:
            print_stages()
            print_load()
            meter = budgets.build_firmware()
            checked += [budgets.phasor_ram(), budgets.meter_ram(meter)]
            checked += [budgets.stack(meter), budgets.heap(core, meter)]
    print_budgets(checked)
    return 0 if all(budget.holds for budget in checked) else 1


if __name__ == "__main__":
    try:
        raise SystemExit(main())
    except toolchain.ToolError as error:
        raise SystemExit(str(error)) from None
