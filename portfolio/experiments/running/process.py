"""One run of `solve` as a process of its own, here or on a Dask worker."""

import json
import os
import platform
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import psutil

from core.formats.table import COMPRESSED, FORMATS
from portfolio.experiments.errors import ExperimentError
from portfolio.experiments.running.outcomes import outcome_of
from portfolio.experiments.studies.instances import printable
from portfolio.experiments.studies.runs import Limits, Outcome, Run
from portfolio.version import PACKAGE_ROOT, solver_version

SOLVE = ("-P", "-m", "portfolio", "solve")  # -P: nothing is imported from the current folder
POLL_SECONDS = 0.2
EXIT_BAD_INPUT = 2
EXIT_UNSUPPORTED = 3
# Waits on a pipe from this process. If that closes without a word we were killed, and the run must not outlive us.
WATCHDOG = 'read word || { kill -s TERM -- "-$1"; sleep 1; kill -s KILL -- "-$1"; rm -rf -- "$2"; }'


@dataclass(frozen=True)
class PackedRun:
    """A run with all that it needs, so that it can go to a machine that has none of our files."""

    suffixes: str
    content: bytes
    sense: int
    configuration: str
    workers: int
    seed: int
    limits: Limits
    version: str
    command: tuple[str, ...]  # the interpreter's arguments
    evidence: bytes | None = None


def pack(run: Run) -> PackedRun:
    suffix, format = run.instance.path.suffix.lower(), run.instance.format
    content, evidence = run.instance.contents()
    return PackedRun(
        suffixes=FORMATS[format].suffixes[0] + (suffix if suffix in COMPRESSED else ""),
        sense=run.instance.sense,
        content=content,
        evidence=evidence,
        configuration=run.configuration.toml,
        workers=run.configuration.workers,
        seed=run.seed,
        limits=run.limits,
        version=solver_version(),
        command=SOLVE,
    )


def execute(packed: PackedRun, cancelled: threading.Event | None = None) -> Outcome:
    if packed.version != solver_version():
        raise ExperimentError(
            f"{platform.node()} has btd-portfolio {solver_version()}, and this study runs {packed.version}; "
            "install the same version there and restart its Dask workers"
        )
    with tempfile.TemporaryDirectory(prefix="btd-run-", ignore_cleanup_errors=True) as scratch:
        folder = Path(scratch)
        instance = "instance" + packed.suffixes
        (folder / instance).write_bytes(packed.content)
        if packed.evidence is not None:
            (folder / f"{instance}.evid").write_bytes(packed.evidence)
        (folder / "configuration.toml").write_text(packed.configuration, encoding="utf-8")
        command = [
            *(sys.executable, *packed.command, instance),
            *("--config", "configuration.toml", "--json", "result.json"),
            *("--workers", str(packed.workers), "--seed", str(packed.seed)),
            *("--time-limit", str(packed.limits.seconds), "--memory-limit", str(packed.limits.megabytes)),
        ]
        if packed.limits.work:
            command += ["--work-limit", str(packed.limits.work), "--deterministic"]
        outcome = _supervise(command, folder, packed.limits, cancelled or threading.Event())
        return replace(outcome, sense=packed.sense, machine=_machine())


