"""Requests and replies in files, for code that cannot be an adapter."""

import hashlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

from crtref.conformance import protocol
from crtref.conformance.adapters.answer_tables import Answer, is_table, read_answers
from crtref.conformance.cases.selections import selected
from crtref.conformance.protocol import PROTOCOL_VERSION
from crtref.conformance.scope import Selection
from crtref.conformance.vector_files import Suite, Vector
from crtref.core.errors import InvalidInputError
from crtref.files.rows import read_sheet
from crtref.files.text import numbered_lines, open_bytes, peek

_LISTED_LINES = 10
SAME_FLAGS = "give the flags that it was exported with"


def request_id(vector: Vector) -> str:
    """Return an id that is the same in every release and says nothing of the answer."""
    return "r" + hashlib.sha256(vector.id.encode()).hexdigest()[:12]


def export_requests(suite: Suite, selection: Selection) -> Iterator[str]:
    """Yield `hello`, which carries the version, and then the selected requests."""
    chosen = selected(suite, selection)
    yield protocol.request("0", "hello", protocol.dumps({"protocol": PROTOCOL_VERSION}))
    for vector in chosen:
        yield protocol.request(request_id(vector), vector.op, protocol.dumps(vector.input))


class AnswerFile(NamedTuple):
    """The answers of a file, the lines that cannot be read, and notes on those that hold none."""

    answers: list[Answer]
    is_table: bool
    problems: list[str]
    notes: list[str]


def read_answer_file(path: Path, usual_op: Callable[[], str], mark: str | None) -> AnswerFile:
    """Read JSON Lines or a table."""
    problems, skipped = list[str](), list[str]()
    with open_bytes(path) as opened:
        head, stream = peek(opened, 2048)
        if not is_table(path, head):
            return AnswerFile(list(_read_lines(stream, str(path), problems)), False, problems, [])
        sheet = read_sheet(stream, str(path), mark)
        answers = list(read_answers(sheet, usual_op(), problems, skipped.append))
    return AnswerFile(answers, True, problems, first_few([f"Note: {line}." for line in skipped]))


def first_few(lines: list[str]) -> list[str]:
    """Shorten a long list of messages."""
    if len(lines) <= _LISTED_LINES:
        return lines
    return [*lines[:_LISTED_LINES], f"And {len(lines) - _LISTED_LINES} more such lines."]


def _read_lines(stream: BinaryIO, name: str, problems: list[str]) -> Iterator[Answer]:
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
