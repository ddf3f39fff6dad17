"""Faulty `robust_crt`, `gcrt` and `robust_gcrt`, the paper's as printed among them."""

from collections.abc import Callable
from fractions import Fraction
from math import floor, gcd, lcm
from typing import Any

from crtref import AmbiguousError, gcrt, robust_crt, robust_gcrt
from crtref.conformance.protocol import Json
from crtref.core.classic import solve_congruences
from crtref.paper.closed_form import decode_closed_form, mean, nearest_integer
from crtref.paper.generalized import decode_symmetric
from crtref.paper.robust_generalized import reduce_to_quotients
from crtref.paper.symmetric import (
    elementary_symmetric,
    integer_roots,
    signed_lift,
    viete_polynomial,
)
from proofs_checks import printed
from proofs_checks.implementations.specimen import ANSWERED, CLOSED_FORM, Specimen, misreading
from proofs_checks.oracles.brute_force import explanations

_FULL_LISTS = (*ANSWERED, "with-range")


def _from_result(change: Callable[[Any], Any]) -> Callable[..., Any]:
    return lambda **given: change(robust_crt(**given))


def _first_run(**given: Any) -> Fraction | None:
    found = explanations(
        *(given[key] for key in ("moduli", "residues", "range", "max_error", "noise"))
    )
    return mean([x for x in found if x - found[0] <= 2 * given["max_error"]]) if found else None


def _algorithm_1(modular: bool) -> Callable[..., Any]:
    return lambda moduli, residues, max_error, noise, **given: printed.algorithm_1(
        moduli, max_error + 1, given["range"], residues, modular=modular
    )


def _algorithm_2(
    centre_of: Callable[[Fraction], int] = nearest_integer,
    lift: Callable[[int, int], int] = signed_lift,
    roots_of: Callable[[list[int]], list[int]] = integer_roots,
    lift_sum: bool = False,
) -> Callable[..., list[int]]:
    def decode(moduli: list[int], residue_sets: list[list[int]], count: int) -> list[int]:
        total, period = solve_congruences(moduli, [sum(row) for row in residue_sets])
        total = signed_lift(total, period) if lift_sum else total
        centre = centre_of(Fraction(total, count))
        sums = [elementary_symmetric([r - centre for r in row]) for row in residue_sets]
        higher = [
            lift(*solve_congruences(moduli, column)) for column in list(zip(*sums, strict=True))[2:]
        ]
        return [
            root + centre
            for root in roots_of(viete_polynomial([1, total - count * centre, *higher]))
        ]

    return decode


def _sorted_pairing(moduli: list[int], residue_sets: list[list[int]], count: int) -> list[int]:
    return [
        solve_congruences(moduli, row)[0] for row in zip(*map(sorted, residue_sets), strict=True)
    ]


