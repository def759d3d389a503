"""A file's text, whatever its compression, encoding and line ends."""

import codecs
import io
import lzma
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, cast

from core.errors import InputError, UnsupportedError
from core.formats import limits

Listener = Callable[[bytes], None]

CHUNK_BYTES = 1 << 16
FOREIGN_ARCHIVES = {b"PK\x03\x04": "zip", b"\x28\xb5\x2f\xfd": "zstd", b"7z\xbc\xaf": "7z"}
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark begins it
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Without a mark, the zero bytes of the first (ASCII) characters tell the wide encodings apart.
ZERO_PATTERNS = {"x000": "utf-32-le", "000x": "utf-32-be", "x0x0": "utf-16-le", "0x0x": "utf-16-be"}
DECLARED_ENCODING = re.compile(rb"""\s*<\?xml\s[^>]*?encoding\s*=\s*["']([\w.-]+)["']""")


def _as_latin_1(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("latin-1"), error.end


# XCSP3's syntax is ASCII, so an undeclared code page cannot change the problem.
codecs.register_error("btd-latin-1", _as_latin_1)


class _Replay(io.RawIOBase):
    """A stream with its first bytes put back, since a pipe cannot seek."""

    def __init__(self, head: bytes, rest: BinaryIO) -> None:
        self._head, self._rest = head, rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._head[: len(buffer)] or self._rest.read(len(buffer))
        self._head = self._head[len(data) :]
        buffer[: len(data)] = data
        return len(data)


class _Tapped(io.RawIOBase):
    """A stream that shows a listener all that is read from it, and at its end no bytes."""

    def __init__(self, stream: BinaryIO, listener: Listener) -> None:
        self._stream, self._listener = stream, listener

    def read(self, size: int = -1) -> bytes:
        self._listener(data := self._stream.read(size))
        return data


def source_name(path: str | Path) -> str:
    return "<stdin>" if str(path) == "-" else str(path)


def shown(text: str) -> str:
    """A piece of the input, short and harmless enough for a message."""
    text = text.strip()
    return repr(text if len(text) <= 40 else text[:40] + "...")


@contextmanager
def located(source: str, line: Callable[[], int] = lambda: 0) -> Iterator[None]:
    """Put the file's name before the message of an error raised within, and the line unless that is 0."""
    try:
        yield
    except (InputError, UnsupportedError) as error:
        raise type(error)(f"{source}, line {line()}: {error}" if line() else f"{source}: {error}") from None


def file_text(path: str | Path, listener: Listener | None = None) -> str:
    """The whole text of a file. Errors name the file."""
    with located(source_name(path)):
        return "".join(file_chunks(path, listener))


def text_chunks(text: str | bytes) -> Iterator[str]:
    # The mark overrules a declared encoding, which no longer describes a str.
    data = text.removeprefix("\ufeff").encode("utf-8-sig", "replace") if isinstance(text, str) else text
    return stream_chunks(io.BytesIO(data))


def file_chunks(path: str | Path, listener: Listener | None = None) -> Iterator[str]:
    """The text of a file, or of standard input for "-". Errors do not name the file."""
    with ExitStack() as stack:
        if str(path) == "-" and sys.stdin is None:
            raise InputError("standard input is closed")
        try:
            stream = sys.stdin.buffer if str(path) == "-" else stack.enter_context(open(path, "rb"))
        except (OSError, ValueError) as error:
            raise InputError(f"cannot open the file: {getattr(error, 'strerror', None) or error}") from None
        yield from stream_chunks(cast(BinaryIO, _Tapped(stream, listener)) if listener else stream)


def stream_chunks(stream: BinaryIO) -> Iterator[str]:
    try:
        unpacked = _unpacked(stream)
        data = unpacked.read(CHUNK_BYTES)
        decoder = io.IncrementalNewlineDecoder(_decoder(data), translate=True)
        size = 0
        while data:
            size += len(data)
            if size > limits.UNPACKED_BYTES:
                raise InputError(f"the unpacked file is larger than the limit of {limits.UNPACKED_BYTES:,} bytes")
            yield decoder.decode(data)
            data = unpacked.read(CHUNK_BYTES)
        yield decoder.decode(b"", final=True)
    except UnicodeError as error:
        raise InputError(f"the text does not fit its encoding: {error}") from None
    except (EOFError, OSError, lzma.LZMAError, zlib.error) as error:
        raise InputError(f"the file is damaged or unreadable: {error}") from None


def _unpacked(stream: BinaryIO) -> io.BufferedIOBase:
    head = stream.read(6)
    whole = io.BufferedReader(_Replay(head, stream), CHUNK_BYTES)
    if head.startswith(b"\x1f\x8b"):
        import gzip

        return gzip.GzipFile(fileobj=whole)
    if head.startswith(b"BZh"):
        import bz2

        return bz2.BZ2File(whole)
    if head.startswith((b"\xfd7zXZ\x00", b"\x5d\x00")):
        return lzma.LZMAFile(whole)
    if archive := FOREIGN_ARCHIVES.get(head[:4]):
        raise InputError(f"this is a {archive} archive; unpack it, or use gzip, bzip2, xz or lzma")
    return whole


def _decoder(head: bytes) -> codecs.IncrementalDecoder:
    marked = next((name for mark, name in BYTE_ORDER_MARKS.items() if head.startswith(mark)), None)
    wide = marked or ZERO_PATTERNS.get("".join("x" if byte else "0" for byte in head[:4]))
    if wide:
        return codecs.getincrementaldecoder(wide)()
    return codecs.getincrementaldecoder(_declared_code_page(head) or "utf-8-sig")("btd-latin-1")


def _declared_code_page(head: bytes) -> str | None:
    """The encoding that an XML declaration names, unless the declaration itself is not written in it."""
    if declaration := DECLARED_ENCODING.match(head):
        name = declaration[1].decode()
        with suppress(LookupError, UnicodeError):
            if declaration[0].decode(name, "btd-latin-1") == declaration[0].decode("latin-1"):
                return name
    return None
