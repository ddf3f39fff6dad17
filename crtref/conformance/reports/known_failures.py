"""The known-failures file: one vector id a line, with comments after #."""

import re
from pathlib import Path

from crtref.conformance.reports.report import Report
from crtref.core.errors import InvalidInputError
from crtref.files.text import read_lines

_HEADER = "# crtref known failures, version "
_VERSION = "1"


def read_known_failures(path: Path) -> frozenset[str]:
    """Read the ids. A file without the header line is version 1."""
    ids = set()
    for number, line in read_lines(path):
        if line.startswith(_HEADER) and line.removeprefix(_HEADER).strip() != _VERSION:
            raise InvalidInputError(f"{path}: line {number}: only version {_VERSION} can be read")
        ids.update(re.findall(r"[^\s,;\"']+", line.partition("#")[0]))
    return frozenset(ids)


def format_known_failures(report: Report) -> str:
    """List the entries that are not stale, even if they did not run, and the new failures."""
    lines = [_HEADER + _VERSION, *sorted(report.listed - report.stale.keys())]
    for finding in report.findings:
        lines += ["", f"# {finding.op}: {finding.cause.key}"]
        lines += (failure.vector.id for failure in finding.failures)
    return "\n".join(lines) + "\n"
