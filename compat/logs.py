"""Seeded logs of known values. One that a release read rightly must still be read so."""

import json
from collections.abc import Iterator, Sequence
from fractions import Fraction
from random import Random

from compat.installation import Installation, Outcome, Trial
from compat.log_files import Log, draw_log

_LOGS = 240


def check_logs(old: Installation, new: Installation, generator: Random) -> Iterator[Trial]:
    """Logs that the release misread or refused promise nothing, and are not counted."""
    kinds = ["header", "moduli", "instrument"] if old.offers("unwrap") else ["header"]
    for number in range(_LOGS):
        log = draw_log(old.folder, f"log-{number}", kinds[number % len(kinds)], generator)
        command = ["decode", "--table", log.name, *log.flags, "--json"]
        if misreading(log, before := old.run(*command)):
            continue
        fault = misreading(log, after := new.run(*command))
        if not fault and after.status > before.status:
            fault = f"it gave exit {before.status}, and now {after}"
        yield Trial("logs", f"{log.name} ({', '.join([*log.features, *log.flags])})", fault)


def misreading(log: Log, outcome: Outcome) -> str | None:
    """Say what is wrong, unless the estimates are just the log's values. Reports may be between."""
    estimates = _estimates(outcome.output.splitlines())
    if len(estimates) < len(log.values):
        return f"{len(log.values) - len(estimates)} of {len(log.values)} rows are lost ({outcome})"
    if len(estimates) > len(log.values):
        return f"{len(estimates)} rows are decoded, and it has {len(log.values)}"
    for estimate, value in zip(estimates, log.values, strict=True):
        if abs(estimate - value) > log.bound:
            return f"{value} is decoded as {float(estimate)}"
    return None


def _estimates(lines: Sequence[str]) -> list[Fraction]:
    return [Fraction(row["estimate"]) for row in map(json.loads, lines) if "estimate" in row]
