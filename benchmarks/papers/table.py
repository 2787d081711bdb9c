"""Tables in Markdown, and their places in a page."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Table:
    name: str
    caption: str
    headings: list[str]
    rows: list[list[str]]

    def markdown(self) -> str:
        lines = [self.headings, ["---"] * len(self.headings), *self.rows]
        return f"**{self.caption}**\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines)


def percents(values: ArrayLike) -> str:
    """Such as '3.1 / 125'."""
    return " / ".join(f"{value:.{0 if value >= 99.95 else 1}f}" for value in np.ravel(values))


def refreshed(page: str, tables: Iterable[Table]) -> str:
    """The page with each table between its `<!-- name -->` and the next `<!-- end -->`."""
    for table in tables:
        opening = f"<!-- {table.name} -->\n"
        place = re.search(f"{re.escape(opening)}(.*?)<!-- end -->", page, re.DOTALL)
        if place is None:
            raise SystemExit(f"the page has no place for {opening}")
        page = page[: place.start(1)] + table.markdown() + "\n" + page[place.end(1) :]
    return page
