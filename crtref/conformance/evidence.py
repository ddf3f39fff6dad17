"""Certificates for the reference's replies, so that no verdict depends on the solvers alone."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from inspect import signature
from math import ceil
from typing import Any

from crtref.certificates import CertificateError, check_certificate
from crtref.certificates.checker import VERSION
from crtref.certificates.statement import CHECK_BUDGET
from crtref.conformance import protocol
from crtref.conformance.protocol import LIST_DEPTH, OPERATIONS, WORDS, Json
from crtref.core import numbers
from crtref.core.digits import Rational, shorten
from crtref.core.errors import AmbiguousError, InvalidInputError, NoSolutionError
from crtref.core.limits import DEFAULT_BUDGET, MAX_BITS
from crtref.solvers.integer_operations import dynamic_range


class UnconfirmedError(Exception):
    """The checker does not accept a reply of the reference. That is a fault in crtref."""


def make_certificate(op: str, **arguments: Any) -> Json:
    """Run an operation, and return its answer or refusal with evidence that has been checked.

    Args:
        op: The operation's name, such as "unwrap".
        arguments: The keywords of that function, `budget` among them if it has one.

    Raises:
        InvalidInputError: The input is invalid, so there is nothing to show.
        LimitExceededError: The answer or its evidence is past the budget.

    >>> certificate = make_certificate("robust_crt", moduli=[9, 11], residues=[3, 4], max_error=1)
    >>> certificate["input"]["range"], certificate["output"]["estimate"]
    ('8', '7/2')
    """
    return solved_and_certified(op, arguments)[1]


def solved_and_certified(
    op: str, arguments: Json, solve: Callable[[], Any] | None = None
) -> tuple[Any, Json]:
    """Return the result or refusal, and its certificate. `solve` replaces the usual function."""
    if op not in OPERATIONS:
        raise InvalidInputError(f"op: must be one of {', '.join(OPERATIONS)}")
    operation = OPERATIONS[op]
    call = signature(operation.function).bind(**arguments)
    call.apply_defaults()
    given = {name: _exact(value, name) for name, value in call.arguments.items()}
    if op == "robust_crt" and given["range"] is None:
        settings = {name: given[name] for name in ("moduli", "max_error", "noise", "budget")}
        given["range"] = dynamic_range(**settings).range
    try:
        outcome = solve() if solve else operation.function(**given)
        reply: Json = {"output": protocol.write_output(op, outcome)}
    except (NoSolutionError, AmbiguousError) as refusal:
        outcome, reply = refusal, {"error": refusal.code}
    budget = given.get("budget", DEFAULT_BUDGET)
    return outcome, certificate_for(op, _wire_input(op, given), reply, budget)


def _wire_input(op: str, arguments: Json) -> Json:
    """Write a function's arguments as a request's input, with one bound or weight per modulus."""
    operation, given = OPERATIONS[op], dict(arguments)
    for name in ("max_errors", "weights"):
        if name in given and not isinstance(given[name], list):
            given[name] = [given[name]] * len(given["moduli"])
    present = [
        name for name in operation.optional if given[name] is not None and given[name] is not False
    ]
    return {
        name: protocol.to_wire(given[name], operation.write)
        for name in (*operation.inputs, *present)
    }


def certificate_for(op: str, given: Json, reply: Json, budget: int = DEFAULT_BUDGET) -> Json:
    """Find and check the evidence for a reply of the reference, in the protocol's form."""
    with blaming_crtref(op, given):
        return find_certificate(op, given, reply, budget)


def find_certificate(op: str, given: Json, reply: Json, budget: int) -> Json:
    """Certify any reply; a wrong one raises `CertificateError` or `FalseClaimError`."""
    from crtref.solvers.evidence.statements import find_evidence

    said: Json = {key: reply[key] for key in ("output", "error") if key in reply}
    evidence = find_evidence(op, given, said, budget)
    certificate = {"version": VERSION, "op": op, "input": given, **said, "evidence": evidence}
    # The checker's budget grows in step with the search's.
    check_certificate(certificate, budget=CHECK_BUDGET * ceil(Fraction(budget, DEFAULT_BUDGET)))
    return certificate


def judged_ends(expected: Json) -> list[list[Rational]]:
    """Return the lists, beside a vector's output, that an estimate must be near."""
    keys = [key for key in ("integers", "lows", "highs") if key in expected]
    return [protocol.read_field(expected, key) for key in keys]


def witnesses_for(certificate: Json, ends: list[list[Rational]]) -> list[Json]:
    """Find and check explanations that reach those ends, so that no right estimate can fail."""
    from crtref.solvers.evidence.statements import reach_ends

    with blaming_crtref(certificate["op"], certificate["input"]):
        return reach_ends(certificate, ends, DEFAULT_BUDGET) if ends else []


@contextmanager
def blaming_crtref(op: str, given: Json) -> Iterator[None]:
    """Turn a rejection of the reference's own reply into `UnconfirmedError`."""
    from crtref.solvers.evidence.gaps import FalseClaimError

    try:
        yield
    except (CertificateError, FalseClaimError) as error:
        case = shorten(protocol.dumps({"op": op, "input": given}), 2000)
        raise UnconfirmedError(f"crtref's own answer to {case} fails its check: {error}") from None


def _exact(value: Any, name: str, depth: int | None = None) -> Any:
    """Read an argument once, since it may be an iterator, into lists of plain numbers."""
    depth = LIST_DEPTH.get(name, 0) if depth is None else depth
    if value is None or name in WORDS:
        return value
    if depth and numbers.can_iterate(value):
        entries = numbers.as_list(value, name, ordered=name != "residue_sets" or depth == 2)
        return [_exact(entry, name, depth - 1) for entry in entries]
    return numbers.as_rational(value, name, MAX_BITS)
