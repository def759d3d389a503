"""The SQLite file of an output folder: every run ever made there, and which of them the latest study uses."""

import fcntl
import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from core.errors import InputError
from portfolio.experiments.errors import ExperimentError
from portfolio.experiments.studies.runs import FAILURES, Outcome, Row, Run, WorkerRecord
from portfolio.result import Moment
from portfolio.version import solver_version

FILE_NAME = "runs.sqlite"
# Objectives and bounds are text, since SQLite's integers stop at 64 bits.
STEPS = (  # each leads to the next format, the first from an empty file
    """
    CREATE TABLE runs (
        key TEXT PRIMARY KEY, instance TEXT, instance_hash TEXT, label TEXT, configuration TEXT, workers INTEGER,
        seed INTEGER, time_limit REAL, memory_limit INTEGER, version TEXT, machine TEXT, finished TEXT,
        status TEXT, objective TEXT, bound TEXT, sense INTEGER, wall REAL, cpu REAL, counters TEXT, message TEXT
    );
    CREATE TABLE plan (
        phase TEXT, instance TEXT, label TEXT, seed INTEGER, key TEXT, PRIMARY KEY (phase, instance, label, seed)
    );
    CREATE TABLE study (description TEXT);
    """,
    """
    ALTER TABLE runs ADD COLUMN work_limit INTEGER;
    ALTER TABLE runs ADD COLUMN stopped_by TEXT DEFAULT '';
    ALTER TABLE runs ADD COLUMN records TEXT DEFAULT '[]';
    ALTER TABLE runs ADD COLUMN timeline TEXT DEFAULT '[]';
    """,
)
FORMAT = len(STEPS)


