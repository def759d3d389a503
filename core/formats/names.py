"""Which format a file is in. The command line reads this before any heavy import."""

import os

FORMATS = ("xcsp3", "wcsp", "cfn", "uai", "lg", "wcnf", "cnf", "opb")
COMPRESSED = (".lzma", ".xz", ".gz", ".bz2")


def without_compression(path: str) -> str:
    stem, suffix = os.path.splitext(path)
    return stem if suffix.lower() in COMPRESSED else path


def format_by_suffix(path: str) -> str | None:
    suffix = os.path.splitext(without_compression(path))[1].lower().removeprefix(".")
    return "xcsp3" if suffix == "xml" else suffix if suffix in FORMATS[1:] else None


def evidence_beside(path: str) -> str | None:
    """NAME.uai.evid, for NAME.uai and for NAME.uai.xz."""
    candidates = [] if path == "-" else [path + ".evid", without_compression(path) + ".evid"]
    return next(filter(os.path.lexists, candidates), None)
