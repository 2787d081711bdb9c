"""Run pyharm beside each peer and print the ratios: python -m benchmarks [NAME ...]"""

import argparse
import importlib
import os
import pkgutil

from benchmarks import speed
from pyharm._cli.terminal import digits, print_table


def main() -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
    names = [found.name for found in pkgutil.iter_modules(speed.__path__) if found.name != "timing"]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(names))
    chosen = parser.parse_args().names or names
    if unknown := set(chosen) - set(names):
        parser.error(f"no benchmark named {', '.join(sorted(unknown))}")
    rows = [
        [
            result.work,
            result.peer,
            f"{digits(result.our_cost)} {result.unit}",
            f"{digits(result.peer_cost)} {result.unit}",
            f"{result.ratio:.2f}",
            f"{result.target:.3g}",
            "met" if result.ratio >= result.target else "missed",
        ]
        for name in chosen
        for result in importlib.import_module(f"benchmarks.speed.{name}").run()
    ]
    headings = ["work", "beside", "ours", "theirs", "ratio", "target", ""]
    print_table(headings, rows, left=["work", "beside", ""])


if __name__ == "__main__":
    main()
