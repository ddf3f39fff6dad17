"""A command for each operation on integers."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from crtref.cli import flags
from crtref.cli.computing.certificates import Certificate, solve
from crtref.cli.flags import NoiseChoice, number_list
from crtref.conformance import protocol
from crtref.core.digits import parse_number, to_text
from crtref.core.errors import AmbiguousError, NoSolutionError
from crtref.core.limits import DEFAULT_BUDGET
from crtref.solvers import integer_operations

Residues = Annotated[
    str, typer.Option("--residues", metavar="LIST", help="One residue per modulus.")
]


def crt(
    moduli: flags.Moduli,
    residues: Residues,
    centred: Annotated[
        bool, typer.Option("--centred", "--centered", help="Add the solution nearest to 0.")
    ] = False,
    certificate: Certificate = None,
    as_json: flags.AsJson = False,
) -> None:
    """Solve congruences with any moduli.

    Example: crtref crt --moduli 3,5 --residues 2,3 --centred
    """
    stated = {"moduli": moduli, "residues": residues}
    _run("crt", stated, as_json, certificate, extra_fields=["centred"] if centred else [])


def shift_distance(
    moduli: flags.Moduli,
    x: Annotated[str, typer.Option("--x", metavar="X", help="The first integer.")],
    y: Annotated[str, typer.Option("--y", metavar="Y", help="The second integer.")],
    certificate: Certificate = None,
    as_json: flags.AsJson = False,
) -> None:
    """Measure Definition 1's distance between two integers.

    Example: crtref shift-distance --moduli 10,7 --x 23 --y 20
    """
    _run("shift_distance", {"moduli": moduli, "x": x, "y": y}, as_json, certificate)


def error_bound(
    moduli: flags.Moduli,
    limit: flags.Range,
    budget: flags.Budget = DEFAULT_BUDGET,
    certificate: Certificate = None,
    as_json: flags.AsJson = False,
) -> None:
    """Find the error bound for a range (Theorem 3).

    Example: crtref error-bound --moduli 165,341,264 --range 1000
    """
    _run("error_bound", {"moduli": moduli, "range": limit, "budget": budget}, as_json, certificate)


def staircase(
    moduli: flags.Moduli,
    budget: flags.Budget = DEFAULT_BUDGET,
    certificate: Certificate = None,
    as_json: flags.AsJson = False,
) -> None:
    """List the ranges at which the error bound falls (Remark 1).

    Example: crtref staircase --moduli 165,341,264
    """
    _run("staircase", {"moduli": moduli, "budget": budget}, as_json, certificate)


def dynamic_range(
    moduli: flags.Moduli,
    max_error: flags.MaxError,
    noise: flags.Noise = NoiseChoice.WRAPPING,
    witness: Annotated[
        bool, typer.Option("--witness", help="With --json, add the confused pair too.")
    ] = False,
    budget: flags.Budget = DEFAULT_BUDGET,
    certificate: Certificate = None,
    as_json: flags.AsJson = False,
) -> None:
    """Find the guaranteed range, and the first confused pair.

    Example: crtref dynamic-range --moduli 165,341,264 --max-error 10
    """
    extra_fields = ["witness"] if witness or not as_json else []
    settings = {"moduli": moduli, "max_error": max_error, "noise": noise, "budget": budget}
    _run("dynamic_range", settings, as_json, certificate, extra_fields)


def robust_crt(
    moduli: flags.Moduli,
    residues: Residues,
    max_error: flags.MaxError,
    limit: flags.OptionalRange = None,
    noise: flags.Noise = NoiseChoice.WRAPPING,
    budget: flags.Budget = DEFAULT_BUDGET,
    certificate: Certificate = None,
    as_json: flags.AsJson = False,
) -> None:
    """Recover an integer from noisy residues.

    The range defaults to the guaranteed one. For a real value, use `crtref unwrap`.

    Example: crtref robust-crt --moduli 165,341,264 --residues 45,245,36 --max-error 10
    """
    settings = {"moduli": moduli, "max_error": max_error, "noise": noise, "budget": budget}
    source = ""
    if limit is None:
        with flags.refusals_as_json(as_json):
            limit = to_text(integer_operations.dynamic_range(**_arguments(settings)).range)
        source = ", the guaranteed range"
    assumption = (
        f"assumed: an integer in [0, {limit}]{source}, and {noise.value} noise; "
        "for a real value, use `crtref unwrap`"
    )
    try:
        _run("robust_crt", {"residues": residues, "range": limit, **settings}, as_json, certificate)
    except (NoSolutionError, AmbiguousError):
        flags.warn(assumption)
        raise
    flags.state(assumption, as_json)


def gcrt(
    moduli: flags.Moduli,
    residue_sets: flags.ResidueSets,
    count: flags.Count,
    limit: flags.OptionalRange = None,
    budget: flags.Budget = DEFAULT_BUDGET,
    certificate: Certificate = None,
    as_json: flags.AsJson = False,
) -> None:
    """Recover several integers from unordered residues.

    Example: crtref gcrt --moduli 7,9,11,13 --residue-sets "1,5,5;4,4,4;0,7,7;9,1,1" --count 3
    """
    settings = {"count": count, "range": limit, "budget": budget}
    stated = {"moduli": moduli, "residue_sets": residue_sets, **settings}
    _run("gcrt", stated, as_json, certificate)


def robust_gcrt(
    moduli: flags.Moduli,
    residue_sets: flags.ResidueSets,
    count: flags.Count,
    max_error: flags.MaxError,
    limit: flags.OptionalRange = None,
    budget: flags.Budget = DEFAULT_BUDGET,
    certificate: Certificate = None,
    as_json: flags.AsJson = False,
) -> None:
    """Recover several integers from noisy, unordered residues.

    Example: crtref robust-gcrt --moduli 70,90,110 --residue-sets "34,66;15,47;28,104"
    --count 2 --max-error 1
    """
    settings = {"count": count, "max_error": max_error, "range": limit, "budget": budget}
    stated = {"moduli": moduli, "residue_sets": residue_sets, **settings}
    _run("robust_gcrt", stated, as_json, certificate)


def _arguments(flag_values: dict[str, Any]) -> dict[str, Any]:
    """Turn the values of flags into the arguments of an operation."""
    return {field: _read(field, value) for field, value in flag_values.items()}


def _read(field: str, value: Any) -> Any:
    if isinstance(value, NoiseChoice):
        return value.value
    if not isinstance(value, str):
        return value
    if field == "max_error":
        return flags.one_bound(value)
    if field == "residue_sets":
        return flags.residue_lists(value)
    if field in ("moduli", "residues"):
        return number_list(value, field)
    return parse_number(value, field)


def _run(
    op: str,
    stated: dict[str, Any],
    as_json: bool,
    certificate: Path | None,
    extra_fields: Sequence[str] = (),
) -> None:
    """Run an operation and print its result, with any fields that the protocol leaves out."""
    with flags.refusals_as_json(as_json):
        result = solve(op, _arguments(stated), certificate)
    output = protocol.write_output(op, result)
    output |= {field: protocol.to_wire(getattr(result, field)) for field in extra_fields}
    if op == "staircase" and not as_json:
        rows = [f"start: {step['start']}, width: {step['width']}" for step in output["steps"]]
        print("\n".join(rows) or "no steps: all the moduli are equal")
    else:
        flags.print_fields(output, as_json)
    if "count" in stated and stated["range"] is None:
        flags.warn("assumed the paper's range condition, as no --range was given")
