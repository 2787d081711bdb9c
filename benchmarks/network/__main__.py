"""The figures of docs/active-measurement.md: python -m benchmarks.network [active] [passive]"""

import argparse
import tempfile
from pathlib import Path

from benchmarks.network import active, passive
from pyharm._cli.terminal import print_table, say


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.network", description=__doc__)
    parser.add_argument("part", nargs="?", choices=["active", "passive"], help="default: both")
    parser.add_argument("--seeds", type=int, default=3, help="runs of each active scan (3)")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if args.part != "passive":
            errors = ["median error %", "worst error %"]
            say("Impedance from order 2 to 50, in tenths of an order")
            print_table(
                [
                    "bus",
                    "disturbance %",
                    *errors,
                    "median radius %",
                    "within radius %",
                    "resonances, Hz",
                    "true",
                ],
                active.impedance_rows(folder, args.seeds),
            )
            say("\nTransfers from bus 15, and harmonics predicted for sources at buses 15 and 7")
            print_table(
                ["probe", *errors, "within radius %", "worst prediction %", "orders amplified"],
                active.transfer_rows(folder),
            )
        if args.part != "active":
            say("\nPassive estimates at bus 3")
            sides = [
                f"{side} {what}"
                for side in ("source", "load")
                for what in ("ohm", "found", "error %")
            ]
            print_table(["order", *sides, "verdict"], passive.rows(folder))


if __name__ == "__main__":
    main()
