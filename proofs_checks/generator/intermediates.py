"""The values inside the paper's decoders, for finding where an implementation goes wrong."""

from crtref.conformance.protocol import Json
from crtref.core.classic import least_common_multiple
from crtref.paper.generalized import decode_symmetric
from crtref.paper.range_conditions import threshold
from crtref.paper.robust_generalized import reduce_to_quotients
from crtref.paper.shift_metric import line_start, residue_vector

_MOST_INTEGERS = 16


def intermediate_values(op: str, given: Json, expected: Json) -> Json:
    """Return the trace behind a decoder's answer; nothing for other operations."""
    moduli = given["moduli"]
    if op == "robust_crt":
        low = expected["low"]
        return {
            "line_start": line_start(moduli, low),
            "folding_numbers": [low // modulus for modulus in moduli],
            "residues": residue_vector(moduli, low),
        }
    if op == "gcrt":
        return _symmetric(moduli, given["residue_sets"], expected["values"], 0)
    if op != "robust_gcrt":
        return {}
    reduction = reduce_to_quotients(moduli, given["residue_sets"], given["max_error"])
    lifted = [[value for _, value in seen] for seen in reduction.observations]
    # No common residue is more than t below the lowest that was seen.
    floor = min(map(min, lifted)) - given["max_error"]
    quotients = [(x - floor) // reduction.factor for x in expected["integers"]]
    trace = {"factor": reduction.factor, "cut": reduction.cut, "quotients": quotients}
    if len(quotients) <= _MOST_INTEGERS:
        trace |= {"lifted_residues": lifted, "quotient_residues": reduction.quotient_residues}
    return trace | _symmetric(
        reduction.cofactors, reduction.quotient_residues, quotients, -len(quotients)
    )


def _symmetric(moduli: list[int], sets: list[list[int]], values: list[int], least_sum: int) -> Json:
    """Trace Algorithm 2 where it applies, and otherwise say whose each residue is."""
    count, total = len(values), sum(values)
    if count > _MOST_INTEGERS:
        return {"sum": total}
    period = least_common_multiple(moduli)
    if min(map(len, sets)) < count or period <= threshold(
        count, total - least_sum, values[-1] - values[0]
    ):
        return {
            "sum": total,
            "residue_vectors": [residue_vector(moduli, value) for value in values],
        }
    trace = decode_symmetric(moduli, sets, least_sum)
    if trace.values != values:
        raise AssertionError(f"Algorithm 2 disagrees with the solver on {values}")
    return {
        "sum": total,
        "centre": trace.centre,
        "polynomial": trace.polynomial,
        "roots": trace.roots,
    }
