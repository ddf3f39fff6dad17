"""From any input to a vector, with the reference's answer as the expected one."""

from collections.abc import Sequence
from functools import lru_cache
from math import gcd, lcm
from typing import Any

from crtref.conformance import protocol
from crtref.conformance.protocol import OPERATIONS, Json
from crtref.conformance.tags import describe
from crtref.conformance.vector_files import Vector, vector_id
from crtref.core.digits import to_decimal
from crtref.core.errors import AmbiguousError, InvalidInputError, NoSolutionError
from crtref.core.limits import Budget
from crtref.paper.range_conditions import repeats_are_decodable, robust_threshold, threshold
from crtref.solvers.measured_operations import read_model, read_readings
from crtref.solvers.one.search import reduce_lattice
from crtref.solvers.one.unwrapping import unwrap
from crtref.solvers.several.integers.enclosure import enclose_integers
from crtref.solvers.several.integers.spectrum import noisy_spectrum

_REDUCE = lru_cache(maxsize=128)(reduce_lattice)


def make_vector(
    op: str,
    arguments: Json,
    integers: Sequence[int] | None = None,
    statement: str = "",
    notes: str = "",
) -> Vector:
    """Solve a case. `integers` are those behind a `robust_gcrt` input, where they are known."""
    operation = OPERATIONS[op]
    given = protocol.to_wire(arguments, operation.write)
    output, error = {}, None
    try:
        result = _solve(op, arguments)
        written = protocol.write_output(op, result)
    except (InvalidInputError, NoSolutionError, AmbiguousError) as refusal:
        error = refusal.code
        expected: Json = {"error": error}
    else:
        expected = {"output": written}
        output = {field: protocol.read_field(written, field) for field in written}
        if op == "robust_gcrt":
            expected["integers"] = protocol.to_wire(sorted(integers or _least_integers(arguments)))
        if op == "unwrap_several":
            expected |= protocol.to_wire({"lows": result.lows, "highs": result.highs}, to_decimal)
    tags, bits = describe(op, arguments, output, error)
    return Vector(vector_id(op, given), op, given, expected, tuple(tags), bits, statement, notes)


def _solve(op: str, arguments: Json) -> Any:
    """Run the reference, but for the advice on a refusal, which takes longer than the verdict."""
    if op != "unwrap":
        return OPERATIONS[op].function(**arguments)
    model = read_model(**{key: value for key, value in arguments.items() if key != "residues"})
    return unwrap(
        model, read_readings(arguments["residues"], model), Budget(), _REDUCE, advise=False
    )


def is_settled(vector: Vector) -> bool:
    """Say whether every correct implementation must give the expected reply.

    Outside the paper's two conditions, `gcrt` and `robust_gcrt` may decode more or less than
    crtref does, so a success is demanded only inside them.
    """
    if not vector.op.endswith("gcrt") or "invalid-input" in vector.tags:
        return True
    arguments = protocol.read_input(vector.op, vector.input)
    if "error" in vector.expected:
        return "range" in arguments and ("collapsed" in vector.tags or "no-solution" in vector.tags)
    factor = gcd(*arguments["moduli"]) if vector.op == "robust_gcrt" else 1
    cofactors = [modulus // factor for modulus in arguments["moduli"]]
    if "range" in arguments and "non-coprime" not in vector.tags:
        largest = arguments["range"] // factor
        if repeats_are_decodable(cofactors, arguments["count"], largest):
            return True
    if "collapsed" in vector.tags:
        return False
    if vector.op == "gcrt":
        values = protocol.read_field(vector.expected["output"], "values")
        return lcm(*cofactors) > threshold(len(values), sum(values), values[-1] - values[0])
    values = protocol.read_field(vector.expected, "integers")
    return lcm(*cofactors) > robust_threshold(values, factor, arguments["max_error"])


def _least_integers(arguments: Json) -> list[int]:
    """Return values that the sorted integers take in some explanation."""
    bound = arguments["max_error"]
    spectrum = noisy_spectrum(
        arguments["moduli"],
        arguments["residue_sets"],
        bound,
        arguments["count"],
        arguments.get("range"),
    )
    return [low for low, _ in enclose_integers(spectrum, bound, Budget(), exact=True).intervals]
