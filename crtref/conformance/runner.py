"""Run vectors against an implementation, wherever its replies come from."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass

from crtref.conformance.cases.suite import Suite, Vector
from crtref.conformance.diagnosis import Cause
from crtref.conformance.judge import Reply, describe_reply, judge
from crtref.conformance.protocol import Json
from crtref.conformance.reports.record import Failure, Finding
from crtref.conformance.reports.report import Report
from crtref.conformance.scope import Implementation, Selection
from crtref.core.digits import shorten

_KEPT_GENERATED_FAILURES = 20
_KEPT_CHARACTERS = 20_000


class GaveUpError(Exception):
    """The implementation cannot be asked any more; the message says why."""


@dataclass(frozen=True)
class Subject:
    """An implementation under test, and how to name the command that repeats a case."""

    implementation: Implementation
    ask: Callable[[Vector], Reply]
    rerun: Callable[[Vector], str]


def run_suite(
    subject: Subject, suite: Suite, selection: Selection, known: Collection[str] = ()
) -> Report:
    """Run the selected vectors. A known failure that passes, or is no vector, is stale."""
    selection.check(suite.vectors)
    source = {"kind": "vectors", "count": len(suite.vectors), "sha256": suite.digest}
    report = run_cases(subject, suite.vectors, source, selection, known)
    ids = {vector.id for vector in suite.vectors}
    report.stale.update({name: "no vector has this id" for name in known if name not in ids})
    return report


def run_cases(
    subject: Subject,
    vectors: Iterable[Vector],
    source: Json,
    selection: Selection,
    known: Collection[str] = (),
) -> Report:
    """Run any stream of cases. Memory stays flat for generated ones."""
    report = Report(subject.implementation, source, selection, frozenset(known))
    is_suite = source["kind"] == "vectors"
    for vector in vectors:
        if reason := selection.excludes(vector):
            report.not_selected[reason] += 1
        elif reason := subject.implementation.scope.excludes(vector):
            report.out_of_scope[reason] += 1
        elif report.problems:
            report.counts[vector.op, "not_run"] += 1
            if not is_suite:
                break
        else:
            outcome = _run_one(report, subject, vector, is_suite)
            report.counts[vector.op, outcome] += 1
    for finding in report.findings:
        finding.failures.sort(key=lambda failure: failure.vector.size)
    report.findings.sort(key=lambda finding: finding.failures[0].vector.size)
    return report


def failure_of(subject: Subject, vector: Vector, reply: Reply) -> Failure:
    """Record a failed case."""
    return Failure(vector, shorten(describe_reply(reply), _KEPT_CHARACTERS), subject.rerun(vector))


def _run_one(report: Report, subject: Subject, vector: Vector, is_suite: bool) -> str:
    try:
        reply = subject.ask(vector)
    except GaveUpError as error:
        report.problems.append(f"Gave up: {error}.")
        return "not_run"
    cause = judge(vector, reply)
    if cause is None:
        if vector.id in report.listed:
            report.stale[vector.id] = "it passes"
        if is_suite:
            report.passed_ids.append(vector.id)
        return "passed"
    if vector.id in report.listed:
        report.known_ids.append(vector.id)
        return "known_failures"
    finding = _finding_for(report, vector, cause)
    finding.count += 1
    finding.shared_tags &= set(vector.tags)
    finding.failures.append(failure_of(subject, vector, reply))
    if not is_suite and len(finding.failures) > _KEPT_GENERATED_FAILURES:
        finding.failures.remove(max(finding.failures, key=lambda failure: failure.vector.size))
    return "failed"


def _finding_for(report: Report, vector: Vector, cause: Cause) -> Finding:
    for finding in report.findings:
        if (finding.op, finding.cause) == (vector.op, cause):
            return finding
    report.findings.append(Finding(vector.op, cause, set(vector.tags)))
    return report.findings[-1]
