"""The record of one run."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from crtref.conformance.diagnosis import Cause
from crtref.conformance.judge import EXACT, Rules
from crtref.conformance.protocol import OPERATIONS, Json
from crtref.conformance.reports.excuses import REFUSAL_TAGS, Advice, Excuses
from crtref.conformance.scope import Implementation, Selection
from crtref.conformance.tags import TAGS
from crtref.conformance.vector_files import EDITION, Vector

OUTCOMES = ("passed", "failed", "known_failures", "not_run")

_LEAST_TO_COMPARE = 2
_BY_CHANCE = 0.2
_TODAY = {
    "fail": "that a wrong turn is never right",
    "pass": "that an answer may be any number of cycles off",
}


@dataclass(frozen=True)
class Failure:
    """A vector that failed, what came instead, and the command that runs it again."""

    vector: Vector
    got: str
    rerun: str
    miss: str
    expected: Json
    size: tuple[Any, ...]
    """Orders failures from the easiest to read to the hardest."""


@dataclass
class Finding:
    """The failures of one operation with one likely cause, smallest first.

    `shared_tags` are those that all of them have. Generated runs keep only some failures.
    """

    op: str
    cause: Cause
    at_range_end: bool
    shared_tags: set[str]
    least_bits: int
    count: int = 0
    failures: list[Failure] = field(default_factory=list)


@dataclass(repr=False)
class Record:
    """What a run found; each form of report is written from this."""

    implementation: Implementation
    source: Json
    selection: Selection
    listed: frozenset[str]
    counts: Counter[tuple[str, str]] = field(default_factory=Counter)
    not_selected: Counter[str] = field(default_factory=Counter)
    out_of_scope: Counter[str] = field(default_factory=Counter)
    findings: list[Finding] = field(default_factory=list)
    kinds: Counter[str] = field(default_factory=Counter)
    excuses: Excuses = field(default_factory=Excuses)
    cases: dict[str, tuple[str, float]] = field(default_factory=dict)
    """The outcome and the seconds of each vector of a suite."""
    passed_kinds: Counter[tuple[str, tuple[str, ...], int]] = field(default_factory=Counter)
    """How many cases passed, by operation, tags and bits."""
    seconds: float = 0
    rules: Rules = EXACT
    judged_otherwise: Counter[str] = field(default_factory=Counter)
    """In an earlier edition, how many replies would "pass" or "fail" only in the latest."""
    cycles_away: int = 0
    """How many right answers on a cycle were outside its window."""
    stale: dict[str, str] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    file_notes: list[str] = field(default_factory=list)
    stderr: str = ""

    def note_passed(self, vector: Vector, count: int) -> None:
        """Keep what passed, which is the evidence for what the failures have in common."""
        self.passed_kinds[vector.op, vector.tags, vector.bits] += count

    def observations(self, finding: Finding) -> list[str]:
        """Say what sets a finding's cases apart from those that passed, where something does."""
        passed = [
            (tags, bits, n) for (op, tags, bits), n in self.passed_kinds.items() if op == finding.op
        ]
        if finding.count < _LEAST_TO_COMPARE:
            return []
        lacking = {
            tag: sum(n for tags, _, n in passed if tag not in tags) for tag in finding.shared_tags
        }
        total, notes = sum(n for _, _, n in passed), []
        # A tag that most cases have would be shared by chance.
        telling = sorted(
            tag
            for tag, n in lacking.items()
            if n and (1 - n / (total + finding.count)) ** finding.count < _BY_CHANCE
        )
        # The cause, or the title, says as much as these tags do.
        if telling := [tag for tag in telling if tag not in ("range-end", *REFUSAL_TAGS)]:
            notes.append(f"All of them are tagged: {', '.join(telling)}.")
            notes += (f"  {tag}: {TAGS[tag]}" for tag in telling[:3])
        least = min(
            f.least_bits for f in self.findings if (f.op, f.cause) == (finding.op, finding.cause)
        )
        shorter = sum(n for _, bits, n in passed if bits < least)
        if (
            least >= 8
            and 2 * shorter > total
            and (1 - shorter / (total + finding.count)) ** finding.count < _BY_CHANCE
            and self.source["kind"] in ("vectors", "fresh")
        ):
            notes.append(
                f"Each has a number of {least} bits or more, and {shorter:,} cases with shorter "
                "ones passed; look for a value that overflows or is rounded."
            )
        return notes

    @property
    def advice(self) -> Advice | None:
        """The flags with which the same replies pass, if all that they excuse is harmless."""
        # A case that was given by hand fails the run if it is left out.
        is_left_out = self.source["kind"] == "case" and self.excuses.tags
        if self.problems or self.stale or self.total("not_run") or is_left_out:
            return None
        return self.excuses.advice((op, tags) for op, tags, _ in self.passed_kinds)

    @property
    def notes(self) -> list[str]:
        """What a reader should know, though it fails nothing."""
        notes, upgrade = list(self.file_notes), f"give --edition {EDITION}"
        if self.source.get("edition") == "1":
            notes.append(f"This is the suite's first edition. To run the later cases, {upgrade}.")
        for verdict, count in self.judged_otherwise.items():
            notes.append(
                f"These replies were judged as in edition {self.rules.edition}. By today's rule, "
                f"{_TODAY[verdict]}, {count} of them would {verdict}. To use it, {upgrade}."
            )
        if self.cycles_away:
            notes.append(
                f"{self.cycles_away} answers are outside the window, but congruent to the right "
                "value: they are whole cycles off, which counts as right."
            )
        return notes

    @property
    def known_ids(self) -> list[str]:
        """The known failures that ran, and failed."""
        return [name for name, (outcome, _) in self.cases.items() if outcome == "known_failures"]

    def total(self, outcome: str) -> int:
        """Count one of `OUTCOMES` over all operations."""
        return sum(count for (_, kind), count in self.counts.items() if kind == outcome)

    @property
    def passed(self) -> int:
        """How many vectors passed."""
        return self.total("passed")

    @property
    def failed(self) -> int:
        """How many vectors failed, not counting known failures."""
        return self.total("failed")

    @property
    def status(self) -> str:
        """One of "passed", "failed" and "nothing-ran"."""
        if self.failed or self.stale or self.problems or (self.counts.total() and not self.passed):
            return "failed"
        return "passed" if self.passed else "nothing-ran"

    @property
    def ok(self) -> bool:
        """Whether everything in scope passed, and at least one vector did."""
        return self.status == "passed"

    @property
    def operations(self) -> dict[str, dict[str, int]]:
        """The count of each outcome, for each operation that had vectors in scope."""
        table = {op: {kind: self.counts[op, kind] for kind in OUTCOMES} for op in OPERATIONS}
        return {op: row for op, row in table.items() if any(row.values())}

    @property
    def unknown_names(self) -> list[str]:
        """Operations and tags that the implementation declared and this release does not have."""
        scope = self.implementation.scope
        return [op for op in scope.ops if op not in OPERATIONS] + [
            tag for tag in scope.without if tag not in TAGS
        ]
