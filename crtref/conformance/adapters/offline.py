"""Certifying through files, for code that cannot be an adapter."""

import hashlib
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

from crtref.conformance import protocol
from crtref.conformance.adapters.answer_tables import Answer, is_table, read_answers
from crtref.conformance.cases.selections import selected
from crtref.conformance.cases.vectors import Suite, Vector
from crtref.conformance.diagnosis import Cause
from crtref.conformance.exports.columns import plain_decimal
from crtref.conformance.judge import Reply, Trouble, accepted
from crtref.conformance.protocol import PROTOCOL_VERSION
from crtref.conformance.reports.report import Report
from crtref.conformance.runs.suite import GaveUpError, Subject, run_suite
from crtref.conformance.scope import Implementation, Selection, read_hello
from crtref.core.digits import Rational, shorten, to_decimal
from crtref.core.errors import InvalidInputError
from crtref.files.rows import read_sheet
from crtref.files.text import numbered_lines, open_bytes, peek

_LISTED_PROBLEMS = 10
_SAME_FLAGS = "give the flags that it was exported with"


def request_id(vector: Vector) -> str:
    """Return an id that is the same in every release and says nothing of the answer."""
    return "r" + hashlib.sha256(vector.id.encode()).hexdigest()[:12]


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
    problems: list[str] = []
    exported = replace(selection, ids=())
    answers, is_tabular = _read(path, lambda: selected(suite, exported)[0].op, mark, problems)
    hello = next((a.reply for a in answers if a.key == "0" and not is_tabular), None)
    implementation = Implementation(path.name)
    if isinstance(hello, dict) and "output" in hello:
        implementation = read_hello(hello)
    if representative:
        implementation = replace(implementation, representative=representative)
    answers = [answer for answer in answers if is_tabular or answer.key != "0"]
    suite = _edition_of(answers, suite, exported)
    named: dict[str | int, Vector] = {request_id(vector): vector for vector in suite.vectors}
    chosen = selected(suite, exported) if is_tabular else []
    if is_tabular:
        named |= suite.by_id | dict(enumerate(chosen, start=1))
    replies: dict[str, Reply] = {}
    for place, key, reply in answers:
        if (vector := named.get(key)) is None:
            problems.append(_stray(place, key, suite, is_tabular))
            continue
        reply = _unrounded(vector, reply(vector.op)) if callable(reply) else reply
        if replies.setdefault(vector.id, reply) != reply:
            replies[vector.id] = Trouble(
                Cause.MALFORMED, f"line {place} contradicts an earlier reply"
            )
    missing = Trouble(Cause.MISSING, "no reply")
    subject = Subject(
        implementation,
        lambda v: replies.get(v.id, missing),
        rerun,
        tolerance,
        "edition" in suite.origin,
    )
    report = run_suite(subject, suite, selection, known)
    if _is_renumbered(answers, len(chosen), report):
        report = run_suite(
            replace(subject, ask=_give_up(len(answers), len(chosen))), suite, selection
        )
        problems = []
    report.problems += problems[:_LISTED_PROBLEMS]
    if len(problems) > _LISTED_PROBLEMS:
        report.problems.append(f"And {len(problems) - _LISTED_PROBLEMS} more such lines.")
    return report


def margin_replies(path: Path, op: str, ids: Sequence[str], mark: str | None) -> Iterator[Reply]:
    """Return the reply to each of a margin's cases, in order. Every one must be there, once."""
    problems: list[str] = []
    answers = [answer for answer in _read(path, lambda: op, mark, problems)[0] if answer.key != "0"]
    places: dict[str | int, int] = {key: i for i, name in enumerate(ids) for key in (name, i + 1)}
    found = {places.get(answer.key): answer.reply for answer in answers}
    if problems:
        raise InvalidInputError(f"{path}: {problems[0]}")
    if None in found or not len(answers) == len(found) == len(ids):
        raise InvalidInputError(
            f"{path}: it has {len(answers):,} answers, and must have one for each of the "
            f"{len(ids):,} cases that these flags export; {_SAME_FLAGS}"
        )
    in_order = (found[index] for index in range(len(ids)))
    return (reply(op) if callable(reply) else reply for reply in in_order)


def _read(
    path: Path, usual_op: Callable[[], str], mark: str | None, problems: list[str]
) -> tuple[list[Answer], bool]:
    with open_bytes(path) as opened:
        head, stream = peek(opened, 2048)
        if is_table(path, head):
            return list(
                read_answers(read_sheet(stream, str(path), mark), usual_op(), problems)
            ), True
        return list(_read_lines(stream, str(path), problems)), False


def _edition_of(answers: Sequence[Answer], suite: Suite, selection: Selection) -> Suite:
    """Return the earlier edition of a suite if the answers are to that, and have nothing newer."""
    if suite.earlier is None or not answers:
        return suite
    old, new = ([v for v in s.vectors if not selection.excludes(v)] for s in (suite.earlier, suite))
    if old == new:
        return suite
    keys = {answer.key for answer in answers}
    if numbers := [key for key in keys if isinstance(key, int)]:
        return suite.earlier if max(numbers) == len(old) != len(new) else suite
    old_keys, new_keys = ({key for v in vs for key in (v.id, request_id(v))} for vs in (old, new))
    return suite.earlier if keys & old_keys and not keys & (new_keys - old_keys) else suite


def _is_renumbered(answers: Sequence[Answer], exported: int, report: Report) -> bool:
    """Say whether failing rows are numbered 1 to n, where these flags export another number."""
    is_complete = {answer.key for answer in answers} == set(range(1, len(answers) + 1))
    has_failed = any(finding.cause is not Cause.MISSING for finding in report.findings)
    return is_complete and len(answers) != exported and (has_failed or len(answers) > exported)


def _give_up(rows: int, exported: int) -> Callable[[Vector], Reply]:
    def ask(vector: Vector) -> Reply:
        raise GaveUpError(
            f"the table numbers {rows} cases, and these flags export {exported}, so its rows would "
            f"be judged against other cases; {_SAME_FLAGS}, or answer by the id column"
        )

    return ask


def _unrounded(vector: Vector, reply: Reply) -> Reply:
    """Take a number that is just how the CSV writes an accepted end, like 1/3, for that end."""
    if isinstance(reply, Trouble) or "output" not in reply or "output" not in vector.expected:
        return reply
    ends = (end for pairs in accepted(vector).values() for pair in pairs for end in pair)
    exact = {plain_decimal(end): to_decimal(end) for end in ends if end.denominator > 1}

    def restored(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(restored, value))
        return exact.get(value, value) if isinstance(value, str) else value

    return {"output": {field: restored(value) for field, value in reply["output"].items()}}


def _stray(place: int, key: str | int, suite: Suite, is_tabular: bool) -> str:
    shown = repr(shorten(key if isinstance(key, str) else to_decimal(key)))
    if is_tabular:
        return f"Row {place}: no case has the {'id' if isinstance(key, str) else 'case'} {shown}."
    if vector := suite.by_id.get(str(key)):
        return (
            f"{shown} is the id of a vector, not of its request. Reply under the id that "
            f"export-requests gave it, {request_id(vector)!r}."
        )
    return f"No request has the id {shown}."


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
