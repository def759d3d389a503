"""From a file in any format to a model."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import chain

from core.errors import InputError, UnsupportedError
from core.formats.source import Listener, file_chunks, located, source_name, text_chunks
from core.formats.table import (
    DEFAULT_FORMAT,
    FOREIGN_SUFFIXES,
    FORMATS,
    evidence_beside,
    file_formats,
    format_named,
    name_by_suffix,
    names_by_first_bytes,
    suffix_of,
)
from core.model.model import Model


def read_instance(
    path: str,
    format: str | None = None,
    evidence: str | Mapping[str, int] | None = None,
    text: str | None = None,
    listener: Listener | None = None,
    as_written: bool = False,
) -> Model:
    """Read a file, plain or compressed; "-" is standard input, and `text` is what either holds.

    The listener is shown the file's bytes as they are read.
    """
    if format is not None and format.lower() not in FORMATS:
        raise InputError(f"format must be one of {', '.join(file_formats())}, not {format!r}")
    if path == evidence == "-":
        raise InputError("only one of the instance and its evidence can be standard input")
    source = source_name(path) if path or text is None else "<text>"
    chunks = file_chunks(path, listener) if text is None else text_chunks(text)
    with located(source):
        head = next(chunks, "")
    name = format.lower() if format else _recognised(path, source, head)
    if evidence is not None and not FORMATS[name].takes_evidence:
        takers = " and ".join(own.upper() for own, entry in FORMATS.items() if entry.takes_evidence)
        raise InputError(f"{source}: only {takers} files take evidence, and this one is read as {name}")
    if evidence is None and path and FORMATS[name].takes_evidence:
        evidence = evidence_beside(path)
    read = format_named(name).read_as_written if as_written else format_named(name).read
    model = replace(read(chain([head], chunks), source), format=name)
    return model if evidence is None else format_named(name).with_evidence(model, evidence)


def _recognised(path: str, source: str, head: str) -> str:
    """The name of a file's format. Its first bytes overrule its suffix."""
    by_suffix, by_bytes = name_by_suffix(path), names_by_first_bytes(head)
    if by_bytes and by_suffix not in by_bytes:
        return by_bytes[0]
    if suffix_of(path) in FOREIGN_SUFFIXES:
        raise UnsupportedError(f"{source}: the format of {suffix_of(path)} files is not supported")
    if by_suffix is None and head.lstrip()[:1] not in "<":
        names = ", ".join(file_formats())
        raise InputError(
            f"{source}, line 1: cannot tell what this is; name its format with --format, as one of {names}"
        )
    return by_suffix or DEFAULT_FORMAT
