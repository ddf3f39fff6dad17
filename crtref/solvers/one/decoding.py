"""The least and greatest explanation of one noisy observation."""

from collections.abc import Iterator, Sequence
from itertools import islice

from crtref.core.digits import Rational, brief
from crtref.core.errors import AmbiguousError, NoSolutionError
from crtref.core.numbers import Noise
from crtref.solvers.one.arcs import Arc
from crtref.solvers.one.search import FEW, Run, Search


def integers_within(max_error: Rational, value: Rational) -> Run:
    """Return the least and greatest integer within t of a value; reversed if there is none."""
    return -((max_error - value) // 1), (value + max_error) // 1


def observed_arcs(
    moduli: Sequence[int], residues: Sequence[Rational], max_error: Rational, noise: Noise
) -> Iterator[Arc]:
    """Yield, for each modulus, the integers that it lets explain the observation."""
    for modulus, residue in zip(moduli, residues, strict=True):
        low, high = integers_within(max_error, residue)
        if noise == "additive":
            low, high = max(low, 0), min(high, modulus - 1)
        yield Arc(modulus, low % modulus, high - low)


def extremes(search: Search, limit: int, max_error: Rational) -> Run:
    """Return the least and greatest common integer of [0, K], if they are within 2t."""
    apart = 2 * max_error // 1
    found: list[int] = []
    for run in islice(search.runs(0, limit), FEW):
        found += run
        _require_close(found, apart)
    if not found:
        raise NoSolutionError(
            f"no integer in [0, {brief(limit)}] is within {brief(max_error)} of every residue"
        )
    if len(found) == 2 * FEW:
        # Small moduli cut the explanations into many runs. Look far away first, then close by.
        low, high = max(found[0] - apart, 0), min(found[0] + apart, limit)
        for run in (*islice(search.runs(0, low - 1), 1), *islice(search.runs(high + 1, limit), 1)):
            found += run
        _require_close(found, apart)
        found += [x for x in (search.first(low, high), search.last(low, high)) if x is not None]
        _require_close(found, apart)
    return min(found), max(found)


def _require_close(explanations: Sequence[int], apart: int) -> None:
    low, high = min(explanations), max(explanations)
    if high - low > apart:
        raise AmbiguousError(
            f"both {brief(low)} and {brief(high)} explain the residues; "
            "narrow the range or the error bound"
        )
