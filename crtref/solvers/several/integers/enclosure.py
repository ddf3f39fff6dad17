"""Several integers from unordered residues: find the quotients, then place the integers."""

from collections.abc import Iterable, Iterator
from fractions import Fraction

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
    decoder = SymmetricDecoder(spectrum.channels, spectrum.count, budget)
    if spectrum.limit is not None:
        choices = _choices_in_range(spectrum, spectrum.limit, decoder)
        if found := _enclose(spectrum, choices, max_error, loose, budget):
            return found
        kind = "distinct integers" if spectrum.distinct else "integers"
        raise NoSolutionError(
            f"no {spectrum.count} {kind} in [0, {brief(spectrum.limit)}] explain the residues"
        )
    for quotients in _choices_under_condition(spectrum, decoder):
        if found := _enclose(spectrum, [quotients], max_error, loose, budget):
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


def _choices_under_condition(spectrum: Spectrum, decoder: SymmetricDecoder) -> Iterator[list[int]]:
    # Where the cut falls can make a quotient −1 (Remark 6), and add 1 to the spread.
    margin = int(spectrum.factor > 1)
    least_sums = [-spectrum.count * margin]
    if decoder.total >= decoder.period + least_sums[0]:
        least_sums.append(0)
    for least_sum in least_sums:
        quotients = decoder.decode(least_sum)
        if quotients and decoder.covers(0, max(quotients[-1] - quotients[0] - margin, 0)):
            yield quotients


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
