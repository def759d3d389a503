"""What stops a study although its input is sound."""

import shlex
import sys
from importlib.util import find_spec


class ExperimentError(Exception):
    """The study cannot go on here. The runs already stored are kept."""


def require(module: str, purpose: str) -> None:
    """Refuse at once, rather than after hours of runs, if an optional library is missing."""
    if find_spec(module) is None:
        command = f"{shlex.quote(sys.executable)} -m pip install 'btd-portfolio[experiments]'"
        raise ExperimentError(f"{purpose} needs {module}, which is not installed. Install it with:\n  {command}")
