"""A request and its reply as a `claim` of Statements/Operations.v. This translation is trusted."""

from math import gcd
from typing import Any

from crtref.conformance.protocol import Json, numbers_in, read_field
from crtref.core.digits import Rational

_REFUSALS = {"no_solution": 0, "ambiguous": 1}
_ENDS = {"robust_gcrt": ("integers", "integers"), "unwrap_several": ("lows", "highs")}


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
        return [row for row in zip(moduli, *columns, strict=True) if row[-1] is not None]

    def unread(name: str) -> list[Any]:
        return [t for t, r in zip(field("max_errors"), field(name), strict=True) if r is None]

    is_cyclic = given.get("cyclic") is True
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
            window = field("start"), field("end"), is_integer, is_cyclic
            return op, [seen, unread("residues"), *window, field("outliers"), verdict(*ends)]
        case "unwrap_span":
            seen = beside_moduli(field("max_errors"), [0] * len(moduli))
            return op, [seen, is_integer, field("outliers"), output("span")]
        case "best_fit":
            # The ends of a cycle fit equally well, so it has the answer of its closed window.
            seen = beside_moduli(field("weights"), field("residues"))
            return op, [seen, field("start"), field("end"), output("error"), output("estimate")]
        case "unwrap_several":
            rows = beside_moduli(field("max_errors"), field("residue_sets"))
            lists = [rows, unread("residue_sets"), field("count"), is_integer, field("start")]
            return "on_cycle" if is_cyclic else "in_range", [
                lists,
                field("end"),
                verdict("estimates"),
            ]
    is_exact = op == "gcrt"
    bounds = [0 if is_exact else field("max_error")] * len(moduli)
    lists = [beside_moduli(bounds, field("residue_sets")), [], field("count"), True, 0]
    found = verdict("values" if is_exact else "estimates")
    if given.get("range") is None:
        return "by_condition", [lists, 1 if is_exact else gcd(*moduli), found]
    return "in_range", [lists, field("range"), found]


def ends_claim(op: str, given: Json, ends: list[Rational]) -> tuple[str, list[Any]]:
    """Return the claim that explanations reach these ends, on a window that is not cyclic."""
    name, (lists, scope, _) = as_claim(op, given, {"error": "no_solution"})
    return f"ends_{name}", [lists, scope, ends]


def proved_fields(op: str, expected: Json) -> set[str]:
    """Return the fields of `expected` that some claim covers. A judge must be given no other."""
    return {"error"} if "error" in expected else {"output", *_ENDS.get(op, ())}


def proved_intervals(op: str, given: Json, expected: Json) -> dict[str, list[tuple[Any, Any]]]:
    """Return what the claims allow of each number: itself, or all that is near both its ends."""
    output = expected["output"]
    if op in ("robust_crt", "unwrap"):
        name, ends = "estimate", [[read_field(output, key)] for key in ("low", "high")]
    elif op in _ENDS:
        name, ends = "estimates", [read_field(expected, key) for key in _ENDS[op]]
    else:
        return {key: [(x, x) for x in numbers_in(read_field(output, key))] for key in output}
    if "max_errors" in given:
        every, seen = (
            read_field(given, "max_errors"),
            given.get("residues") or given["residue_sets"],
        )
        bound = max([t for t, r in zip(every, seen, strict=True) if r is not None] or every)
    else:
        bound = read_field(given, "max_error")
    return {name: [(high - bound, low + bound) for low, high in zip(*ends, strict=True)]}
