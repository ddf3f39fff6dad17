"""The known-failures file: one vector id a line, with comments after #."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from crtref.conformance.cases.vectors import Suite
from crtref.conformance.reports.report import Report
from crtref.core.errors import InvalidInputError
from crtref.files.text import read_lines

_HEADER = "# crtref known failures, version "
_VERSION = "1"
_EDITION = "# suite edition "


class Known(NamedTuple):
    """The ids, and whether they were listed for a suite past its first edition."""

    ids: frozenset[str] = frozenset()
    is_current: bool = True

    def suite_for(self, suite: Suite) -> Suite:
        """Return the edition of a suite that the list was made for."""
        if self.is_current or suite.earlier is None:
            return suite
        added = suite.by_id.keys() - suite.earlier.by_id.keys()
        return suite if added & self.ids else suite.earlier


def read_known_failures(paths: Sequence[Path]) -> Known:
    """Read the ids of some files. A file without the header line is version 1."""
    ids, is_current = set(), not paths
    for path in paths:
        for number, line in read_lines(path):
            if line.startswith(_HEADER) and line.removeprefix(_HEADER).strip() != _VERSION:
                raise InvalidInputError(
                    f"{path}: line {number}: only version {_VERSION} can be read"
                )
            is_current |= line.startswith(_EDITION) and line.removeprefix(_EDITION).strip() != "1"
            ids.update(re.findall(r"[^\s,;\"']+", line.partition("#")[0]))
    return Known(frozenset(ids), is_current)


def format_known_failures(report: Report) -> str:
    """List the entries that are not stale, even if they did not run, and the new failures."""
    edition = [_EDITION + report.source["edition"]] if "edition" in report.source else []
    lines = [_HEADER + _VERSION, *edition, *sorted(report.listed - report.stale.keys())]
    for finding in report.findings:
        lines += ["", f"# {finding.op}: {finding.cause.key}"]
        lines += (failure.vector.id for failure in finding.failures)
    return "\n".join(lines) + "\n"
