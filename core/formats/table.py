"""The table of formats, and which of them a file is in. The command line reads this before any heavy import."""

import os
import re
from collections.abc import Mapping
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from core.formats.format import Format

COMPRESSED = (".lzma", ".xz", ".gz", ".bz2")


class Entry(NamedTuple):
    """What is known of a format before its class is imported."""

    location: str  # of its subclass of `Format`
    suffixes: tuple[str, ...]  # the usual one first
    first_bytes: str = ""  # a pattern for how its files begin, if they can be told by that
    takes_evidence: bool = False
    exit_codes: Mapping[str, int] = {"SATISFIABLE": 10, "UNSATISFIABLE": 20, "OPTIMUM": 30}  # as in the competitions


FORMATS = {
    "xcsp3": Entry("core.formats.xcsp3.format:Xcsp3", (".xml",), r"<instance|<\?xml"),
    "wcsp": Entry("core.formats.toulbar2.wcsp:Wcsp", (".wcsp",)),
    "cfn": Entry("core.formats.toulbar2.cfn:Cfn", (".cfn",)),
    "uai": Entry("core.formats.uai:Uai", (".uai",), takes_evidence=True),
    "lg": Entry("core.formats.uai:Lg", (".lg",), takes_evidence=True),
    "cnf": Entry("core.formats.dimacs:Cnf", (".cnf", ".dimacs", ".cnf+", ".cnfp"), r"(c.*\n\s*)*+p\s+cnf"),
    "wcnf": Entry("core.formats.dimacs:Wcnf", (".wcnf", ".wcnf+", ".wcnfp"), r"(c.*\n\s*)*+p\s+w?cnf"),
    "opb": Entry("core.formats.opb:Opb", (".opb", ".pbo", ".wbo"), r"\*\s*#variable=|(\*.*\n\s*)*+(min|max|soft) ?:"),
    "fzn": Entry(
        "core.formats.flatzinc.format:FlatZinc",
        (".fzn",),
        r"(%.*\n\s*)*+(predicate \w+\(|array \[1\.\.|var [^:\n]+: ?\w+ ?(::|;|=))",
    ),
    "memory": Entry("core.formats.memory:Memory", ()),  # a `portfolio.Model`
}
DEFAULT_FORMAT = "xcsp3"
FOREIGN_SUFFIXES = (".bif", ".bifxml", ".lp", ".mps", ".mzn", ".net", ".qdimacs", ".qpbo", ".smt2", ".xdsl")


def file_formats() -> list[str]:
    return [name for name, entry in FORMATS.items() if entry.suffixes]


def format_named(name: str) -> "Format":
    module, _, subclass = FORMATS[name].location.partition(":")
    return getattr(import_module(module), subclass)()


def suffix_of(path: str) -> str:
    return os.path.splitext(without_compression(path))[1].lower()


def name_by_suffix(path: str) -> str | None:
    return next((name for name, entry in FORMATS.items() if suffix_of(path) in entry.suffixes), None)


def names_by_first_bytes(head: str) -> list[str]:
    return [name for name, entry in FORMATS.items() if entry.first_bytes and re.match(entry.first_bytes, head.lstrip())]


def without_compression(path: str) -> str:
    stem, suffix = os.path.splitext(path)
    return stem if suffix.lower() in COMPRESSED else path


def evidence_beside(path: str) -> str | None:
    """The evidence that goes with a file unasked: NAME.uai.evid, for NAME.uai and for NAME.uai.xz."""
    candidates = [] if path == "-" else [path + ".evid", without_compression(path) + ".evid"]
    return next(filter(os.path.lexists, candidates), None)
