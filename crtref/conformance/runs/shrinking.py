"""Shrinking a failure to a smaller one that is easier to debug.

The search is greedy: it takes the first smaller input that fails with the same cause, and starts
again from there. Each is solved, judged and confirmed like any case, so the result is a real
failure, though not always the smallest there is.
"""

from collections.abc import Callable, Iterator, Sequence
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
from crtref.conformance.vector_files import Vector
from crtref.core.classic import solve_congruences
from crtref.core.errors import LimitExceededError

_ATTEMPTS = 3000
_FIELDS_PER_MODULUS = ("moduli", "residues", "residue_sets", "max_errors", "weights")


def shrink_findings(run: Run, devices: Sequence[Device] = ()) -> None:
    """Shrink the first failure of each finding. For a device, only the readings may change."""
    for finding in run.report.findings:
        if finding.cause is Cause.TIMEOUT:
            continue
        try:
            _shrink(finding, run, _device_of(finding.failures[0].vector.input, devices))
        except GaveUpError:
            return


def _device_of(given: Json, devices: Sequence[Device]) -> Device | None:
    """Return the device whose settings an input has, if there is one."""
    residues = given.get("residues", [])
    return next((device for device in devices if device.wire_input(residues) == given), None)


def _shrink(finding: Finding, run: Run, device: Device | None) -> None:
    """Take any smaller input that fails in the same way, until there is none."""
    subject, first = run.subject, finding.failures[0].vector
    smaller = _way_to_shrink(first, device, subject.rules.representative)
    tried, pending = {first.id}, smaller(protocol.read_input(finding.op, first.input))
    while len(tried) < _ATTEMPTS and (arguments := next(pending, None)):
        with suppress(LimitExceededError):
            if device:
                vector = device.vector(arguments["residues"])
            else:
                vector = make_vector(finding.op, arguments)
            if vector.id in tried or run.exclusion(vector) or not _may_replace(first, vector):
                continue
            tried.add(vector.id)
            if not is_settled(vector):
                continue
            reply = subject.ask(vector)
            if judge(vector, reply, subject.rules) is finding.cause:
                confirm(vector)
                finding.failures[0] = subject.failure(vector, reply)
                pending = smaller(arguments)


def _may_replace(first: Vector, smaller: Vector) -> bool:
    """An invalid input, or one that has moved to an end of the range, may show another fault."""
    has_moved_to_an_end = "range-end" in smaller.tags and "range-end" not in first.tags
    return "invalid-input" not in smaller.tags and not has_moved_to_an_end


def _way_to_shrink(
    first: Vector, device: Device | None, representative: str
) -> Callable[[Json], Iterator[Json]]:
    if device is None:
        return _smaller_inputs
    if device.op == "crt" and "output" in first.expected:
        return partial(_smaller_values, device, representative)
    return partial(_smaller_readings, device)


def _smaller_values(device: Device, representative: str, arguments: Json) -> Iterator[Json]:
    """Yield the residues of values that are nearer to 0, on either side if the code is signed."""
    moduli, model = arguments["moduli"], device.setup.model
    value, period = solve_congruences(moduli, arguments["residues"])
    signs = (1,) if representative == "least" or model.end < period - 1 else (1, -1)
    for size in _closer_to_zero(min(sign * value % period for sign in signs)):
        for sign in signs:
            yield arguments | {"residues": [sign * size % modulus for modulus in moduli]}


def _smaller_readings(device: Device, arguments: Json) -> Iterator[Json]:
    """Yield readings with a lower sum. Either the value behind them moves, or one is lowered."""
    readings, moduli, steps = arguments["residues"], arguments["moduli"], device.steps
    counts = [reading // step for reading, step in zip(readings, steps, strict=True)]
    shifted_rows = [
        [(r - shift) % m // step for r, m, step in zip(readings, moduli, steps, strict=True)]
        for reading, modulus in zip(readings, moduli, strict=True)
        for shift in (reading, reading // 2, modulus, -modulus)
    ]
    for row in (*shifted_rows, *_closer_to_zero(counts)):
        if sum(map(abs, row)) < sum(map(abs, counts)):
            yield arguments | {"residues": device.residues_of(row)}


def _smaller_inputs(arguments: Json) -> Iterator[Json]:
    """Yield inputs with a modulus or an integer fewer, or with numbers closer to zero."""
    per_modulus = [key for key in _FIELDS_PER_MODULUS if key in arguments]
    for i in range(len(arguments["moduli"])):
        yield arguments | {key: arguments[key][:i] + arguments[key][i + 1 :] for key in per_modulus}
    for i in range(arguments.get("count", 0)):
        rows = [row[:i] + row[i + 1 :] for row in arguments["residue_sets"]]
        yield arguments | {"residue_sets": rows, "count": arguments["count"] - 1}
    if "residues" in arguments:
        # Scaling everything at once keeps the factors that moduli share.
        for divisor in (1 << 16, 2, 3, 5):
            yield arguments | {key: [x // divisor for x in arguments[key]] for key in per_modulus}
    for key, value in arguments.items():
        if key not in (*WORDS, "count"):
            yield from (arguments | {key: smaller} for smaller in _closer_to_zero(value))


def _closer_to_zero(value: Any) -> Iterator[Any]:
    """Yield integers nearer to 0, the boldest first. In a list, change one entry at a time."""
    if isinstance(value, list):
        for i, entry in enumerate(value):
            for smaller in _closer_to_zero(entry):
                yield [*value[:i], smaller, *value[i + 1 :]]
        return
    whole = int(value)
    size, sign = abs(whole), -1 if whole < 0 else 1
    options = [*range(7), *(size // divisor for divisor in (1 << 16, 5, 3))]
    options += (size - (size >> shift) for shift in range(1, size.bit_length() + 1))
    yield from (sign * option for option in options if option < abs(value))
