"""Grading a file of answers, by the edition of the suite that they were made for."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from crtref.conformance.adapters.adapter import GaveUpError
from crtref.conformance.adapters.answer_tables import Answer
from crtref.conformance.adapters.offline import SAME_FLAGS, first_few, read_answer_file, request_id
from crtref.conformance.cases.selections import selected
from crtref.conformance.confirmation import confirmed
from crtref.conformance.diagnosis import Cause
from crtref.conformance.judge import Reply, Rules, Trouble, accepted, judge
from crtref.conformance.reports.known_failures import Known
from crtref.conformance.reports.report import Report
from crtref.conformance.runs.suite import Subject, run_suite
from crtref.conformance.scope import Implementation, Selection, read_hello
from crtref.conformance.vector_files import EDITION, Editions, Suite, Vector, first_golden_edition
from crtref.core.digits import Rational, plain_decimal, shorten, to_decimal
from crtref.core.progress import Progress


def grade(
    path: Path,
    editions: Editions,
    edition: int | None,
    selection: Selection,
    known: Known,
    rerun: Callable[[Vector], str],
    tolerance: Rational | None = None,
    representative: str | None = None,
    mark: str | None = None,
    progress: Progress | None = None,
) -> Report:
    """Judge JSON Lines or a table, in any order. A reply to `hello` declares a scope.

    Without an `edition`, the answers are judged by the one that they were made for.
    """
    exported, suite = replace(selection, ids=()), editions(edition or EDITION)
    answers, is_tabular, problems, notes = read_answer_file(
        path, lambda: selected(suite, exported)[0].op, mark
    )
    hello = next((a.reply for a in answers if a.key == "0" and not is_tabular), None)
    implementation = Implementation(path.name)
    if isinstance(hello, dict) and "output" in hello:
        implementation = read_hello(hello)
    if representative:
        implementation = replace(implementation, representative=representative)
    answers = [answer for answer in answers if is_tabular or answer.key != "0"]
    if edition is None:
        rules = Rules(tolerance, implementation.representative)
        suite = _edition_of(answers, editions, exported, rules, known)
    confirmed(suite, selection, progress)
    named: dict[str | int, Vector] = {request_id(vector): vector for vector in suite.vectors}
    chosen = selected(suite, exported) if is_tabular else []
    if is_tabular:
        named |= suite.by_id | dict(enumerate(chosen, start=1))
    replies: dict[str, Reply] = {}
    for place, key, reply in answers:
        if (vector := named.get(key)) is None:
            problems.append(_stray(place, key, suite, is_tabular))
            continue
        reply = _read_for(vector, reply)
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
    report = run_suite(subject, suite, selection, known.ids)
    if _is_renumbered(answers, len(chosen), report):
        report = run_suite(
            replace(subject, ask=_give_up(len(answers), len(chosen))), suite, selection
        )
        problems = []
    report.problems += first_few(problems)
    report.file_notes = notes
    return report


def _edition_of(
    answers: Sequence[Answer], editions: Editions, selection: Selection, rules: Rules, known: Known
) -> Suite:
    """Return the edition of a suite that some answers were made for.

    Their ids show that, or else their number, or else which cases they are right for. Where two
    editions have the same cases, the answers may have been stored, so they pass if they did.
    """

    def cases(suite: Suite) -> list[Vector]:
        return [vector for vector in suite.vectors if not selection.excludes(vector)]

    def passing(suite: Suite) -> set[str]:
        return _passing(answers, cases(suite), replace(rules, edition=suite.edition))

    best, keys = editions(EDITION), {answer.key for answer in answers}
    numbers = [key for key in keys if isinstance(key, int)]
    candidates = [editions(edition) for edition in range(EDITION - 1, 0, -1)]
    # The first release took only JSON Lines, and had no sample of the golden vectors.
    if best.origin == {"kind": "vectors"} and not any(callable(a.reply) for a in answers):
        candidates.append(first_golden_edition(best))
    for earlier in candidates:
        old, new = cases(earlier), cases(best)
        if old == new:
            is_earlier = earlier.edition == 2 and (
                known.edition < EDITION or not passing(earlier) <= passing(best)
            )
        elif numbers and len(old) == len(new):
            is_earlier = len(passing(earlier)) > len(passing(best))
        elif numbers:
            is_earlier = max(numbers) == len(old)
        else:
            old_keys, new_keys = (
                {k for v in vs for k in (v.id, request_id(v))} for vs in (old, new)
            )
            is_earlier = bool(keys & old_keys) and not keys & (new_keys - old_keys)
        best = earlier if is_earlier else best
    return best


def _passing(answers: Sequence[Answer], cases: Sequence[Vector], rules: Rules) -> set[str]:
    """Return the ids of the cases that the answers get right."""
    named = {key: v for n, v in enumerate(cases, start=1) for key in (n, v.id, request_id(v))}
    pairs = ((named[key], reply) for _, key, reply in answers if key in named)
    return {v.id for v, reply in pairs if judge(v, _read_for(v, reply), rules) is None}


def _read_for(vector: Vector, reply: Reply | Callable[[str], Reply]) -> Reply:
    return _unrounded(vector, reply(vector.op)) if callable(reply) else reply


def _is_renumbered(answers: Sequence[Answer], exported: int, report: Report) -> bool:
    """Say whether failing rows are numbered 1 to n, where these flags export another number."""
    is_complete = {answer.key for answer in answers} == set(range(1, len(answers) + 1))
    has_failed = any(finding.cause is not Cause.MISSING for finding in report.findings)
    return is_complete and len(answers) != exported and (has_failed or len(answers) > exported)


def _give_up(rows: int, exported: int) -> Callable[[Vector], Reply]:
    def ask(vector: Vector) -> Reply:
        raise GaveUpError(
            f"the table numbers {rows} cases, and these flags export {exported}, so its rows would "
            f"be judged against other cases; {SAME_FLAGS}, or answer by the id column"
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
