"""Rerun the papers' simulations and print our figures beside theirs, as Markdown."""

import argparse
from pathlib import Path

from benchmarks.papers import chen, tang, xu
from benchmarks.papers.table import refreshed

PAPERS = {"xu": xu.tables, "tang": tang.tables, "chen": chen.tables}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.papers", description=__doc__)
    parser.add_argument("papers", nargs="*", metavar="PAPER", help=", ".join(PAPERS))
    parser.add_argument("--runs", type=int, default=20, help="runs behind a median (default 20)")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--update", type=Path, metavar="PAGE", help="also refresh this page's tables"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.papers) - set(PAPERS):
        parser.error(f"no paper named {', '.join(sorted(unknown))}")
    if arguments.runs < 1 or arguments.seed < 0:
        parser.error("--runs must be at least 1, and --seed at least 0")
    if arguments.update and not arguments.update.is_file():
        parser.error(f"there is no page {arguments.update}")

    tables = []
    for paper in arguments.papers or PAPERS:
        print(f"## {paper.title()} et al.\n")
        for table in PAPERS[paper](arguments.runs, arguments.seed):
            print(table.markdown(), flush=True)
            tables.append(table)
    if arguments.update:
        page = refreshed(arguments.update.read_text("utf-8"), tables)
        arguments.update.write_text(page, "utf-8")


if __name__ == "__main__":
    main()
