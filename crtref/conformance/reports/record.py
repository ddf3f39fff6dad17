"""The record of one run."""

from collections import Counter
from dataclasses import dataclass, field

from crtref.conformance.cases.suite import Vector
from crtref.conformance.cases.tags import TAGS
from crtref.conformance.diagnosis import Cause
from crtref.conformance.protocol import OPERATIONS, Json
from crtref.conformance.scope import Implementation, Selection

OUTCOMES = ("passed", "failed", "known_failures", "not_run")


@dataclass(frozen=True)
class Failure:
    """A vector that failed, what came instead, and the command that runs it again."""

    vector: Vector
    got: str
    rerun: str


@dataclass
class Finding:
    """The failures of one operation with one likely cause, smallest first.

    `shared_tags` are those that all of them have. Generated runs keep only some failures.
    """

    op: str
    cause: Cause
    shared_tags: set[str]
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
    passed_ids: list[str] = field(default_factory=list)
    known_ids: list[str] = field(default_factory=list)
    stale: dict[str, str] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    stderr: str = ""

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
        if self.failed or self.stale or self.problems:
            return "failed"
        return "passed" if self.counts else "nothing-ran"

    @property
    def ok(self) -> bool:
        """Whether everything in scope passed, and at least one vector ran."""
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
