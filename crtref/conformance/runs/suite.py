"""Run vectors against an implementation, wherever its replies come from."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any

from crtref.conformance.adapters.adapter import GaveUpError
from crtref.conformance.confirmation import confirm
from crtref.conformance.diagnosis import Cause
from crtref.conformance.judge import (
    Reply,
    Rules,
    Trouble,
    describe_miss,
    describe_reply,
    expectation,
    is_cycles_away,
    judge,
)
from crtref.conformance.protocol import OPERATIONS, Json
from crtref.conformance.reports.kinds import kind_of
from crtref.conformance.reports.record import Failure, Finding
from crtref.conformance.reports.report import Report
from crtref.conformance.scope import Implementation, Selection
from crtref.conformance.vector_files import EDITION, Suite, Vector
from crtref.core.digits import Rational, shorten
from crtref.core.errors import LimitExceededError

_KEPT_GENERATED_FAILURES = 20
_KEPT_CHARACTERS = 20_000


@dataclass(frozen=True)
class Subject:
    """An implementation under test, and how to name the command that repeats a case."""

    implementation: Implementation
    ask: Callable[[Vector], Reply]
    rerun: Callable[[Vector], str]
    tolerance: Rational | None = None
    has_fixed_moduli: bool = False
    edition: int = EDITION

    @property
    def rules(self) -> Rules:
        """What its replies are judged by."""
        return Rules(self.tolerance, self.implementation.representative, self.edition)

    def failure(self, vector: Vector, reply: Reply) -> Failure:
        """Record a failed case."""
        got = shorten(describe_reply(reply), _KEPT_CHARACTERS)
        miss, expected = describe_miss(vector, reply, self.rules), expectation(vector, self.rules)
        order: tuple[Any, ...] = vector.size
        if self.has_fixed_moduli:
            # With the same moduli, short residues can have a long value.
            value = expected.get("output", {}).get("value", "").lstrip("-")
            order = len(value), value, *order
        return Failure(vector, got, self.rerun(vector), miss, expected, order)


def run_suite(
    subject: Subject, suite: Suite, selection: Selection, known: Collection[str] = ()
) -> Report:
    """Run the selected vectors. A known failure that passes, or is no vector, is stale."""
    selection.check(suite.vectors)
    source = {**suite.origin, "count": len(suite.vectors), "sha256": suite.digest}
    subject = replace(subject, edition=suite.edition)
    report = run_cases(subject, suite.vectors, source, selection, known)
    ids, not_made = suite.by_id, OPERATIONS.keys() - set(suite.ops)
    unknown = (name for name in known if name not in ids and name.partition("-")[0] not in not_made)
    report.stale.update(dict.fromkeys(unknown, "no vector has this id"))
    return report


def run_cases(
    subject: Subject,
    vectors: Iterable[Vector],
    source: Json,
    selection: Selection,
    known: Collection[str] = (),
) -> Report:
    """Run any stream of cases, one at a time."""
    run = Run(subject, source, selection, known)
    for vector in vectors:
        run.ask(vector)
        if run.report.problems and not run.is_suite:
            break
    return run.finish()


class Run:
    """A report in the making. Memory stays flat unless the cases are a suite's."""

    def __init__(
        self, subject: Subject, source: Json, selection: Selection, known: Collection[str] = ()
    ) -> None:
        self.subject, self.is_suite = subject, "sha256" in source
        self.report = Report(subject.implementation, source, selection, frozenset(known))
        self.report.rules = subject.rules

    def exclusion(self, vector: Vector) -> tuple[Counter[str], str] | None:
        """Return where a vector that is not to run is counted, and why."""
        if reason := self.report.selection.excludes(vector):
            return self.report.not_selected, reason
        if reason := self.subject.implementation.scope.excludes(vector):
            return self.report.out_of_scope, reason
        return None

    def ask(self, vector: Vector) -> None:
        """Run a vector if it is in scope, and the implementation has not been given up on."""
        if left_out := self.exclusion(vector):
            left_out[0][left_out[1]] += 1
            return
        if not self.report.problems:
            start = perf_counter()
            try:
                reply = self.subject.ask(vector)
            except GaveUpError as error:
                self.report.problems.append(f"Gave up: {error}.")
            else:
                self.record(vector, reply, perf_counter() - start)
                return
        self._count(vector, "not_run", 0)

    def record(self, vector: Vector, reply: Reply, seconds: float = 0) -> None:
        """Judge a reply. A generated case is checked before anyone is blamed for it."""
        report, rules = self.report, self.subject.rules
        cause = judge(vector, reply, rules)
        if not rules.counts_turns:
            passes_today = judge(vector, reply, replace(rules, edition=EDITION)) is None
            if passes_today != (cause is None):
                report.judged_otherwise["pass" if passes_today else "fail"] += 1
        if cause is None:
            report.cycles_away += is_cycles_away(vector, reply)
            if vector.id in report.listed:
                report.stale[vector.id] = "it passes"
            report.note_passed(vector, 1)
            self._count(vector, "passed", seconds)
        elif vector.id in report.listed:
            report.excuses.add_known_failure(vector, reply, rules)
            self._count(vector, "known_failures", seconds)
        elif self.is_suite or isinstance(reply, Trouble) or self._is_confirmed(vector):
            self._add_failure(vector, reply, cause)
            self._count(vector, "failed", seconds)
        else:
            self._count(vector, "not_run", seconds)

    def finish(self) -> Report:
        """Put the smallest failures first, and the ends of the range last."""
        findings = self.report.findings
        for finding in findings:
            finding.failures.sort(key=lambda failure: failure.size)
        findings.sort(key=lambda finding: (finding.at_range_end, finding.failures[0].size))
        return self.report

    def _count(self, vector: Vector, outcome: str, seconds: float) -> None:
        self.report.counts[vector.op, outcome] += 1
        self.report.seconds += seconds
        if self.is_suite:
            self.report.cases[vector.id] = outcome, seconds

    def _is_confirmed(self, vector: Vector) -> bool:
        try:
            confirm(vector)
        except LimitExceededError:
            self.report.problems.append(
                "A reply differs from crtref's, which is too costly to check here, so it was not "
                f"judged: {shorten(self.subject.rerun(vector), 600)}"
            )
            return False
        return True

    def _add_failure(self, vector: Vector, reply: Reply, cause: Cause) -> None:
        # Only a wrong answer or verdict can be the fault of an end.
        at_end = (
            "range-end" in vector.tags
            and not isinstance(reply, Trouble)
            and cause is not Cause.MALFORMED
        )
        findings, key = self.report.findings, (vector.op, cause, at_end)
        finding = next((f for f in findings if (f.op, f.cause, f.at_range_end) == key), None)
        if finding is None:
            findings.append(finding := Finding(*key, set(vector.tags), vector.bits))
        finding.count += 1
        self.report.kinds[kind_of(vector, reply, cause)] += 1
        self.report.excuses.add_failure(vector, reply, cause, self.subject.rules)
        finding.shared_tags &= set(vector.tags)
        finding.least_bits = min(finding.least_bits, vector.bits)
        finding.failures.append(self.subject.failure(vector, reply))
        if not self.is_suite and len(finding.failures) > _KEPT_GENERATED_FAILURES:
            finding.failures.remove(max(finding.failures, key=lambda failure: failure.size))
