"""Shrinking a failure to a minimal one."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from crtref.conformance import protocol
from crtref.conformance.adapters.adapter import GaveUpError
from crtref.conformance.cases.devices import Device
from crtref.conformance.cases.solving import is_settled, make_vector
from crtref.conformance.confirmation import confirm
from crtref.conformance.diagnosis import Cause
from crtref.conformance.judge import judge
from crtref.conformance.protocol import WORDS, Json
from crtref.conformance.reports.record import Finding
from crtref.conformance.runs.suite import Run
from crtref.core.classic import solve_congruences
from crtref.core.errors import LimitExceededError

_ATTEMPTS = 3000
_PAIRED = ("moduli", "residues", "residue_sets", "max_errors", "weights")


def shrink_findings(run: Run, devices: Sequence[Device] = ()) -> None:
    """Put a minimal failing input first in each finding. A device keeps all but its readings."""
    for finding in run.report.findings:
        given = finding.failures[0].vector.input
        device = next(
            (d for d in devices if d.wire_input(given.get("residues", [])) == given), None
        )
        if finding.cause is not Cause.TIMEOUT:
            try:
                _shrink(finding, run, device)
            except GaveUpError:
                return


def _shrink(finding: Finding, run: Run, device: Device | None) -> None:
    """Take any smaller input that fails in the same way, until there is none."""
    subject, first = run.subject, finding.failures[0].vector
    smaller = partial(_smaller_readings, device) if device else _smaller
    if device and device.op == "crt" and "output" in first.expected:
        smaller = partial(_smaller_values, device, subject.rules.representative)
    tried, pending = {first.id}, smaller(protocol.read_input(finding.op, first.input))
    while len(tried) < _ATTEMPTS and (arguments := next(pending, None)):
        with suppress(LimitExceededError):
            vector = (
                device.vector(arguments["residues"])
                if device
                else make_vector(finding.op, arguments)
            )
            is_elsewhere = "range-end" in vector.tags and "range-end" not in first.tags
            if (
                vector.id in tried
                or run.exclusion(vector)
                or "invalid-input" in vector.tags
                or is_elsewhere
            ):
                continue
            tried.add(vector.id)
            if (
                is_settled(vector)
                and judge(vector, reply := subject.ask(vector), subject.rules) is finding.cause
            ):
                confirm(vector)
                finding.failures[0] = subject.failure(vector, reply)
                pending = smaller(arguments)


def _smaller_values(device: Device, representative: str, arguments: Json) -> Iterator[Json]:
    """Yield the residues of values that are nearer to 0, on either side if the code is signed."""
    moduli, model = arguments["moduli"], device.setup.model
    value, period = solve_congruences(moduli, arguments["residues"])
    signs = (1,) if representative == "least" or model.end < period - 1 else (1, -1)
    for size in _closer_to_zero(min(sign * value % period for sign in signs)):
        yield from (arguments | {"residues": [s * size % m for m in moduli]} for s in signs)


def _smaller_readings(device: Device, arguments: Json) -> Iterator[Json]:
    """Yield readings with a lower sum: one lowered, or all moved as a lower value moves them."""
    readings, moduli, steps = arguments["residues"], arguments["moduli"], device.steps
    counts = [reading // step for reading, step in zip(readings, steps, strict=True)]
    moves = (
        shift
        for reading, m in zip(readings, moduli, strict=True)
        for shift in (reading, reading // 2, m, -m)
    )
    rows = [
        [(r - shift) % m // step for r, m, step in zip(readings, moduli, steps, strict=True)]
        for shift in moves
    ]
    for row in (*rows, *_closer_to_zero(counts)):
        if sum(map(abs, row)) < sum(map(abs, counts)):
            yield arguments | {
                "residues": [count * step for count, step in zip(row, steps, strict=True)]
            }


def _smaller(arguments: Json) -> Iterator[Json]:
    """Yield inputs with a modulus or an integer fewer, or with numbers closer to zero."""
    paired = [key for key in _PAIRED if key in arguments]
    for i in range(len(arguments["moduli"])):
        yield arguments | {key: arguments[key][:i] + arguments[key][i + 1 :] for key in paired}
    for i in range(arguments.get("count", 0)):
        rows = [row[:i] + row[i + 1 :] for row in arguments["residue_sets"]]
        yield arguments | {"residue_sets": rows, "count": arguments["count"] - 1}
    if "residues" in arguments:
        # Scaling everything at once keeps the factors that moduli share.
        for divisor in (1 << 16, 2, 3, 5):
            yield arguments | {key: [x // divisor for x in arguments[key]] for key in paired}
    for key, value in arguments.items():
        if key not in (*WORDS, "count"):
            yield from (arguments | {key: smaller} for smaller in _closer_to_zero(value))


def _closer_to_zero(value: Any) -> Iterator[Any]:
    if isinstance(value, list):
        for i, entry in enumerate(value):
            yield from (
                [*value[:i], smaller, *value[i + 1 :]] for smaller in _closer_to_zero(entry)
            )
        return
    whole = int(value)
    size, sign = abs(whole), -1 if whole < 0 else 1
    options = [*range(7), *(size // d for d in (1 << 16, 5, 3))]
    options += (size - (size >> shift) for shift in range(1, size.bit_length() + 1))
    yield from (sign * option for option in options if option < abs(value))
