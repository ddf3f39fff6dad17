"""Several integers from unordered residues: find the quotients, then place the integers."""

from collections.abc import Iterable, Iterator
from fractions import Fraction

from crtref.certificates.rules import give
from crtref.core.digits import Rational, brief
from crtref.core.errors import AmbiguousError, NoSolutionError
from crtref.core.limits import Budget
from crtref.solvers.results import Estimates
from crtref.solvers.several.integers.candidates import quotient_choices
from crtref.solvers.several.integers.line_matching import place_quotients
from crtref.solvers.several.integers.spectrum import Spectrum
from crtref.solvers.several.integers.symmetric_quotients import SymmetricDecoder
from crtref.solvers.several.placement import Enclosure, enclose

# Exact extremes cost a search each. With more integers, outer bounds that are close enough stay.
_ALWAYS_TIGHT = 8


def enclose_integers(
    spectrum: Spectrum, max_error: Rational, budget: Budget, *, exact: bool = False
) -> Enclosure:
    """Return intervals at most 2t long that hold the sorted integers of every explanation.

    If `exact`, or with few integers, some explanation reaches each end.
    """
    loose = -1 if exact or spectrum.count <= _ALWAYS_TIGHT else 2 * max_error
    if spectrum.limit is not None:
        decoder = SymmetricDecoder(spectrum.channels, spectrum.count, budget)
        choices = _choices_in_range(spectrum, spectrum.limit, decoder)
        if found := _enclose(spectrum, choices, max_error, loose, budget):
            return found
        kind = "distinct integers" if spectrum.distinct else "integers"
        raise NoSolutionError(
            f"no {spectrum.count} {kind} in [0, {brief(spectrum.limit)}] explain the residues"
        )
    for cut_spectrum, quotients in _choices_by_rule(spectrum, budget):
        if found := _enclose(cut_spectrum, [quotients], max_error, loose, budget):
            return found
    raise NoSolutionError(
        f"no {spectrum.count} integers that meet the paper's range condition explain the residues; "
        "if they are far apart, give a range"
    )


def _choices_in_range(
    spectrum: Spectrum, limit: int, decoder: SymmetricDecoder
) -> Iterable[list[int]]:
    low, high = spectrum.offsets
    first, last = -(high // spectrum.factor), (limit - low) // spectrum.factor
    if first > last:
        return []
    if not decoder.decides(first, last):
        return quotient_choices(spectrum, (first, last), decoder.budget)
    quotients = decoder.decode(spectrum.count * first)
    return [quotients] if quotients else []


def _choices_by_rule(spectrum: Spectrum, budget: Budget) -> Iterator[tuple[Spectrum, list[int]]]:
    for cut, least_sum in spectrum.rules:
        cut_spectrum = spectrum.cut_at(cut)
        decoder = SymmetricDecoder(cut_spectrum.channels, spectrum.count, budget)
        # Otherwise the rule with this cut and the least sum 0 has read the same sum.
        if not least_sum or decoder.total < least_sum:
            quotients = decoder.decode(least_sum)
            spread = quotients[-1] - quotients[0] - give(spectrum.factor) if quotients else 0
            if quotients and decoder.covers(0, max(spread, 0)):
                yield cut_spectrum, quotients


def _enclose(
    spectrum: Spectrum,
    choices: Iterable[list[int]],
    max_error: Rational,
    loose: Rational,
    budget: Budget,
) -> Enclosure | None:
    placements = (place_quotients(spectrum, quotients, budget) for quotients in choices)
    return enclose(filter(None, placements), 2 * max_error, loose, _conflict)


def _conflict(index: int, first: list[int], second: list[int]) -> AmbiguousError:
    error = AmbiguousError(
        f"integer {index + 1} of {len(first)}, in ascending order, is "
        f"{brief(first[index])} in one explanation of the residues and "
        f"{brief(second[index])} in another"
    )
    error.candidates = tuple(Estimates(tuple(map(Fraction, values))) for values in (first, second))
    return error
