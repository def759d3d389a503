"""The instances of a folder, each known by the hash of its bytes."""

import hashlib
import os
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from core.errors import InputError, UnsupportedError
from core.formats import table
from core.formats.source import file_chunks


@dataclass(frozen=True)
class Instance:
    """An instance's file, known by the hash of its bytes and those of its evidence."""

    name: str
    path: Path
    digest: str

    @property
    def format(self) -> str:
        return _format(self.path)

    @cached_property
    def sense(self) -> int:
        """-1 if the instance maximises, else 1."""
        try:
            return table.format_named(self.format).sense(file_chunks(self.path))
        except (InputError, UnsupportedError):
            return 1  # its runs are refused, and have no objective

    def contents(self) -> tuple[bytes, bytes | None]:
        """The file and its evidence."""
        data = _contents(self.path)
        if _digest(self.path, *data) != self.digest:
            raise InputError(f"{printable(str(self.path))}: changed during the study; run the command again")
        return data


def find_instances(folder: Path) -> tuple[list[Instance], list[str]]:
    """The instances in a folder and below it, and the names of its other files."""

    def refuse(error: OSError) -> None:
        raise InputError(f"{printable(str(error.filename))}: {error.strerror}")

    paths, others, visited = [], [], {folder.resolve()}
    for parent, folders, files in os.walk(folder, onerror=refuse, followlinks=True):
        unseen = []
        for name in sorted(folders):
            target = Path(parent, name).resolve()
            if not name.startswith(".") and target not in visited:
                visited.add(target)
                unseen.append(name)
        folders[:] = unseen
        for path in (Path(parent, name) for name in sorted(files)):
            if not path.name.startswith(".") and _is_instance(path):
                paths.append(path)
            else:
                others.append(path)
    if not paths:
        suffixes = ", ".join(suffix for entry in table.FORMATS.values() for suffix in entry.suffixes)
        compressed = ", ".join(table.COMPRESSED)
        raise InputError(f"{printable(str(folder))}: no instances ({suffixes}, or those with {compressed})")
    names = _names([path.relative_to(folder) for path in paths])
    instances = [Instance(name, path, _digest(path, *_contents(path))) for name, path in zip(names, paths)]
    used = set(map(_evidence, paths))
    return instances, [printable(path.relative_to(folder).as_posix()) for path in others if path not in used]


def hold_out(
    instances: Sequence[Instance], share: float, seed: int, by_folder: bool = False
) -> tuple[list[Instance], list[Instance]]:
    """Split into (tuning, held out), each shuffled. A copy of a file counts once, so it cannot be on both sides."""
    distinct = {instance.digest: instance for instance in reversed(instances)}
    if len(distinct) < 2:
        raise InputError("tuning needs at least two different instances: one to tune on and one to hold out")

    def shuffled(keys: Iterable[str]) -> list[str]:
        return sorted(keys, key=lambda key: hashlib.sha256(f"{seed} {key}".encode()).digest())

    group_of = {key: distinct[key].name.rpartition("/")[0] if by_folder else key for key in shuffled(distinct)}
    groups = shuffled(set(group_of.values()))
    if len(groups) < 2:
        raise InputError('split = "folders" needs instances in at least two folders')
    held = set(groups[: min(max(1, round(share * len(groups))), len(groups) - 1)])
    return (
        [distinct[key] for key, group in group_of.items() if group not in held],
        [distinct[key] for key, group in group_of.items() if group in held],
    )


def printable(text: str) -> str:
    """The text with control characters and undecodable bytes spelt out as escapes."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def bare_name(path: Path) -> str:
    """The path without the suffixes of its format and its compression."""
    bare = Path(table.without_compression(str(path)))
    return printable((bare.with_suffix("") if table.name_by_suffix(str(path)) else bare).as_posix())


def _is_instance(path: Path) -> bool:
    if table.name_by_suffix(str(path)):
        return True
    if path.suffix.lower() not in table.COMPRESSED:
        return False
    try:
        return next(file_chunks(path), "").lstrip().startswith("<")
    except InputError:
        return True  # its runs then say what is wrong with it


def _names(paths: Sequence[Path]) -> list[str]:
    """Each path without its suffixes, or with them where two would otherwise share a name."""
    whole = [printable(path.as_posix()) for path in paths]
    short = list(map(bare_name, paths))
    uses = Counter(short + whole)
    names = [name if uses[name] == 1 else fallback for name, fallback in zip(short, whole)]
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise InputError(f"{name}: two files print under this name; rename one")
    return names


def _format(path: Path) -> str:
    return table.name_by_suffix(str(path)) or table.DEFAULT_FORMAT


def _evidence(path: Path) -> Path | None:
    beside = table.evidence_beside(str(path)) if table.FORMATS[_format(path)].takes_evidence else None
    return Path(beside) if beside else None


def _contents(path: Path) -> tuple[bytes, bytes | None]:
    evidence = _evidence(path)
    return _read(path), _read(evidence) if evidence else None


def _digest(path: Path, content: bytes, evidence: bytes | None) -> str:
    """The hash of a file and its evidence, and of its format, since the same bytes can be read in several."""
    digest, format = hashlib.sha256(content), _format(path)
    if format != table.DEFAULT_FORMAT:
        digest = hashlib.sha256(digest.digest() + format.encode() + b" " + (evidence or b""))
    return digest.hexdigest()


def _read(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{printable(str(path))}: not a regular file")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{printable(str(path))}: {error.strerror}") from None
