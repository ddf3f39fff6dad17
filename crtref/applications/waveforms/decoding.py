"""From each rate's peaks to the tones. From here on, everything is exact."""

from collections.abc import Sequence
from fractions import Fraction
from math import gcd
from typing import NamedTuple

from crtref.applications.design.covered_ranges import collapsed_range, full_list_range
from crtref.core.digits import Rational, brief, readable, simplest
from crtref.core.errors import NoSolutionError
from crtref.solvers.integer_operations import robust_gcrt
from crtref.solvers.measured_operations import unwrap_several

_MEASURED_BOUND = Fraction(1, 2)
# At half a hertz, whole rates would confuse neighbouring bins, in a window that is twice as long.
_MIRRORED_BOUND = Fraction(1, 4)
_PLACES = 2
_ON_A_BIN = 0.25


class Window(NamedTuple):
    """The lowest possible frequency, and the highest if it is known."""

    start: int
    end: int | None

    def holds(self, hertz: int) -> bool:
        """Say whether a frequency is possible."""
        return self.start <= hertz and (self.end is None or hertz <= self.end)


class Decoded(NamedTuple):
    """The tones, the residues and bound that gave them, and what is sure of them."""

    frequencies: tuple[Fraction, ...]
    peaks: tuple[tuple[Rational, ...], ...]
    bound: Rational
    guaranteed: bool
    guarantee: str
    accuracy: str


def decode_peaks(
    rates: Sequence[Rational],
    peaks: list[list[float]],
    bound: Rational | None,
    window: Window,
    budget: int,
) -> Decoded:
    """Use the paper's decoder on whole bins where it applies, and else `unwrap_several`."""
    count, whole = max(map(len, peaks)), [int(rate) for rate in rates]
    factor = gcd(*whole) if whole == list(rates) else 0
    in_bins = int(factor > 4 * count) if bound is None else bound
    is_on_bins = all(abs(peak - round(peak)) <= _ON_A_BIN for row in peaks for peak in row)
    if window.start == 0 and 4 * count * in_bins < factor and (in_bins >= 1 or is_on_bins):
        bins = [
            sorted(round(p) % rate for p in row) for row, rate in zip(peaks, whole, strict=True)
        ]
        return _on_bins(whole, bins, in_bins, window.end, budget)
    if window.end is None or bound == 0:
        raise NoSolutionError(
            "a tone lies between bins, or the rates have no common factor above "
            f"{readable(4 * count * max(in_bins, 1))}; give a range, and a max_error above 0 if any"
        )
    bound = _MEASURED_BOUND if bound is None else bound
    return _measured(rates, peaks, count, bound, window.start, window.end, budget)


def decode_mirrored(
    rates: Sequence[Rational],
    peaks: list[list[float]],
    bound: Rational | None,
    window: Window,
    budget: int,
) -> Decoded:
    """Decode a real signal, which has a tone at −f for each one at f."""
    assert window.end is not None
    count = -(-max(map(len, peaks)) // 2)
    found = _measured(
        rates, peaks, 2 * count, bound or _MIRRORED_BOUND, -window.end, window.end, budget
    )
    tones = found.frequencies[count:]
    if tones[0] < window.start - found.bound:
        raise NoSolutionError(f"the peaks need a tone at {readable(tones[0])} Hz, below the start")
    return found._replace(frequencies=tones)


def _measured(
    rates: Sequence[Rational],
    peaks: list[list[float]],
    count: int,
    bound: Rational,
    start: int,
    end: int,
    budget: int,
) -> Decoded:
    lists = tuple(
        tuple(simplest(round(Fraction(p), _PLACES) % rate) for p in row)
        for row, rate in zip(peaks, rates, strict=True)
    )
    # A tone at an end of the window must not be lost to the rounding of its peaks.
    found = unwrap_several(
        residue_sets=lists,
        moduli=rates,
        count=count,
        max_errors=bound,
        start=start - bound,
        end=end + bound,
        budget=budget,
    )
    guarantee = (
        "The paper's conditions do not cover this; "
        "but no other tones in the window explain these peaks."
    )
    return Decoded(
        found.estimates,
        lists,
        bound,
        False,
        guarantee,
        f"Each is within {readable(bound)} Hz of its tone.",
    )


def _on_bins(
    rates: list[int], bins: list[list[int]], bound: Rational, limit: int | None, budget: int
) -> Decoded:
    count = max(map(len, bins))
    is_full = all(len(peaks) == count for peaks in bins)
    sure = collapsed_range(rates, count, bound) or 0
    if is_full:
        sure = max(sure, full_list_range(rates, count, bound) or 0)
    guaranteed = limit is not None and limit <= sure
    if guaranteed:
        guarantee = f"Under the assumptions, the guarantee covers tones up to {brief(sure)} Hz."
    elif limit is not None:
        guarantee = (
            f"The guarantee ends at {brief(sure)} Hz, below the range; "
            "but no other tones in the range explain these peaks."
        )
    else:
        guarantee = (
            f"No range was given. The guarantee needs that no tone is above {brief(sure)} Hz"
            + (", or that the tones meet the paper's range condition." if is_full else ".")
        )

    def decode(within: int | None) -> tuple[Fraction, ...]:
        return robust_gcrt(
            residue_sets=bins,
            moduli=rates,
            count=count,
            max_error=bound,
            range=within,
            budget=budget,
        ).estimates

    try:
        estimates = decode(sure if limit is None else limit)
    except NoSolutionError:
        if limit is not None or not is_full:
            raise
        estimates = decode(None)
    accuracy = f"Each is within {brief(bound)} Hz of the whole number nearest to its tone."
    return Decoded(estimates, tuple(map(tuple, bins)), bound, guaranteed, guarantee, accuracy)
