"""Grading a file of answers, by the edition of the suite that they were made for."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from crtref.conformance.adapters.adapter import GaveUpError
from crtref.conformance.adapters.answer_tables import Answer
from crtref.conformance.adapters.offline import (
    SAME_FLAGS,
    AnswerFile,
    first_few,
    read_answer_file,
    request_id,
)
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
    """Judge a file of answers: JSON Lines or a table, in any order.

    Without an `edition`, the answers are judged by the edition that they were made for.
    """
    # A table may number its rows by their place in the export, which --id must not change.
    exported = replace(selection, ids=())
    suite = editions(edition or EDITION)
    file = read_answer_file(path, lambda: selected(suite, exported)[0].op, mark)
    implementation = _declared_implementation(file, path.name)
    if representative:
        implementation = replace(implementation, representative=representative)
    answers = [answer for answer in file.answers if not _is_hello(answer, file)]
    if edition is None:
        rules = Rules(tolerance, implementation.representative)
        suite = _edition_of(answers, editions, exported, rules, known)
    confirmed(suite, selection, progress)

    numbered = selected(suite, exported) if file.is_table else []
    replies, strays = _match_answers(answers, suite, numbered, file.is_table)
    missing = Trouble(Cause.MISSING, "no reply")
    subject = Subject(
        implementation,
        lambda vector: replies.get(vector.id, missing),
        rerun,
        tolerance,
        has_fixed_moduli="edition" in suite.origin,
    )
    report = run_suite(subject, suite, selection, known.ids)
    if _is_misnumbered(answers, len(numbered), report):
        refusing = replace(subject, ask=_give_up(len(answers), len(numbered)))
        report = run_suite(refusing, suite, selection)
    else:
        report.problems += first_few([*file.problems, *strays])
    report.file_notes = file.notes
    return report


def _is_hello(answer: Answer, file: AnswerFile) -> bool:
    return not file.is_table and answer.key == "0"


def _declared_implementation(file: AnswerFile, default_name: str) -> Implementation:
    """Read the reply to `hello`, which is optional in a file, and may declare a scope."""
    hello = next((answer.reply for answer in file.answers if _is_hello(answer, file)), None)
    if isinstance(hello, dict) and "output" in hello:
        return read_hello(hello)
    return Implementation(default_name)


def _match_answers(
    answers: Sequence[Answer], suite: Suite, numbered: Sequence[Vector], is_table: bool
) -> tuple[dict[str, Reply], list[str]]:
    """Return the reply for each vector's id, and a message for each answer that matches no case."""
    by_key: dict[str | int, Vector] = {request_id(vector): vector for vector in suite.vectors}
    if is_table:
        by_key |= suite.by_id | dict(enumerate(numbered, start=1))
    replies: dict[str, Reply] = {}
    strays = []
    for answer in answers:
        vector = by_key.get(answer.key)
        if vector is None:
            strays.append(_describe_stray(answer, suite, is_table))
            continue
        reply = _reply_to(vector, answer)
        if replies.get(vector.id, reply) != reply:
            reply = Trouble(Cause.MALFORMED, f"line {answer.place} contradicts an earlier reply")
        replies[vector.id] = reply
    return replies, strays


def _edition_of(
    answers: Sequence[Answer], editions: Editions, selection: Selection, rules: Rules, known: Known
) -> Suite:
    """Return the edition of a suite that the answers were made for.

    Start from the latest edition, and move to an earlier one only if the answers fit it better.
    """
    best = editions(EDITION)
    candidates = [editions(edition) for edition in range(EDITION - 1, 0, -1)]
    # The first release had fewer golden vectors. It read only JSON Lines, and could not subsample.
    is_json_lines = not any(callable(answer.reply) for answer in answers)
    if best.origin == {"kind": "vectors"} and is_json_lines:
        candidates.append(first_golden_edition(best))
    for earlier in candidates:
        if _fits_earlier(answers, earlier, best, selection, rules, known):
            best = earlier
    return best


