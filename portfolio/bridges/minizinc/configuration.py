"""The file by which MiniZinc knows this solver."""

import os
from typing import Any

from portfolio.packages import __version__, python_command

FILE_NAME = "btd-portfolio.msc"
USER_FOLDER = os.path.join("~", ".minizinc", "solvers")


def configuration() -> dict[str, Any]:
    """It names this very interpreter and this copy of the packages, so nothing need be on the PATH."""
    return {
        "id": "org.btd.btd-portfolio",
        "name": "btd-portfolio",
        "description": "An exact solver that exploits tree decompositions",
        "version": __version__,
        "mznlib": os.path.join(os.path.dirname(os.path.abspath(__file__)), "library"),
        # MiniZinc follows a link to the program, which would lead out of a virtual environment.
        "executable": ["/usr/bin/env", *python_command("from portfolio.__main__ import main; main()"), "flatzinc"],
        "tags": ["btd", "btd-portfolio", "cp", "lcg", "int"],
        "stdFlags": ["-a", "-i", "-n", "-f", "-p", "-r", "-s", "-t", "-v"],
        "extraFlags": [
            ["--memory-limit", "Megabytes for all processes together", "int", "0"],
            ["--config", "A shipped portfolio, or a TOML file", "string", "default"],
        ],
        "supportsFzn": True,
        "needsSolns2Out": True,
    }
