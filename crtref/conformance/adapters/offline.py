"""Certifying through files, for code that cannot be an adapter."""

import hashlib
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from crtref.conformance import protocol
from crtref.conformance.adapters.answer_tables import is_table, read_answers
from crtref.conformance.cases.vectors import Suite, Vector
from crtref.conformance.diagnosis import Cause
from crtref.conformance.judge import Reply, Trouble
from crtref.conformance.protocol import PROTOCOL_VERSION
from crtref.conformance.reports.report import Report
from crtref.conformance.runs.suite import Subject, run_suite
from crtref.conformance.scope import Implementation, Selection, read_hello
from crtref.core.digits import Rational, shorten
from crtref.core.errors import InvalidInputError
from crtref.files.rows import read_sheet
from crtref.files.text import numbered_lines, open_bytes, peek

_LISTED_PROBLEMS = 10


def request_id(vector: Vector) -> str:
    """Return an id that is the same in every release and says nothing of the answer."""
    return "r" + hashlib.sha256(vector.id.encode()).hexdigest()[:12]


def selected(suite: Suite, selection: Selection) -> list[Vector]:
    """Return the vectors to export, of which there must be some."""
    selection.check(suite.vectors)
    if not (chosen := [vector for vector in suite.vectors if not selection.excludes(vector)]):
        raise InvalidInputError("the selection matches no vector")
    return chosen


def export_requests(suite: Suite, selection: Selection) -> Iterator[str]:
    """Yield `hello`, which carries the version, and then the selected requests."""
    chosen = selected(suite, selection)
    yield protocol.request("0", "hello", protocol.dumps({"protocol": PROTOCOL_VERSION}))
    for vector in chosen:
        yield protocol.request(request_id(vector), vector.op, protocol.dumps(vector.input))


def grade(
    path: Path,
    suite: Suite,
    selection: Selection,
    known: Collection[str],
    rerun: Callable[[Vector], str],
    tolerance: Rational | None = None,
    representative: str | None = None,
    mark: str | None = None,
) -> Report:
    """Judge JSON Lines or a table, in any order. A reply to `hello` declares a scope."""
    replies: dict[str, Reply] = {}
    problems: list[str] = []
    with open_bytes(path) as opened:
        head, stream = peek(opened, 2048)
        if is_table(path, head):
            sheet, chosen = (
                read_sheet(stream, str(path), mark),
                selected(suite, replace(selection, ids=())),
            )
            names = {name: v for v in suite.vectors for name in (v.id, request_id(v))}
            rows = read_answers(sheet, chosen, names, problems)
            found: Iterator[tuple[int, str, Reply]] = (
                (number, request_id(vector), reply) for number, vector, reply in rows
            )
        else:
            found = _read_lines(stream, str(path), problems)
        for number, name, reply in found:
            if replies.setdefault(name, reply) != reply:
                replies[name] = Trouble(
                    Cause.MALFORMED, f"line {number} contradicts an earlier reply"
                )
    hello = replies.pop("0", None)
    implementation = Implementation(path.name)
    if isinstance(hello, dict) and "output" in hello:
        implementation = read_hello(hello)
    if representative:
        implementation = replace(implementation, representative=representative)
    missing = Trouble(Cause.MISSING, "no reply")
    subject = Subject(
        implementation, lambda v: replies.get(request_id(v), missing), rerun, tolerance
    )
    report = run_suite(subject, suite, selection, known)
    problems += _strays(replies, suite)
    report.problems += problems[:_LISTED_PROBLEMS]
    if len(problems) > _LISTED_PROBLEMS:
        report.problems.append(f"And {len(problems) - _LISTED_PROBLEMS} more such lines.")
    return report


def _strays(replies: Collection[str], suite: Suite) -> Iterator[str]:
    requests = {vector.id: request_id(vector) for vector in suite.vectors}
    for stray in sorted(set(replies).difference(requests.values())):
        if stray in requests:
            yield (
                f"{shorten(stray)!r} is the id of a vector, not of its request. Reply under "
                f"the id that export-requests gave it, {requests[stray]!r}."
            )
        else:
            yield f"No request has the id {shorten(stray)!r}."


def _read_lines(
    stream: BinaryIO, name: str, problems: list[str]
) -> Iterator[tuple[int, str, Reply]]:
    for number, line in numbered_lines(stream, name):
        if not line.strip():
            continue
        try:
            reply = protocol.loads(line.strip(), f"Line {number}")
        except InvalidInputError as error:
            problems.append(f"{error}.")
            continue
        if isinstance(reply.get("id"), str):
            yield number, reply["id"], reply
        else:
            problems.append(f"Line {number}: the id must be a string.")
