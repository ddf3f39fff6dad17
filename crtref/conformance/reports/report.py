"""`Report`, the public form of a run's record, and its JSON."""

from collections.abc import Sequence
from dataclasses import asdict

import crtref
from crtref.conformance.protocol import Json
from crtref.conformance.reports.kinds import KINDS
from crtref.conformance.reports.record import OUTCOMES, Finding, Record
from crtref.conformance.reports.rendering import as_text, judging
from crtref.conformance.scope import Selection


class Report(Record):
    """The result of certifying. Public: `ok`, `passed`, `failed`, `to_json()` and `str()`."""

    def to_json(self) -> Json:
        """Return the report in the form of vectors/schemas/report.schema.json."""
        who, advice = self.implementation, self.advice
        return {
            "format": "crtref-report",
            "version": "1",
            "crtref": crtref.__version__,
            "status": self.status,
            "implementation": {"name": who.name, "version": who.version, "promises": who.promises},
            "source": self.source,
            "judging": judging(self),
            "scope": {
                "declared": _selection(who.scope),
                "selected": _selection(self.selection),
                "out_of_scope": dict(self.out_of_scope),
                "not_selected": dict(self.not_selected),
                "unknown_names": self.unknown_names,
            },
            "totals": {outcome: self.total(outcome) for outcome in OUTCOMES},
            "kinds": {kind: self.kinds[kind] for kind in KINDS},
            "excused_by": advice.flags if advice else [],
            "operations": self.operations,
            "findings": [
                _finding(finding, self.observations(finding)) for finding in self.findings
            ],
            "known_failures": self.known_ids,
            "stale_known_failures": self.stale,
            "problems": self.problems,
            "notes": self.notes,
            "stderr": self.stderr,
        }

    def __repr__(self) -> str:
        return f"<Report: {self.status}; {self.passed} passed, {self.failed} failed>"

    def __str__(self) -> str:
        return as_text(self)


def _selection(selection: Selection) -> Json:
    entries = asdict(selection).items()
    return {key: list(value) if isinstance(value, Sequence) else value for key, value in entries}


def _finding(finding: Finding, observations: list[str]) -> Json:
    return {
        "op": finding.op,
        "cause": finding.cause.key,
        "explanation": finding.cause.value,
        "count": finding.count,
        "at_range_end": finding.at_range_end,
        "observations": [line.strip() for line in observations],
        "shared_tags": sorted(finding.shared_tags),
        "failures": [
            {
                "id": failure.vector.id,
                "input": failure.vector.input,
                "expected": failure.expected,
                "got": failure.got,
                "miss": failure.miss,
                "notes": failure.vector.notes,
                "rerun": failure.rerun,
            }
            for failure in finding.failures
        ],
    }
