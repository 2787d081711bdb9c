"""The figures of docs/active-measurement.md: python -m benchmarks.network [active] [passive]"""

import argparse
import tempfile
from pathlib import Path

from benchmarks.network import active, passive
from pyharm._cli.terminal import print_table, say

_ERRORS = ["median error %", "worst error %"]


def show_active(folder: Path, seeds: int) -> None:
    say("Impedance from order 2 to 50, in tenths of an order")
    radius = ["median radius %", "within radius %"]
    headings = ["bus", "seconds", "disturbance %", *_ERRORS, *radius, "resonances, Hz", "true"]
    print_table(headings, active.impedance_rows(folder, seeds))
    say("\nTransfers from bus 15, and harmonics predicted for sources at buses 15 and 7")
    headings = ["probe", *_ERRORS, "within radius %", "worst prediction %", "orders amplified"]
    print_table(headings, active.transfer_rows(folder))


def show_passive(folder: Path, seeds: int) -> None:
    runs = {
        name: [passive.estimate(folder, name, seed) for seed in range(seeds)]
        for name in passive.EXCITATIONS
    }
    say("Passive estimates at bus 3, in the first run with even excitation")
    headings = ["order", "source ohm", "error %", "load ohm", "error %", "verdict"]
    print_table(headings, passive.curve_rows(runs["even"][0]))
    say("\nAll runs")
    rows = [row for name, each in runs.items() for row in passive.summary_rows(name, each)]
    print_table(["excitation", "side", "orders given %", *_ERRORS, "within radius %"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.network", description=__doc__)
    parser.add_argument("part", nargs="?", choices=["active", "passive"], help="default: both")
    parser.add_argument("--seeds", type=int, default=3, help="runs of each measurement (3)")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if args.part != "passive":
            show_active(Path(folder), args.seeds)
        if args.part != "active":
            show_passive(Path(folder), args.seeds)


if __name__ == "__main__":
    main()
