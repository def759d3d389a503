"""The version that two machines, or two runs of a study, must have in common."""

import hashlib
from functools import cache
from pathlib import Path

from portfolio.packages import __version__

PACKAGE_ROOT = Path(__file__).resolve().parents[1]


def version_on_disk() -> str:
    """The release and a hash of the solver's source, so that an edited checkout is another version."""
    digest = hashlib.sha256()
    for package in ("core", "decomp", "portfolio"):
        for path in sorted((PACKAGE_ROOT / package).rglob("*")):
            relative = path.relative_to(PACKAGE_ROOT)
            if path.suffix in (".py", ".pxd") and "experiments" not in relative.parts and path.is_file():
                digest.update(relative.as_posix().encode() + b"\0" + path.read_bytes())
    return f"{__version__}+{digest.hexdigest()[:12]}"


@cache
def solver_version() -> str:
    """The version when this process first asked, which stands for the code that it has loaded."""
    return version_on_disk()
