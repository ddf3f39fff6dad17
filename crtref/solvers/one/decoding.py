"""The least and greatest explanation of one noisy observation."""

from collections.abc import Iterator, Sequence
from itertools import islice

from crtref.core.digits import Rational, brief
from crtref.core.errors import AmbiguousError, NoSolutionError
from crtref.core.numbers import Noise
from crtref.solvers.one.arcs import Arc
from crtref.solvers.one.scanning import Scan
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


def hull(search: Search | Scan, low: int, high: int, apart: int) -> Run | None:
    """Return the least and greatest common integer of [low, high], or None if there is none.

    If those are more than `apart` apart, any two that are may be returned in their place.
    """
    found: list[int] = []
    for end in _telling_ends(search, low, high, apart):
        found += end
        if max(found) - min(found) > apart:
            break
    return (min(found), max(found)) if found else None


def _telling_ends(search: Search | Scan, low: int, high: int, apart: int) -> Iterator[Run]:
    seen = []
    for run in islice(search.runs(low, high), FEW):
        seen.append(run)
        yield run
    if len(seen) == FEW:
        # Small moduli cut the explanations into many runs. Look far away first, then close by.
        near_low, near_high = max(seen[0][0] - apart, low), min(seen[0][0] + apart, high)
        yield from islice(search.runs(low, near_low - 1), 1)
        yield from islice(search.runs(near_high + 1, high), 1)
        first, last = search.first(near_low, near_high), search.last(near_low, near_high)
        assert first is not None and last is not None
        yield first, last


def unexplained(limit: int, max_error: Rational) -> NoSolutionError:
    """Return the refusal of an observation that no integer of the range explains."""
    return NoSolutionError(
        f"no integer in [0, {brief(limit)}] is within {brief(max_error)} of every residue"
    )


def extremes(search: Search, limit: int, max_error: Rational) -> Run:
    """Return the least and greatest common integer of [0, K], if they are within 2t."""
    apart = 2 * max_error // 1
    if (found := hull(search, 0, limit, apart)) is None:
        raise unexplained(limit, max_error)
    if found[1] - found[0] > apart:
        raise AmbiguousError(
            f"both {brief(found[0])} and {brief(found[1])} explain the residues; "
            "narrow the range or the error bound"
        )
    return found