def _fits_earlier(
    answers: Sequence[Answer],
    earlier: Suite,
    later: Suite,
    selection: Selection,
    rules: Rules,
    known: Known,
) -> bool:
    """Say whether the answers belong to the earlier of two editions."""
    old = [vector for vector in earlier.vectors if not selection.excludes(vector)]
    new = [vector for vector in later.vectors if not selection.excludes(vector)]
    old_rules = replace(rules, edition=earlier.edition)
    new_rules = replace(rules, edition=later.edition)
    if old == new:
        # Nothing tells the editions apart, and only edition 3 changed the judging rules. Answers
        # that were stored under edition 2 must pass if they did then, and so must their known
        # failures still fail.
        if earlier.edition != 2:
            return False
        if known.edition < EDITION:
            return True
        return bool(_passing(answers, old, old_rules) - _passing(answers, new, new_rules))
    keys = {answer.key for answer in answers}
    if case_numbers := [key for key in keys if isinstance(key, int)]:
        # Numbered rows show their edition by their count, or else by the cases they are right for.
        if len(old) != len(new):
            return max(case_numbers) == len(old)
        return len(_passing(answers, old, old_rules)) > len(_passing(answers, new, new_rules))
    # Ids show it directly: some are the earlier edition's, and none is only the later one's.
    old_ids, new_ids = _ids_of(old), _ids_of(new)
    return not keys.isdisjoint(old_ids) and keys.isdisjoint(new_ids - old_ids)


def _ids_of(vectors: Sequence[Vector]) -> set[str]:
    """Return every id under which these cases can be answered."""
    return {key for vector in vectors for key in (vector.id, request_id(vector))}


def _passing(answers: Sequence[Answer], cases: Sequence[Vector], rules: Rules) -> set[str]:
    """Return the ids of the cases that the answers get right."""
    by_key: dict[str | int, Vector] = {}
    for number, vector in enumerate(cases, start=1):
        by_key[number] = by_key[vector.id] = by_key[request_id(vector)] = vector
    pairs = ((by_key[answer.key], answer) for answer in answers if answer.key in by_key)
    return {v.id for v, answer in pairs if judge(v, _reply_to(v, answer), rules) is None}


def _reply_to(vector: Vector, answer: Answer) -> Reply:
    """Return an answer's reply. A table's row can be read only once its operation is known."""
    if callable(answer.reply):
        return _unrounded(vector, answer.reply(vector.op))
    return answer.reply


def _is_misnumbered(answers: Sequence[Answer], exported: int, report: Report) -> bool:
    """Say whether the rows seem to be numbered for an export with other flags.

    They run from 1 to n with no gap, but these flags export another number of cases. A table that
    is merely cut short, and is right as far as it goes, does not count.
    """
    has_no_gap = {answer.key for answer in answers} == set(range(1, len(answers) + 1))
    if not has_no_gap or len(answers) == exported:
        return False
    has_wrong_answer = any(finding.cause is not Cause.MISSING for finding in report.findings)
    return has_wrong_answer or len(answers) > exported


def _give_up(rows: int, exported: int) -> Callable[[Vector], Reply]:
    def ask(vector: Vector) -> Reply:
        raise GaveUpError(
            f"the table numbers {rows} cases, and these flags export {exported}, so its rows would "
            f"be judged against other cases; {SAME_FLAGS}, or answer by the id column"
        )

    return ask


def _unrounded(vector: Vector, reply: Reply) -> Reply:
    """Undo the CSV's rounding: an answer that copies an interval's rounded end means that end."""
    if isinstance(reply, Trouble) or "output" not in reply or "output" not in vector.expected:
        return reply
    ends = (end for pairs in accepted(vector).values() for pair in pairs for end in pair)
    exact = {plain_decimal(end): to_decimal(end) for end in ends if end.denominator > 1}

    def restored(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(restored, value))
        return exact.get(value, value) if isinstance(value, str) else value

    return {"output": {field: restored(value) for field, value in reply["output"].items()}}


def _describe_stray(answer: Answer, suite: Suite, is_table: bool) -> str:
    key = answer.key
    shown = repr(shorten(key if isinstance(key, str) else to_decimal(key)))
    if is_table:
        column = "id" if isinstance(key, str) else "number"
        return f"Row {answer.place}: no case has the {column} {shown}."
    if vector := suite.by_id.get(str(key)):
        return (
            f"{shown} is the id of a vector, not of its request. Reply under the id that "
            f"export-requests gave it, {request_id(vector)!r}."
        )
    return f"No request has the id {shown}."
