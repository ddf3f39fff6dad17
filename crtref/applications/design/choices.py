"""Choosing real moduli from those that can be had (Section V, for instruments)."""

from bisect import insort
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations
from math import comb

from crtref.core import numbers
from crtref.core.digits import Rational, readable, rounded
from crtref.core.errors import InvalidInputError, LimitExceededError, NoSolutionError
from crtref.core.limits import Budget
from crtref.instruments.guarantees import has_ghosts, is_safe, limit_factor
from crtref.instruments.instrument import Number
from crtref.instruments.settings import Setup, Unit, make_setup, read_bound
from crtref.solvers.one.model import Model

MOST_CANDIDATES, MOST_SETS = 5000, 200_000


@dataclass(frozen=True)
class Choice:
    """A set of moduli, with which the window is safe for every error below `limit`.

    That is in the readings' unit. At the given error, the estimate is within `accuracy`.
    """

    moduli: tuple[Rational, ...]
    limit: Fraction
    accuracy: Rational


def choose_moduli(
    *,
    candidates: Iterable[Number],
    choose: int,
    end: Number,
    reading_error: Number,
    start: Number = 0,
    unit: Unit = "native",
    counts_per_turn: Number | None = None,
    accuracy: Number | None = None,
    top: int = 5,
    progress: Callable[[float, float], None] | None = None,
) -> list[Choice]:
    """Try every set of `choose` candidates, and return the `top` that tolerate the most error.

    Of equal limits, the more accurate comes first.

    Args:
        candidates: The moduli that can be had.
        choose: How many of them make a set.
        end: The greatest value of the window.
        reading_error: A set qualifies only if the window is safe at this error, in the `unit`.
        start: The least value of the window.
        unit: Of the readings, as for `Instrument`.
        counts_per_turn: With the unit "counts", how many make one turn.
        accuracy: How near the estimate must be, at that error.
        top: How many sets to return at most.
        progress: Called with the sets that are done, and their total.

    Raises:
        NoSolutionError: No set qualifies.

    >>> choose_moduli(candidates=range(15, 25), choose=2, end=180, reading_error=0.28)[0].moduli
    (18, 22)
    """
    given = numbers.as_list(candidates, "candidates")
    size, top = numbers.integer_from(1, choose, "choose"), numbers.integer_from(1, top, "top")
    if len(given) > MOST_CANDIDATES or comb(len(given), min(size, len(given) + 1)) > MOST_SETS:
        raise LimitExceededError(
            f"candidates: limited to {MOST_CANDIDATES:,}, and to {MOST_SETS:,} sets; offer fewer"
        )
    if not (error := read_bound(reading_error, "reading_error")):
        raise InvalidInputError("reading_error: must be above 0")
    window = {"start": start, "end": end, "unit": unit, "counts_per_turn": counts_per_turn}
    alone = (make_setup(moduli=[m], reading_errors=error, **window) for m in given)
    singles = list({setup.model.moduli: setup for setup in alone}.values())
    if size > len(singles):
        raise InvalidInputError(f"choose: there are only {len(singles)} different candidates")
    needed = None if accuracy is None else read_bound(accuracy, "accuracy")
    finest = min(setup.model.bounds[0] for setup in singles)
    if needed is not None and finest > needed:
        raise NoSolutionError(f"at this error, the best accuracy of any set is {readable(finest)}")

    best: list[Choice] = []
    total = comb(len(singles), size)
    for done, chosen in enumerate(combinations(singles, size)):
        if progress:
            progress(done, total)
        model = _joined(chosen)
        if needed is not None and min(model.bounds) > needed:
            continue
        # One test for ghosts costs far less than the limit, and rules out most sets.
        to_beat = _just_below(best[-1].limit / error) if len(best) == top else 1
        widened = replace(model, bounds=tuple(to_beat * bound for bound in model.bounds))
        if has_ghosts(widened, Budget()) or not is_safe(model, Budget()):
            continue
        choice = Choice(model.moduli, limit_factor(model, Budget()) * error, min(model.bounds))
        insort(best, choice, key=lambda c: (-c.limit, c.accuracy))
        del best[top:]
    if not best:
        raise NoSolutionError(
            f"no {size} of these candidates are safe at this error; choose more of them"
        )
    return best


def _joined(singles: tuple[Setup, ...]) -> Model:
    moduli, bounds = zip(*((s.model.moduli[0], s.model.bounds[0]) for s in singles), strict=True)
    return Model(moduli, bounds, singles[0].model.start, singles[0].model.end)


def _just_below(factor: Fraction) -> Rational:
    return rounded(factor * Fraction(999, 1000), 4, "ROUND_FLOOR")
