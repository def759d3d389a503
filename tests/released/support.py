import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
RELEASE = Path(__file__).with_name("0.1.0")


def run(*arguments):
    """The standard output of a command that must succeed."""
    command = [sys.executable, "-P", "-m", "portfolio", *map(str, arguments)]
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    finished = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=600)
    assert finished.returncode == 0, finished.stderr
    return finished.stdout
