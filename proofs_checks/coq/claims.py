"""A request and its reply as a `claim` of Statements/Operations.v. This translation is trusted."""

from math import gcd
from typing import Any

from crtref.conformance.protocol import Json, read_field

_REFUSALS = {"no_solution": 0, "ambiguous": 1}


def as_claim(op: str, given: Json, reply: Json) -> tuple[str, list[Any]]:
    """Return the name and the arguments that `Run/certificates.ml` reads."""

    def field(name: str) -> Any:
        return read_field(given, name)

    def output(name: str) -> Any:
        return read_field(reply["output"], name)

    def verdict(*names: str) -> Any:
        if "error" in reply:
            return _REFUSALS[reply["error"]]
        return [list(map(output, names)) if len(names) > 1 else output(names[0])]

    def beside_moduli(*columns: Any) -> list[Any]:
        return list(zip(moduli, *columns, strict=True))

    if given.get("cyclic"):
        raise ValueError("a cyclic window has no claim in Coq")
    moduli, ends = field("moduli"), ("low", "high", "estimate")
    is_additive, is_integer = given.get("noise") == "additive", given.get("unknown") != "real"
    match op:
        case "crt":
            return op, [beside_moduli(field("residues")), verdict("value", "modulus")]
        case "shift_distance":
            return op, [moduli, field("x"), field("y"), output("distance")]
        case "error_bound":
            return op, [moduli, field("range"), output("delta")]
        case "staircase":
            steps = reply["output"]["steps"]
            return op, [moduli, [[read_field(s, "start"), read_field(s, "width")] for s in steps]]
        case "dynamic_range":
            return op, [moduli, field("max_error"), is_additive, output("range")]
        case "robust_crt":
            seen = beside_moduli(field("residues"))
            return op, [seen, field("range"), field("max_error"), is_additive, verdict(*ends)]
        case "unwrap":
            seen = beside_moduli(field("max_errors"), field("residues"))
            window = field("start"), field("end")
            return op, [seen, *window, is_integer, field("outliers"), verdict(*ends)]
        case "unwrap_span":
            seen = beside_moduli(field("max_errors"), [0] * len(moduli))
            return op, [seen, is_integer, field("outliers"), output("span")]
        case "best_fit":
            seen = beside_moduli(field("weights"), field("residues"))
            return op, [seen, field("start"), field("end"), output("error"), output("estimate")]
        case "unwrap_several":
            rows = beside_moduli(field("max_errors"), field("residue_sets"))
            lists = [rows, field("count"), is_integer, field("start")]
            return "in_range", [lists, field("end"), verdict("estimates")]
    is_exact = op == "gcrt"
    bounds = [0 if is_exact else field("max_error")] * len(moduli)
    lists = [beside_moduli(bounds, field("residue_sets")), field("count"), True, 0]
    found = verdict("values" if is_exact else "estimates")
    if given.get("range") is None:
        return "by_condition", [lists, 1 if is_exact else gcd(*moduli), found]
    return "in_range", [lists, field("range"), found]
