"""The known-failures file: one vector id a line, with comments after #."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from crtref.conformance.reports.report import Report
from crtref.conformance.vector_files import EDITION, Editions, Suite
from crtref.core.errors import InvalidInputError
from crtref.files.text import read_lines

_HEADER = "# crtref known failures, version "
_VERSION = "1"
_EDITION = "# suite edition "


class Known(NamedTuple):
    """The ids, and the latest edition that their files name. A file that names none has 1."""

    ids: frozenset[str] = frozenset()
    edition: int = EDITION

    def suite_from(self, editions: Editions) -> Suite:
        """Return the edition of a suite that the list was made for."""
        if self.edition > 1:
            return editions(self.edition)
        first, second = editions(1), editions(2)
        if self.ids & (editions(EDITION).by_id.keys() - second.by_id.keys()):
            return editions(EDITION)
        added = second.by_id.keys() - first.by_id.keys()
        return second if added & self.ids else first


def read_known_failures(paths: Sequence[Path]) -> Known:
    """Read the ids of some files. A file without the header line is version 1."""
    ids, edition, has_header = set[str](), 1, False
    for path in paths:
        for number, line in read_lines(path):
            if line.startswith(_HEADER) and line.removeprefix(_HEADER).strip() != _VERSION:
                raise InvalidInputError(
                    f"{path}: line {number}: only version {_VERSION} can be read"
                )
            has_header |= line.startswith((_HEADER, _EDITION))
            if named := re.match(rf"{_EDITION}\s*([0-9]{{1,9}})", line):
                edition = max(edition, min(int(named[1]), EDITION))
            ids.update(re.findall(r"[^\s,;\"']+", line.partition("#")[0]))
    # An empty list that no release wrote stores nothing, so it must not hold the rules back.
    return Known(frozenset(ids), edition if ids or has_header else EDITION)


def format_known_failures(report: Report) -> str:
    """List the entries that are not stale, even if they did not run, and the new failures."""
    edition = f"{_EDITION}{report.rules.edition}"
    lines = [_HEADER + _VERSION, edition, *sorted(report.listed - report.stale.keys())]
    for finding in report.findings:
        lines += ["", f"# {finding.op}: {finding.cause.key}"]
        lines += (failure.vector.id for failure in finding.failures)
    return "\n".join(lines) + "\n"
