"""Print the tables of docs/methods.md: python -m benchmarks.estimators [auto|methods]"""

import argparse
from collections import Counter

import numpy as np

import pyharm
from benchmarks.estimators.families import FAMILIES
from benchmarks.estimators.score import Score, score

COMPARED = (
    "switched loads",
    "strong background",
    "steps inside windows",
    "steps in voltage noise",
    "resonant utility",
    "heavy tails",
    "bounded sources",
    "Gaussian, quiet background",
    "3 % outliers",
    "meter noise",
    "shared daily curve",
)


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_heading(*cells: str) -> None:
    print_row(*cells)
    print_row(*["---"] * len(cells))


def median(result: Score) -> str:
    error = np.median(result.error)
    return f"{error:.1f}" if np.isfinite(error) else "none"


def coverage(*results: Score) -> str:
    inside = np.concatenate([each.inside[each.reliable] for each in results])
    return f"{100 * inside.mean():.0f}" if len(inside) >= 20 else "-"


def auto_table(draws: int, seed: int) -> None:
    print_heading("Family", "Median error", "Reliable", "Inside radius", "Misled", "Usual cause")
    for family in FAMILIES:
        result = score(family, draws, seed=seed)
        cause = Counter(result.causes).most_common(1)[0][0]
        reliable, misled = f"{100 * result.reliable.mean():.0f}", f"{100 * result.misled:.1f}"
        usual = "" if cause == "none" else f"`{cause}`"
        print_row(family, median(result), reliable, coverage(result), misled, usual)


def methods_table(draws: int, seed: int) -> None:
    print_heading("Family", *(f"`{method}`" for method in pyharm.METHODS))
    rows = []
    for family in COMPARED:
        rows.append([score(family, draws, method, seed) for method in pyharm.METHODS])
        print_row(family, *map(median, rows[-1]))
    columns = list(zip(*rows, strict=True))
    reliable = [np.mean([each.reliable for each in column]) for column in columns]
    print_row("*Reliable*", *(f"{100 * share:.0f}" for share in reliable))
    print_row("*Inside radius*", *(coverage(*column) for column in columns))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.estimators", description=__doc__)
    parser.add_argument("table", nargs="?", choices=["auto", "methods"], default="auto")
    parser.add_argument("--draws", type=int, default=200, help="of each family (default: 200)")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    (auto_table if args.table == "auto" else methods_table)(args.draws, args.seed)


if __name__ == "__main__":
    main()
