"""Correct implementations that differ from the reference, each within its declared scope."""

from collections.abc import Callable
from fractions import Fraction
from math import floor, prod
from typing import Any

from crtref import AmbiguousError, robust_crt, unwrap_several
from crtref.paper.closed_form import decode_closed_form, nearest_integer
from crtref.paper.error_bound import delta_by_residues, staircase
from crtref.paper.generalized import decode_symmetric
from crtref.paper.robust_generalized import decode_robust
from crtref.paper.search_decoder import decode_by_lines, line_table
from proofs_checks.implementations.faulty_classic import Merger
from proofs_checks.implementations.specimen import ANSWERED, CLOSED_FORM, Specimen
from proofs_checks.oracles import brute_force, measurements

_SECTION_2 = (*CLOSED_FORM, "wrapping")


def _garner(moduli: list[int], residues: list[int]) -> int:
    digits: list[int] = []
    for modulus, residue in zip(moduli, residues, strict=True):
        for earlier, digit in zip(moduli, digits, strict=False):
            residue = (residue - digit) * pow(earlier, -1, modulus) % modulus
        digits.append(residue % modulus)
    return sum(digit * prod(moduli[:index]) for index, digit in enumerate(digits))


def _closed_form(finish: Callable[[Fraction], Any]) -> Callable[..., Any]:
    return lambda moduli, residues, **_: finish(decode_closed_form(moduli, residues).estimate)


def _searching(**given: Any) -> Any:
    found = brute_force.robust_crt(
        *(given[key] for key in ("moduli", "residues", "range", "max_error", "noise"))
    )
    if found == "ambiguous":
        raise AmbiguousError("by search")
    # The lowest estimate that is allowed.
    return None if isinstance(found, str) else found[1] - given["max_error"]


def _by_lines(moduli: list[int], residues: list[int], max_error: int, **given: Any) -> Fraction:
    return decode_by_lines(line_table(moduli, max_error + 1), given["range"], residues).estimate


def _lowest_allowed(**given: Any) -> Any:
    found = measurements.unwrap(**given)
    if found == "ambiguous":
        raise AmbiguousError("by search")
    return None if isinstance(found, str) else found[1] - max(given["max_errors"])


IMPLEMENTATIONS = [
    Specimen("unwrap", "lowest estimate", _lowest_allowed, ("invalid-input", "large")),
    Specimen("unwrap_span", "a walk", measurements.unwrap_span, ("invalid-input", "large")),
    Specimen(
        "best_fit",
        "every fold",
        lambda **given: measurements.best_fit(**given)[::-1],
        ("invalid-input", "large"),
    ),
    Specimen(
        "unwrap_several",
        "highest estimates, descending",
        lambda **given: [
            low + max(given["max_errors"]) for low in unwrap_several(**given).lows[::-1]
        ],
        (),
    ),
    Specimen("crt", "Garner", _garner, ("invalid-input", "non-coprime", "large")),
    Specimen("crt", "merging", Merger(), ("invalid-input",)),
    Specimen("shift_distance", "by pairs", brute_force.shift_distance, ("invalid-input",)),
    Specimen(
        "error_bound",
        "Theorem 3",
        lambda moduli, **given: delta_by_residues(moduli, given["range"]),
        ("invalid-input", "large"),
    ),
    Specimen("staircase", "a scan", staircase, ("invalid-input", "large"), 14),
    Specimen("dynamic_range", "a search", brute_force.dynamic_range, ("invalid-input",), 8),
    Specimen("robust_crt", "closed-form mean", _closed_form(lambda mean: mean), _SECTION_2),
    *(
        Specimen(
            "robust_crt",
            f"closed form, {name}",
            _closed_form(rounding),
            (*_SECTION_2, "rational"),
        )
        for name, rounding in (
            ("half up", nearest_integer),
            ("half to even", round),
            ("down", floor),
        )
    ),
    Specimen("robust_crt", "lowest estimate", _searching, ("invalid-input",), 10),
    Specimen(
        "robust_crt",
        "highest estimate",
        lambda **given: robust_crt(**given).low + given["max_error"],
        ("large",),
    ),
    Specimen(
        "robust_crt",
        "Algorithm 1",
        _by_lines,
        ("invalid-input", "ambiguous", "wrapping", "rational", "small-modulus"),
        12,
    ),
    Specimen(
        "gcrt",
        "Algorithm 2, descending",
        lambda moduli, residue_sets, count: decode_symmetric(moduli, residue_sets).values[::-1],
        (*ANSWERED, "with-range"),
        4096,
    ),
    Specimen(
        "robust_gcrt",
        "Section VI",
        lambda moduli, residue_sets, count, max_error: (
            decode_robust(moduli, residue_sets, max_error).estimates
        ),
        (*ANSWERED, "with-range"),
    ),
]
