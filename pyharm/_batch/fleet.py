"""Analyse what is not yet in the store, then tabulate everything."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from pathlib import Path

from pyharm._batch import summary
from pyharm._batch.discovery import Source
from pyharm._batch.store import Store
from pyharm._batch.workers import Failure, Outcomes
from pyharm._report import table, write_html
from pyharm._report.document import Json


def analyse_missing(
    sources: Sequence[Source],
    store: Store,
    run: Callable[[list[Path]], Outcomes],
    on_progress: Callable[[float], None],
) -> tuple[int, dict[str, str]]:
    """Give the number of results that were already there, and the message for each failure."""
    missing = [source for source in sources if store.load(source) is None]
    kept, failures = len(sources) - len(missing), {}
    if not missing:
        return kept, {}
    # The largest go first, so that no long one is left to run alone at the end.
    missing.sort(key=lambda source: -sum(stamp[0] for stamp in source.stamps if stamp))
    with closing(run([source.path for source in missing])) as outcomes:
        for done, (index, outcome) in enumerate(outcomes, kept + 1):
            source = missing[index]
            store.report_path(source).unlink(missing_ok=True)
            if isinstance(outcome, Failure):
                failures[source.name] = outcome.message.removeprefix(f"{source.path}: ")
            else:
                store.save(source, outcome)
            on_progress(done / len(sources))
    return kept, failures


def tabulate(
    sources: Sequence[Source], store: Store, failures: dict[str, str], *, reports: bool
) -> list[Json]:
    """Write summary.csv, orders.csv and any missing reports; give the summary's rows."""
    lines: list[Json] = []

    def order_rows() -> Iterator[Json]:  # holds one result at a time, however large the fleet
        for source in sources:
            line = {"file": source.name, "version": table.VERSION}
            if (document := store.load(source)) is None:
                message = failures.get(source.name, "its result has gone; run again")
                lines.append(line | {"status": "failed", "message": message})
                continue
            report = _report(store, source, document) if reports else None
            lines.append(line | {"status": "done", **summary.summarise(document), "report": report})
            yield from ({"file": source.name, **row} for row in table.result_rows(document))

    table.write_rows(store.folder / "orders.csv", ["file", *table.COLUMNS], order_rows())
    table.write_rows(store.folder / "summary.csv", summary.COLUMNS, lines)
    return [{column: line.get(column) for column in summary.COLUMNS} for line in lines]


def _report(store: Store, source: Source, document: Json) -> str:
    path = store.report_path(source)
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        write_html(document, path)
    return path.relative_to(store.folder).as_posix()
