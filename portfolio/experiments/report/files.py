"""Tables as CSV: those that a study leaves beside its store, and any that is exported."""

import csv
import io
from collections.abc import Iterable, Sequence

from portfolio.experiments.studies.runs import COUNTERS, TREE_SIZES, Row, WorkerRecord

COLUMNS = (
    *("instance", "configuration", "seed", "status", "objective", "bound", "wall_seconds", "cpu_seconds"),
    *COUNTERS,
    *TREE_SIZES,
    *("workers", "phase", "message", "instance_hash", "version", "machine", "work", "longest_path", "stopped_by"),
)
RECORD_COLUMNS = tuple(name for name in WorkerRecord._fields if name != "options")


def runs_csv(rows: Iterable[Row]) -> str:
    return csv_text(COLUMNS, map(_cells, rows))


def workers_csv(rows: Iterable[Row]) -> str:
    lines = (
        [row.instance, row.configuration, row.seed, row.phase, *(getattr(record, name) for name in RECORD_COLUMNS)]
        for row in rows
        for record in row.outcome.records
    )
    return csv_text(("instance", "configuration", "seed", "phase", *RECORD_COLUMNS), lines)


def csv_text(heads: Sequence[str], lines: Iterable[Sequence[object]], text: Sequence[int] | None = None) -> str:
    """If the `text` columns are named, the others hold figures, whose signs may stand."""
    file = io.StringIO()
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(_inert, heads))
    for line in lines:
        writer.writerow(_inert(cell) if text is None or at in text else cell for at, cell in enumerate(line))
    return file.getvalue()


def _cells(row: Row) -> list[object]:
    outcome = row.outcome
    return [
        *(row.instance, row.configuration, row.seed),
        *(outcome.status, outcome.objective, outcome.bound, outcome.wall, outcome.cpu),
        *(outcome.counters.get(name) for name in COUNTERS + TREE_SIZES),
        *(row.workers, row.phase, outcome.message, row.digest, row.version, outcome.machine),
        *(outcome.counters.get("work"), outcome.counters.get("longest_path"), outcome.stopped_by),
    ]


def _inert(cell: object) -> object:
    """Mark text that a spreadsheet would run as a formula."""
    return "'" + cell if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell
