"""Requests and replies in files, for code that cannot be an adapter."""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

from crtref.conformance import protocol
from crtref.conformance.adapters.answer_tables import Answer, is_table, read_answers
from crtref.conformance.protocol import PROTOCOL_VERSION
from crtref.conformance.vector_files import Vector
from crtref.core.errors import InvalidInputError
from crtref.files.rows import read_sheet
from crtref.files.text import numbered_lines, open_bytes, peek

_LISTED_LINES = 10
SAME_FLAGS = "give the flags that it was exported with"


def request_id(vector: Vector) -> str:
    """Return an id that is the same in every release and gives no hint of the answer."""
    return "r" + hashlib.sha256(vector.id.encode()).hexdigest()[:12]


def request_lines(vectors: Iterable[Vector]) -> Iterator[str]:
    """Yield `hello`, which carries the protocol's version, and then a request for each vector."""
    yield protocol.request("0", "hello", protocol.dumps({"protocol": PROTOCOL_VERSION}))
    for vector in vectors:
        yield protocol.request(request_id(vector), vector.op, protocol.dumps(vector.input))


class AnswerFile(NamedTuple):
    """What was read from a file of answers."""

    answers: list[Answer]
    is_table: bool
    problems: list[str]
    """A message for each line that could not be read. Any of them fails the run."""
    notes: list[str]
    """Remarks that fail nothing, such as which lines were skipped."""


def read_answer_file(path: Path, usual_op: Callable[[], str], mark: str | None) -> AnswerFile:
    """Read JSON Lines or a table.

    Only a table needs `usual_op`, which returns the operation that it answers, and `mark`, which is
    its decimal mark if the user gave one.
    """
    problems: list[str] = []
    skipped: list[str] = []
    with open_bytes(path) as opened:
        head, stream = peek(opened, 2048)
        is_tabular = is_table(path, head)
        if is_tabular:
            sheet = read_sheet(stream, str(path), mark)
            answers = list(read_answers(sheet, usual_op(), problems, skipped.append))
        else:
            answers = list(_read_json_lines(stream, str(path), problems))
    notes = first_few([f"Note: {line}." for line in skipped])
    if mark and not is_tabular:
        notes.append("Note: --decimal has no effect on JSON Lines.")
    return AnswerFile(answers, is_tabular, problems, notes)


def first_few(lines: list[str]) -> list[str]:
    """Shorten a long list of messages."""
    if len(lines) <= _LISTED_LINES:
        return lines
    return [*lines[:_LISTED_LINES], f"And {len(lines) - _LISTED_LINES} more such lines."]


def _read_json_lines(stream: BinaryIO, name: str, problems: list[str]) -> Iterator[Answer]:
    for number, line in numbered_lines(stream, name):
        if not line.strip():
            continue
        try:
            reply = protocol.loads(line.strip(), f"Line {number}")
        except InvalidInputError as error:
            problems.append(f"{error}.")
            continue
        if isinstance(reply.get("id"), str):
            yield Answer(number, reply["id"], reply)
        else:
            problems.append(f"Line {number}: the id must be a string.")