class Store:
    """The tables of an open runs.sqlite."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self.connection = connection
        connection.row_factory = sqlite3.Row

    def begin_study(self, description: dict[str, Any]) -> None:
        """Replace the plan. The runs stay, and serve any later study that asks for the same."""
        with self.connection:
            self.connection.execute("DELETE FROM plan")
            self.describe(description)

    def describe(self, description: dict[str, Any]) -> None:
        with self.connection:
            self.connection.execute("DELETE FROM study")
            self.connection.execute("INSERT INTO study VALUES (?)", [json.dumps(description)])

    def description(self) -> dict[str, Any] | None:
        found = self.connection.execute("SELECT description FROM study").fetchone()
        return json.loads(found[0]) if found else None

    def plan(self, runs: Iterable[Run], phase: str) -> None:
        entries = [(phase, run.instance.name, run.configuration.label, run.seed, run.key) for run in runs]
        with self.connection:
            self.connection.executemany("INSERT OR REPLACE INTO plan VALUES (?, ?, ?, ?, ?)", entries)

    def outcome(self, run: Run, without_failures: bool = False) -> Outcome | None:
        found = self.connection.execute("SELECT * FROM runs WHERE key = ?", [run.key]).fetchone()
        return None if not found or (without_failures and found["status"] in FAILURES) else _outcome(found)

    def add(self, run: Run, outcome: Outcome) -> None:
        """Store a run for good. Only a failure gives way to a second attempt."""
        values = [
            *(run.key, run.instance.name, run.instance.digest),
            *(run.configuration.label, run.configuration.toml, run.configuration.workers, run.seed),
            *(run.limits.seconds, run.limits.megabytes, solver_version(), outcome.machine),
            datetime.now(UTC).isoformat(timespec="seconds"),
            outcome.status,
            *(None if number is None else str(number) for number in (outcome.objective, outcome.bound)),
            *(outcome.sense, outcome.wall, outcome.cpu, json.dumps(outcome.counters), outcome.message),
            *(run.limits.work, outcome.stopped_by),
            *(json.dumps([record._asdict() for record in outcome.records]), json.dumps(outcome.timeline)),
        ]
        with self.connection:
            failures = ", ".join("?" * len(FAILURES))
            self.connection.execute(f"DELETE FROM runs WHERE key = ? AND status IN ({failures})", [run.key, *FAILURES])
            self.connection.execute(f"INSERT INTO runs VALUES ({', '.join('?' * len(values))})", values)

    def planned_rows(self) -> list[Row]:
        query = """
            SELECT plan.instance AS name, plan.label AS shown, phase, runs.* FROM plan JOIN runs USING (key)
            ORDER BY plan.instance, plan.rowid"""
        return [_row(found) for found in self.connection.execute(query)]

    def earlier_rows(self) -> list[Row]:
        """Runs outside the plan, but of its instances and its version of the solver: they must agree with it too."""
        query = """
            SELECT instance AS name, label || ' (earlier study)' AS shown, 'earlier' AS phase, * FROM runs
            WHERE key NOT IN (SELECT key FROM plan)
            AND (instance_hash, version) IN (SELECT instance_hash, version FROM plan JOIN runs USING (key))"""
        return [_row(found) for found in self.connection.execute(query)]

    def missing(self) -> int:
        query = "SELECT count(*) FROM plan WHERE key NOT IN (SELECT key FROM runs)"
        return self.connection.execute(query).fetchone()[0]


@contextmanager
def open_store(folder: Path, writing: bool) -> Iterator[Store]:
    """Open a folder's store. One process at a time may write; any number may read meanwhile."""
    path = folder / FILE_NAME
    with ExitStack() as stack:
        if writing:
            stack.enter_context(_locked(folder))
        elif not path.is_file():
            raise InputError(f"{folder}: no {FILE_NAME} here; name the --out folder of `ablate` or `tune`")
        try:
            connection = stack.enter_context(closing(sqlite3.connect(path, timeout=60)))
            version = connection.execute("PRAGMA user_version").fetchone()[0]
            if version > FORMAT:
                raise InputError(f"{path}: format {version} is newer than this btd-portfolio reads (format {FORMAT})")
            if version < 1 and (not writing or connection.execute("SELECT 1 FROM sqlite_master").fetchone()):
                raise InputError(f"{path}: not a store of runs")
            if version < FORMAT and not writing:  # a reader migrates a copy, as an older release may be writing
                on_disk, connection = connection, stack.enter_context(closing(sqlite3.connect(":memory:")))
                on_disk.backup(connection)
                version = connection.execute("PRAGMA user_version").fetchone()[0]
            if steps := "".join(STEPS[max(version, 0) :]):
                connection.executescript(f"BEGIN; {steps} PRAGMA user_version = {FORMAT}; COMMIT;")
            yield Store(connection)
        except sqlite3.DatabaseError as error:
            raise InputError(f"{path}: {error}") from None


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = open(folder / ".lock", "w")
    except OSError as error:
        raise InputError(f"{folder}: cannot write here: {error.strerror}") from None
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise ExperimentError(f"{folder}: another study is running in this folder") from None
        except OSError as error:
            raise ExperimentError(
                f"{folder}: cannot lock this folder: {error.strerror}. "
                "Put --out on a file system that supports flock, such as a local disk."
            ) from None
        yield


def _outcome(found: sqlite3.Row) -> Outcome:
    objective, bound = (None if found[name] is None else json.loads(found[name]) for name in ("objective", "bound"))
    plain = {name: found[name] for name in ("sense", "wall", "cpu", "message", "machine", "stopped_by")}
    return Outcome(
        *(found["status"], objective, bound),
        counters=json.loads(found["counters"]),
        records=tuple(WorkerRecord(**record) for record in json.loads(found["records"])),
        timeline=tuple(Moment(*moment) for moment in json.loads(found["timeline"])),
        **plain,
    )


def _row(found: sqlite3.Row) -> Row:
    plain = {name: found[name] for name in ("seed", "phase", "workers", "version")}
    return Row(found["name"], found["shown"], outcome=_outcome(found), digest=found["instance_hash"], **plain)
