"""From a file in any format to a model."""

from __future__ import annotations

from collections.abc import Iterator
from importlib import import_module
from itertools import chain

from core.errors import InputError, UnsupportedError
from core.formats.names import FORMATS, evidence_beside, format_by_suffix
from core.formats.source import file_chunks, source_name, text_chunks
from core.model.model import Model

# A module of `costs` and its function. Only the one that is needed is imported.
READERS = {
    "wcsp": ("wcsp", "read_wcsp"),
    "cfn": ("cfn", "read_cfn"),
    "uai": ("uai", "read_uai"),
    "lg": ("uai", "read_lg"),
    "wcnf": ("dimacs", "read_wcnf"),
    "cnf": ("dimacs", "read_cnf"),
    "opb": ("opb", "read_opb"),
}


def read_instance(path: str, format: str | None = None, evidence: str | None = None, text: str | None = None) -> Model:
    """Read a file, plain or compressed; "-" is standard input, and `text` stands in for either."""
    if format is not None and format.lower() not in FORMATS:
        raise InputError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    if path == evidence == "-":
        raise InputError("only one of the instance and its evidence can be standard input")
    name = source_name(path) if text is None else "<text>"
    chunks = file_chunks(path) if text is None else text_chunks(text)
    try:
        head = next(chunks, "")
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    chunks = chain([head], chunks)
    format = format.lower() if format else _guess(path, name, head.lstrip())
    if format not in ("uai", "lg") and evidence is not None:
        raise InputError(f"{name}: only UAI and LG files take evidence, and this one is read as {format}")
    if format == "xcsp3":
        from core.formats.xcsp3.reader import read_chunks

        return read_chunks(chunks, name)
    model = _read_costs(chunks, name, format)
    if format in ("uai", "lg") and evidence is None and text is None:
        evidence = evidence_beside(path)
    if evidence is None:
        return model
    from core.formats.costs.evidence import with_evidence

    return with_evidence(model, evidence)


def _guess(path: str, name: str, head: str) -> str:
    if head.startswith(("<instance", "<?xml")):
        return "xcsp3"
    format = format_by_suffix(path)
    if format is None and head and not head.startswith("<"):
        raise InputError(
            f"{name}, line 1: this is not XML; name its format with --format, as one of {', '.join(FORMATS[1:])}"
        )
    return format or "xcsp3"


def _read_costs(chunks: Iterator[str], name: str, format: str) -> Model:
    from core.formats.costs.draft import Draft
    from core.formats.costs.words import Words

    module, function = READERS[format]
    draft = Draft(name, format)
    try:
        words = Words("".join(chunks))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    try:
        getattr(import_module(f"core.formats.costs.{module}"), function)(words, draft)
    except (InputError, UnsupportedError) as error:
        raise type(error)(f"{name}, line {words.line}: {error}") from None
    return draft.to_model()
