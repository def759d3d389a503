"""The runs of other solvers, from a CSV file."""

import csv
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from core.errors import InputError
from portfolio.experiments.studies.instances import bare_name, printable
from portfolio.experiments.studies.runs import ANSWERS, FAILURES, Outcome, Row

# By what it holds, the names that a column may have. Those of runs.csv are among them.
COLUMNS = {
    "instance": ("instance", "name"),
    "solver": ("solver", "configuration"),
    "status": ("status",),
    "objective": ("objective",),
    "bound": ("bound",),
    "seconds": ("seconds", "wall_seconds"),
    "seed": ("seed",),
}
NEEDED = ("instance", "status", "seconds")
STATUSES = {own: own for own in (*ANSWERS, *FAILURES)} | {"OPTIMUM FOUND": "OPTIMUM", "NONE": "UNKNOWN"}


def read_peers(paths: Sequence[Path], own: Sequence[Row], seeds: Sequence[int]) -> tuple[list[Row], list[str]]:
    """Their runs on the instances of our own, and the names of their other instances."""
    known, taken = {row.instance: row for row in own}, {row.configuration for row in own}
    rows: dict[tuple[str, str, int], Row] = {}
    strangers = []
    for path in paths:
        before = len(rows)
        for place, cells in _lines(path):
            name = printable(cells["instance"])
            ours = known.get(name) or known.get(bare_name(Path(name)) if Path(name).name else name)
            outcome = _outcome(cells, place, ours.outcome.sense if ours else 1)
            if not ours:
                strangers.append(name)
                continue
            solver = printable(cells.get("solver") or path.stem)
            solver += f" ({printable(path.name)})" * (solver in taken)
            seed = _number(cells, "seed", place)
            for each in seeds if seed is None else [int(seed)]:
                if (key := (ours.instance, solver, each)) in rows:
                    raise InputError(f"{place}: a second run of {solver} on {name}; tell them apart by a column seed")
                rows[key] = Row(*key, outcome, ours.digest, phase="peer")
        if len(rows) == before:
            example = f", such as {own[0].instance}" if own else ""
            raise InputError(f"{printable(str(path))}: no line names an instance of this study{example}")
    return list(rows.values()), list(dict.fromkeys(strangers))


def as_ranked(peers: Sequence[Row], own: Sequence[Row], seconds: float) -> list[Row]:
    """An answer after our time limit does not count, and nor does a solution that hides its objective."""
    optimised = {row.instance for row in own if (row.outcome.objective, row.outcome.bound) != (None, None)}

    def counts(row: Row) -> bool:
        is_bare = row.outcome.status == "SATISFIABLE" and row.outcome.objective is None and row.instance in optimised
        return not (is_bare or (row.outcome.proved and row.outcome.wall > seconds))

    return [row if counts(row) else replace(row, outcome=Outcome("UNKNOWN")) for row in peers]


def _lines(path: Path) -> Iterator[tuple[str, dict[str, str]]]:
    name = printable(str(path))
    try:
        with open(path, newline="", encoding="utf-8-sig") as file:
            reader = csv.reader(file)
            heads = [head.strip().lower() for head in next(reader, [])]
            columns = {key: heads.index(own) for key, names in COLUMNS.items() for own in names[::-1] if own in heads}
            if missing := [key for key in NEEDED if key not in columns]:
                raise InputError(f"{name}, line 1: no column is called {missing[0]}; needed are {', '.join(NEEDED)}")
            for cells in filter(any, reader):
                place = f"{name}, line {reader.line_num}"
                if len(cells) != len(heads):
                    raise InputError(f"{place}: {len(cells)} cells under {len(heads)} headings")
                yield place, {key: cells[at].strip() for key, at in columns.items()}
    except OSError as error:
        raise InputError(f"{name}: {error.strerror}") from None
    except (UnicodeDecodeError, csv.Error) as error:
        raise InputError(f"{name}: not a CSV file in UTF-8: {error}") from None


def _outcome(cells: Mapping[str, str], place: str, sense: int) -> Outcome:
    if not (status := STATUSES.get(cells["status"].upper())):
        raise InputError(f"{place}: status must be one of {', '.join(STATUSES)}, not {cells['status']!r}")
    objective, bound, seconds = (_number(cells, key, place) for key in ("objective", "bound", "seconds"))
    if seconds is None or seconds < 0:
        raise InputError(f"{place}: seconds must be a number from 0 on, not {cells['seconds']!r}")
    if objective is not None and status in ("UNKNOWN", "TIMEOUT"):  # as many solvers end at their limit
        status = "SATISFIABLE"
    return Outcome(status, objective, bound, sense, seconds)


def _number(cells: Mapping[str, str], key: str, place: str) -> float | None:
    if not (text := cells.get(key)):
        return None
    for kind in (int, float):
        try:
            if math.isfinite(number := kind(text)):
                return number
        except (ValueError, OverflowError):
            pass
    raise InputError(f"{place}: {key} must be a number, not {text!r}")
