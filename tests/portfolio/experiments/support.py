import csv
import json
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

from click.testing import CliRunner

from portfolio.command.commands import cli
from portfolio.version import PACKAGE_ROOT

FAKE_SOLVE = ("-I", "-S", str(Path(__file__).with_name("fake_solve.py")))
GOODS_STUDY = 'base = "thesis"\n[factors]\ngoods = [true, false]\n'


class Lab:
    """A study, a folder of instances and an output folder."""

    def __init__(self, folder):
        self.folder = folder
        self.instances, self.out, self.study = folder / "instances", folder / "out", folder / "study.toml"
        self.instances.mkdir()
        self.study.write_text(GOODS_STUDY)

    def add(self, name, **script):
        (self.instances / f"{name}.xml").write_text(json.dumps({"name": name, **script}))

    def arguments(self, *flags):
        return [str(self.study), "--instances", str(self.instances), "--out", str(self.out), *map(str, flags)]

    def run(self, command, *flags, status=0):
        arguments = [str(self.out), *map(str, flags)] if command == "report" else self.arguments(*flags)
        result = CliRunner().invoke(cli, [command, *arguments], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result.output

    def start(self, command, *flags):
        """The command as a process that a test can kill."""
        program = (
            "from portfolio.experiments import commands; from portfolio.experiments.running import process; "
            f"process.SOLVE = {FAKE_SOLVE!r}; commands.{command}()"
        )
        return subprocess.Popen([sys.executable, "-c", program, *self.arguments(*flags)], cwd=PACKAGE_ROOT)

    def csv(self, name="runs.csv"):
        with open(self.out / name, newline="", encoding="utf-8") as file:
            return list(csv.DictReader(file))

    def sql(self, query):
        with closing(sqlite3.connect(self.out / "runs.sqlite")) as connection:
            return connection.execute(query).fetchall()


def wait_until(condition):
    deadline = time.monotonic() + 180  # only so that a fault cannot hang the suite
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def lines_of(path):
    return path.read_text().splitlines() if path.exists() else []
