"""Certifying through files, for code that cannot be an adapter."""

import hashlib
from collections.abc import Callable, Collection, Iterator
from pathlib import Path

from crtref.conformance import protocol
from crtref.conformance.cases.suite import Suite, Vector
from crtref.conformance.diagnosis import Cause
from crtref.conformance.judge import Reply, Trouble
from crtref.conformance.protocol import PROTOCOL_VERSION
from crtref.conformance.reports.report import Report
from crtref.conformance.runner import Subject, run_suite
from crtref.conformance.scope import Implementation, Selection, read_hello
from crtref.core.digits import shorten
from crtref.core.errors import InvalidInputError
from crtref.core.text import read_lines

_LISTED_PROBLEMS = 10


def request_id(vector: Vector) -> str:
    """Return an id that is the same in every release and says nothing of the answer."""
    return "r" + hashlib.sha256(vector.id.encode()).hexdigest()[:12]


def export_requests(suite: Suite, selection: Selection) -> Iterator[str]:
    """Yield `hello`, which carries the version, and then the selected requests."""
    selection.check(suite.vectors)
    selected = [vector for vector in suite.vectors if not selection.excludes(vector)]
    if not selected:
        raise InvalidInputError("the selection matches no vector")
    yield protocol.request("0", "hello", {"protocol": PROTOCOL_VERSION})
    for vector in selected:
        yield protocol.request(request_id(vector), vector.op, vector.input)


def grade(
    path: Path,
    suite: Suite,
    selection: Selection,
    known: Collection[str],
    rerun: Callable[[Vector], str],
) -> Report:
    """Judge a file of replies, in any order. A reply to `hello` declares a scope."""
    replies, problems = _read_replies(path)
    hello = replies.pop("0", None)
    implementation = Implementation(path.name)
    if isinstance(hello, dict) and "output" in hello:
        implementation = read_hello(hello)
    missing = Trouble(Cause.MISSING, "no reply")
    subject = Subject(implementation, lambda v: replies.get(request_id(v), missing), rerun)
    report = run_suite(subject, suite, selection, known)
    strays = replies.keys() - {request_id(vector) for vector in suite.vectors}
    problems += (f"No request has the id {shorten(stray)!r}." for stray in sorted(strays))
    report.problems += problems[:_LISTED_PROBLEMS]
    if len(problems) > _LISTED_PROBLEMS:
        report.problems.append(f"And {len(problems) - _LISTED_PROBLEMS} more such lines.")
    return report


def _read_replies(path: Path) -> tuple[dict[str, Reply], list[str]]:
    replies: dict[str, Reply] = {}
    problems = []
    for number, line in read_lines(path):
        if not line.strip():
            continue
        try:
            reply = protocol.loads(line.strip(), f"Line {number}")
        except InvalidInputError as error:
            problems.append(f"{error}.")
            continue
        name = reply.get("id")
        if not isinstance(name, str):
            problems.append(f"Line {number}: the id must be a string.")
        elif replies.setdefault(name, reply) != reply:
            replies[name] = Trouble(Cause.MALFORMED, f"line {number} contradicts an earlier reply")
    return replies, problems
