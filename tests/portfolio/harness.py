"""Run the command as a user does, and look for what it leaves behind."""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

ROOT = Path(__file__).parents[2]
SENSORS = ROOT / "examples" / "sensors.xml"
OPTIMUM = 46  # of SENSORS; HiGHS agrees
PORTS = ROOT / "examples" / "ports.xml"
PATIENCE = 120  # seconds; only a hang takes this long


def wait_for(condition):
    until = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < until, "hung"
        time.sleep(0.005)
    return value


def _heed_signals():
    """Tests that run under nohup, or in a shell's background, would pass on that these are ignored."""
    for number in (signal.SIGHUP, signal.SIGINT):
        signal.signal(number, signal.SIG_DFL)


class Run:
    """`sabotage` names a function of `sabotage.py`, which breaks something before the command starts.

    `shell` is a line of bash in which "$@" stands for the command.
    """

    def __init__(self, *arguments, sabotage=None, script=None, stdin=None, env=None, shell=None):
        self.temporary = tempfile.TemporaryDirectory(prefix="run")
        self.mark = self.temporary.name
        program = ["-m", "tests.portfolio.sabotage"] if sabotage else [script] if script else ["-m", "portfolio"]
        marks = {"TMPDIR": self.mark, "BTD_TEST_SABOTAGE": sabotage or ""}
        self.process = subprocess.Popen(
            [*(["bash", "-c", shell, "bash"] if shell else []), sys.executable, *program, *map(str, arguments)],
            cwd=ROOT,
            env=os.environ | marks | (env or {}),
            stdin=stdin or subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
            preexec_fn=_heed_signals,
        )
        self.lines = []
        self.errors = ""

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.processes():
            process.kill()
        self.process.__exit__(None, None, None)
        self.temporary.cleanup()

    def processes(self):
        """The run's living processes, orphans too: they all stay in its session."""
        found = []
        for pid in psutil.pids():
            try:
                if os.getsid(pid) == self.process.pid and (process := psutil.Process(pid)).status() != "zombie":
                    found.append(process)
            except (OSError, psutil.Error):
                continue
        return found

    def named(self, name):
        found = []
        for process in self.processes():
            try:
                found += [process] * (process.name() == name)
            except psutil.Error:
                continue
        return found

    def workers(self, count):
        return wait_for(lambda: len(found := self.named("btd-worker")) >= count and found)

    def read_line(self):
        line = self.process.stdout.readline()
        assert line, (self.lines, self.process.stderr.read())
        self.lines.append(line.rstrip("\n"))
        return line

    def read_until(self, text):
        while text not in self.read_line():
            pass

    def read_solution(self):
        while not self.starting("o"):
            self.read_line()

    def finish(self, status=0):
        if not self.process.stdout.closed:
            self.lines += self.process.stdout.read().splitlines()
        self.errors = self.process.stderr.read()
        assert self.process.wait(PATIENCE) == status, (self.lines, self.errors)
        self.assert_nothing_left()
        return self

    def assert_nothing_left(self):
        assert self.processes() == []
        assert os.listdir(self.mark) == []

    def starting(self, letter):
        return [line[2:] for line in self.lines if line.startswith(letter + " ")]

    @property
    def json(self):
        return json.loads("\n".join(self.lines))


def run(*arguments, status=0, **options):
    with Run(*arguments, **options) as running:
        return running.finish(status)


def solve(path, *arguments, **options):
    return run("solve", path, "--json", "-", *arguments, **options).json