class Monitor(threading.Thread):
    """Kills a run's process group when it passes its limits or the study is cancelled."""

    def __init__(self, pid: int, limits: Limits, cancelled: threading.Event) -> None:
        super().__init__(daemon=True)
        self.pid, self.limits, self.cancelled = pid, limits, cancelled
        self.ended = threading.Event()
        self.breach: Outcome | None = None  # why the run was killed, if it was
        self.cpu_by_process: dict[int, float] = {}

    def run(self) -> None:
        deadline = time.monotonic() + self.limits.fatal_seconds
        while not self.ended.wait(POLL_SECONDS):
            megabytes = self._sample()
            if self.cancelled.is_set():
                self.breach = Outcome("CRASH", message="cancelled")
            elif time.monotonic() > deadline:
                self.breach = Outcome("TIMEOUT", message=f"killed after {self.limits.fatal_seconds:g} s")
            elif megabytes > self.limits.fatal_megabytes:
                self.breach = Outcome("MEMOUT", message=f"killed at {megabytes:.0f} MB")
            else:
                continue
            _signal_group(self.pid, signal.SIGTERM)  # lets `solve` remove its sockets
            if not self.ended.wait(1):
                _signal_group(self.pid, signal.SIGKILL)
            return

    def _sample(self) -> float:
        """Note each process's CPU time, and return the megabytes that they hold together."""
        try:
            leader = psutil.Process(self.pid)
            family = [leader, *leader.children(recursive=True)]
        except psutil.Error:
            return 0
        resident = shared_once = 0
        for process in family:
            with suppress(psutil.Error):
                self.cpu_by_process[process.pid] = sum(process.cpu_times()[:2])
                resident += process.memory_info().rss
        if resident <= self.limits.fatal_megabytes * 2**20:
            return resident / 2**20
        # Forked workers share pages, which the cheap figure above counts once for each of them.
        for process in family:
            with suppress(psutil.Error):
                memory = process.memory_full_info()
                shared_once += getattr(memory, "pss", memory.uss)
        return shared_once / 2**20


def _supervise(command: list[str], folder: Path, limits: Limits, cancelled: threading.Event) -> Outcome:
    # The run must import the very code that `solver_version` describes.
    search_path = os.pathsep.join(filter(None, [str(PACKAGE_ROOT), os.environ.get("PYTHONPATH")]))
    with open(folder / "errors.txt", "wb") as errors:
        start = time.monotonic()
        process = subprocess.Popen(
            command,
            cwd=folder,
            env=os.environ | {"PYTHONPATH": search_path},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=errors,
            start_new_session=True,
        )
    monitor = Monitor(process.pid, limits, cancelled)
    try:
        watchdog = subprocess.Popen(
            ["/bin/sh", "-c", WATCHDOG, "watchdog", str(process.pid), str(folder)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        monitor.start()
        _, wait_status, usage = os.wait4(process.pid, 0)
        wall = time.monotonic() - start
        process.returncode = os.waitstatus_to_exitcode(wait_status)
    finally:
        monitor.ended.set()
        _signal_group(process.pid, signal.SIGKILL)  # a crash may leave workers behind
    watchdog.communicate(b"done\n")
    monitor.join()
    # wait4 misses the workers that nobody waited for; the samples miss the last moments.
    cpu = max(usage.ru_utime + usage.ru_stime, sum(monitor.cpu_by_process.values()))
    outcome = monitor.breach or _read_outcome(folder, process.returncode)
    return replace(outcome, wall=round(wall, 3), cpu=round(cpu, 3))


def _signal_group(pid: int, number: int) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(pid, number)


def _read_outcome(folder: Path, exit_status: int) -> Outcome:
    lines = (folder / "errors.txt").read_text(encoding="utf-8", errors="replace").strip().splitlines()
    complaint = printable(" | ".join(lines[-3:])[-500:])
    if exit_status == EXIT_BAD_INPUT:
        return Outcome("REFUSED", message=complaint)
    if exit_status not in (0, EXIT_UNSUPPORTED):
        cause = f"signal {-exit_status}" if exit_status < 0 else f"exit status {exit_status}"
        return Outcome("CRASH", message=f"{cause}: {complaint}" if complaint else cause)
    try:
        return outcome_of(json.loads((folder / "result.json").read_bytes()))
    except (OSError, ValueError, KeyError, TypeError) as error:
        return Outcome("CRASH", message=f"no readable result: {error!r}")


def _machine() -> str:
    processor = platform.machine()
    with suppress(OSError, StopIteration), open("/proc/cpuinfo", encoding="utf-8", errors="replace") as lines:
        processor = next(line for line in lines if line.startswith("model name")).partition(":")[2].strip()
    memory = psutil.virtual_memory().total / 2**30
    return f"{platform.node()}: {processor}, {os.cpu_count()} cores, {memory:.0f} GB, {platform.system()}"
