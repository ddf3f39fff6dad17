"""Reading files however they were saved, and showing foreign text safely."""

import codecs
import io
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

from crtref.core.digits import shorten
from crtref.core.errors import CRTError, InvalidInputError, LimitExceededError
from crtref.core.extras import MissingExtraError
from crtref.core.limits import MAX_LINE_BYTES

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"\x93NUMPY", b"%PDF")


def _as_legacy(error: UnicodeError) -> tuple[str, int]:
    # Only digits and ASCII words carry meaning in these files, and the code pages agree on those.
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("crtref-legacy", _as_legacy)


def _encoding(head: bytes) -> tuple[str, str]:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding, "replace"
    # One stray NUL, as fixed-width exports leave, does not make UTF-16.
    if 8 * head.count(0) > len(head):
        is_big_endian = head[::2].count(0) > head[1::2].count(0)
        return "utf-16-be" if is_big_endian else "utf-16-le", "replace"
    return "utf-8", "crtref-legacy"


def is_legacy(head: bytes) -> bool:
    """Say whether the start of a file is in neither UTF-8 nor a wider Unicode."""
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return _encoding(head[:256])[0] == "utf-8"
    return False


def as_utf8(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Pass on a pipe's bytes as UTF-8, as soon as they come. No chunk that is yielded is empty."""
    chunks, head = iter(chunks), b""
    while len(head) < 4 and (chunk := next(chunks, b"")):
        head += chunk
    encoding, errors = _encoding(head[:256])
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    for chunk in chain([head], chunks):
        is_plain = encoding == "utf-8" and chunk.isascii() and not decoder.getstate()[0]
        text = chunk if is_plain else decoder.decode(chunk).encode()
        if text:
            yield text
    if rest := decoder.decode(b"", final=True):
        yield rest.encode()


def utf8_stream(stream: BinaryIO) -> BinaryIO:
    """Do the same for a stream that is read by lines."""
    read = getattr(stream, "read1", stream.read)
    return io.BufferedReader(_Joined(as_utf8(iter(lambda: read(1 << 16), b""))), 1 << 16)


@contextmanager
def open_bytes(path: Path) -> Iterator[BinaryIO]:
    """Open a file, or standard input for "-"."""
    if str(path) == "-":
        yield sys.stdin.buffer
    else:
        with path.open("rb") as stream:
            yield stream


class _Joined(io.RawIOBase):
    """Chunks of bytes, as a stream."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks, self._rest = chunks, b""

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        waiting = self._rest or next(self._chunks, b"")
        chunk, self._rest = waiting[: len(buffer)], waiting[len(buffer) :]
        buffer[: len(chunk)] = chunk
        return len(chunk)


def peek(stream: BinaryIO, size: int = 256) -> tuple[bytes, BinaryIO]:
    """Return the first bytes, however slowly a pipe gives them, and a stream that has them too."""
    head, read = stream.read(size), getattr(stream, "read1", stream.read)
    chunks = chain([head], iter(lambda: read(1 << 16), b""))
    return head, io.BufferedReader(_Joined(chunks), 1 << 16)


@contextmanager
def foreign_errors(name: str, what: str) -> Iterator[None]:
    """Name a file that a library fails to parse; such failures come in every class."""
    try:
        yield
    except (CRTError, MissingExtraError, MemoryError):
        raise
    except Exception as error:
        reason = shorten(str(error), 160) or type(error).__name__
        raise InvalidInputError(f"{name}: {what} ({reason})".removeprefix(": ")) from None


def numbered_lines(stream: BinaryIO, name: str) -> Iterator[tuple[int, str]]:
    """Stream the lines of UTF-8, UTF-16, UTF-32 or a legacy code page, with any line ends."""
    head, stream = peek(stream)
    if head.startswith(_NOT_TEXT):
        raise InvalidInputError(f"{name}: this is a binary file; save it as CSV or plain text")
    text = io.TextIOWrapper(stream, *_encoding(head))
    for number, line in enumerate(iter(lambda: text.readline(MAX_LINE_BYTES), ""), start=1):
        if len(line) == MAX_LINE_BYTES:
            raise LimitExceededError(f"{name}: line {number} is past {MAX_LINE_BYTES:,} bytes")
        # Joined files have a mark in the middle, and DOS ends a file with Ctrl-Z.
        yield number, line.rstrip("\n\x1a").lstrip("\N{BYTE ORDER MARK}")


def read_lines(path: Path) -> Iterator[tuple[int, str]]:
    """Stream a file's numbered lines."""
    with open_bytes(path) as stream:
        yield from numbered_lines(stream, str(path))


def read_text(path: Path, most_characters: int) -> str:
    """Read a small file whole."""
    lines, size = [], 0
    for _, line in read_lines(path):
        lines.append(line)
        if (size := size + len(line) + 1) > most_characters:
            raise LimitExceededError(f"{path}: limited to {most_characters:,} characters")
    return "\n".join(lines)


def printable(text: str) -> str:
    r"""Spell out control characters, so that text cannot steer a terminal or break a report.

    >>> printable("ok\x1b[2J\n")
    'ok\\x1b[2J\\n'
    """
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
