"""Show where a stage spends its instructions on the emulated Cortex-M4F."""

import argparse
from collections import Counter
from collections.abc import Callable
from functools import partial

from benchmarks.cortex_m4 import emulator, toolchain
from benchmarks.cortex_m4.stages import STAGES, Cost
from pyharm._cli.terminal import print_table

_ROWS = 12


def _print_shares(
    heading: str, cost: Cost, profiled: Cost, key: Callable[[emulator.Place], str]
) -> None:
    samples: Counter[str] = Counter()
    for place, count in profiled.run.profile.items():
        samples[key(place)] += count
    shares = [(name, count / samples.total()) for name, count in samples.most_common(_ROWS)]
    rows = [[name, f"{share:.1%}", f"{share * cost.instructions:,.0f}"] for name, share in shares]
    print()
    print_table([heading, "share", "instructions"], rows, left=[heading])


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.cortex_m4", description=__doc__)
    parser.add_argument("stage", choices=STAGES)
    measure = STAGES[parser.parse_args().stage]
    cost = measure(emulator.run)
    profiled = measure(partial(emulator.run, profile=True))
    print(f"{cost.instructions:,.1f} instructions for {cost.unit}")
    print(f"The shares below rest on {profiled.run.profile.total():,} samples.")
    _print_shares("function", cost, profiled, lambda place: place.functions[-1])
    _print_shares("inlined code", cost, profiled, lambda place: " < ".join(place.functions[:3]))
    _print_shares("line", cost, profiled, lambda place: place.line)


if __name__ == "__main__":
    try:
        main()
    except toolchain.ToolError as error:
        raise SystemExit(str(error)) from None