def _section_6(
    cut: bool = True, least_sum: int = -1, sort: bool = True, private: bool = True
) -> Callable[..., Any]:
    """Average each quotient's residues. With no argument changed, it is sound on valid input."""

    def decode(
        moduli: list[int], residue_sets: list[list[Any]], count: int, max_error: Any
    ) -> list[Fraction]:
        factor = gcd(*moduli)
        seen = reduce_to_quotients(moduli, residue_sets, max_error).observations
        if not cut:
            seen = [
                [(r % m // factor, r % factor) for r in row]
                for m, row in zip(moduli, residue_sets, strict=True)
            ]
        cofactors = [m // factor for m in moduli]
        quotients = decode_symmetric(
            cofactors, [[q for q, _ in row] for row in seen], least_sum * count
        ).values
        estimates = []
        for index, quotient in enumerate(quotients):
            lists = [
                [c for q, c in row if q == quotient % m]
                for m, row in zip(cofactors, seen, strict=True)
            ]
            usable = [row for row in lists if len(row) == quotients.count(quotient) or not private]
            rank = index - quotients.index(quotient)
            estimates.append(
                quotient * factor + mean([(sorted(row) if sort else row)[rank] for row in usable])
            )
        return estimates

    return decode


def _never_ambiguous(**given: Any) -> Any:
    try:
        return robust_gcrt(**given)
    except AmbiguousError:
        return [0] * given["count"]


def _each_residue(change: Callable[[Any, int], Any]) -> Callable[[Json], list[Any]]:
    return lambda given: [
        change(r, m) for m, r in zip(given["moduli"], given["residues"], strict=True)
    ]


_ROBUST = {
    "always wrapping": misreading(robust_crt, noise=lambda g: "wrapping"),
    "always additive": misreading(robust_crt, noise=lambda g: "additive"),
    "additive residues reduced": misreading(robust_crt, residues=_each_residue(lambda r, m: r % m)),
    "residues rounded": misreading(robust_crt, residues=_each_residue(lambda r, m: round(r))),
    "residues as doubles": misreading(
        robust_crt, residues=_each_residue(lambda r, m: Fraction(float(r)))
    ),
    "range excluded": misreading(robust_crt, range=lambda g: max(g["range"] - 1, 0)),
    "range one too long": misreading(robust_crt, range=lambda g: g["range"] + 1),
    "range cut at the lcm": misreading(
        robust_crt, range=lambda g: min(g["range"], lcm(*g["moduli"]) - 1)
    ),
    "range ignored": misreading(robust_crt, range=lambda g: None),
    "strict error bound": misreading(
        robust_crt, max_error=lambda g: g["max_error"] * Fraction(999, 1000)
    ),
    "epsilon on the error bound": misreading(
        robust_crt, max_error=lambda g: g["max_error"] + Fraction(1, 10**9)
    ),
    "t rounded down": misreading(robust_crt, max_error=lambda g: floor(g["max_error"])),
    "first 16 moduli": misreading(
        robust_crt, moduli=lambda g: g["moduli"][:16], residues=lambda g: g["residues"][:16]
    ),
    "least explanation": _from_result(lambda result: result.low),
    "midpoint rounded down": _from_result(lambda result: floor(result.estimate)),
    "estimate as a double": _from_result(lambda result: float(result.estimate)),
    "ambiguity ignored": _first_run,
}

FAULTS = [
    *(Specimen("robust_crt", name, function) for name, function in _ROBUST.items()),
    Specimen(
        "robust_crt",
        "Section II as printed",
        lambda moduli, residues, **_: printed.closed_form_estimate(moduli, residues),
        (*CLOSED_FORM, "wrapping"),
    ),
    Specimen(
        "robust_crt",
        "closed form on wrapped errors",
        lambda moduli, residues, **_: decode_closed_form(moduli, residues).estimate,
        CLOSED_FORM,
    ),
    *(
        Specimen(
            "robust_crt",
            name,
            _algorithm_1(modular),
            (*ANSWERED, "wrapping", "non-coprime", "rational", "small-modulus"),
        )
        for name, modular in (
            ("Algorithm 1 as printed", False),
            ("Algorithm 1 with a wrapping table", True),
        )
    ),
    *(
        Specimen("gcrt", name, function, _FULL_LISTS)
        for name, function in {
            "residues paired in sorted order": _sorted_pairing,
            "no centre": _algorithm_2(centre_of=lambda mean: 0),
            "centre rounded down": _algorithm_2(centre_of=floor),
            "centre as a double": _algorithm_2(centre_of=lambda mean: round(float(mean))),
            "no signed lift": _algorithm_2(lift=lambda residue, modulus: residue),
            "sum lifted by sign": _algorithm_2(lift_sum=True),
            "repeated roots lost": _algorithm_2(roots_of=lambda p: sorted(set(integer_roots(p)))),
            "coefficients as doubles": _algorithm_2(
                roots_of=lambda p: integer_roots([int(float(c)) for c in p])
            ),
        }.items()
    ),
    Specimen(
        "gcrt",
        "range excluded",
        misreading(gcrt, range=lambda g: g["range"] - 1 if g.get("range") else None),
    ),
    Specimen(
        "gcrt",
        "range ignored for full lists",
        misreading(
            gcrt,
            range=lambda g: (
                g.get("range") if min(map(len, g["residue_sets"])) < g["count"] else None
            ),
        ),
    ),
    Specimen(
        "gcrt",
        "last modulus unchecked",
        misreading(
            gcrt, moduli=lambda g: g["moduli"][:3], residue_sets=lambda g: g["residue_sets"][:3]
        ),
    ),
    Specimen(
        "gcrt",
        "count from the first list",
        misreading(gcrt, count=lambda g: len(g["residue_sets"][0])),
    ),
    *(
        Specimen("robust_gcrt", name, function, _FULL_LISTS)
        for name, function in {
            "circle not cut": _section_6(cut=False),
            "quotient −1 lost": _section_6(least_sum=0),
            "equal quotients unsorted": _section_6(sort=False),
            "collisions ignored": _section_6(private=False),
            "estimates rounded": lambda **given: list(map(nearest_integer, _section_6()(**given))),
            "estimates as doubles": lambda **given: list(map(float, _section_6()(**given))),
            "estimates reduced": lambda **given: [
                x % lcm(*given["moduli"]) for x in _section_6()(**given)
            ],
        }.items()
    ),
    Specimen("robust_gcrt", "answer unchecked", _section_6(), ("invalid-input", "with-range")),
    Specimen("robust_gcrt", "ambiguity ignored", _never_ambiguous),
    Specimen(
        "robust_gcrt",
        "strict error bound",
        misreading(robust_gcrt, max_error=lambda g: g["max_error"] * Fraction(99, 100)),
    ),
]
