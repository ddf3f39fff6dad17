"""Choosing real moduli from those that are available (Section V, for instruments)."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations
from math import comb

from crtref.core import numbers
from crtref.core.digits import Rational, readable, rounded
from crtref.core.errors import InvalidInputError, LimitExceededError, NoSolutionError
from crtref.core.floats import read_setting
from crtref.core.limits import Budget
from crtref.instruments.analysis.guarantees import has_ghosts, is_safe, limit_factor
from crtref.instruments.instrument import Number
from crtref.instruments.settings import Setup, make_setup, read_bound
from crtref.instruments.units import Unit, unit_named
from crtref.solvers.one.model import Model, one_each, require_positive

MOST_CANDIDATES, MOST_SETS = 5000, 200_000
# A bound in radians is rounded to nine digits, which moves a limit by less than this share.
_ROUNDING = Fraction(1, 10**7)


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
    keep: Iterable[Number] = (),
    progress: Callable[[float, float], None] | None = None,
) -> list[Choice]:
    """Try every set of `choose` candidates, and return the `top` that tolerate the most error.

    Of equal limits, the more accurate comes first. With radians or rounded floats, limits that
    agree to seven digits are equal.

    Args:
        candidates: The available moduli.
        choose: How many of them make a set.
        end: The greatest value of the window.
        reading_error: A set qualifies only if the window is safe at this error, in the `unit`.
        start: The least value of the window.
        unit: Of the readings, as for `Instrument`.
        counts_per_turn: With the unit "counts", how many make one turn.
        accuracy: How near the estimate must be, at that error.
        top: How many sets to return at most.
        keep: Moduli that every set must have. They count towards `choose`, and need not be
            among the candidates.
        progress: Called with the sets that are done, and their total.

    Raises:
        NoSolutionError: No set qualifies.

    >>> choose_moduli(candidates=range(15, 25), choose=2, end=180, reading_error=0.28)[0].moduli
    (18, 22)
    """
    given, fixed = numbers.as_list(candidates, "candidates"), numbers.as_list(keep, "keep")
    size, top = numbers.integer_from(1, choose, "choose"), numbers.integer_from(1, top, "top")
    if max(len(given), len(fixed)) > MOST_CANDIDATES:
        raise _too_many()
    require_positive(
        one_each(fixed, "keep", len(fixed), lambda m, f: read_setting(m, f).value), "keep"
    )
    if not (error := read_bound(reading_error, "reading_error")):
        raise InvalidInputError("reading_error: must be above 0")
    window = {"start": start, "end": end, "unit": unit, "counts_per_turn": counts_per_turn}

    def alone(moduli: Iterable[object]) -> dict[Rational, Setup]:
        setups = (make_setup(moduli=[m], reading_errors=error, **window) for m in moduli)
        return {setup.model.moduli[0]: setup for setup in setups}

    kept = alone(fixed)
    singles = list((alone(given) | kept).values())
    free = [place for place, setup in enumerate(singles) if setup.model.moduli[0] not in kept]
    held = [place for place, setup in enumerate(singles) if setup.model.moduli[0] in kept]
    if size < len(kept):
        raise InvalidInputError(
            f"choose: it counts the {len(kept)} moduli to keep, so {size} is too few"
        )
    if size > len(singles):
        raise InvalidInputError(f"choose: there are only {len(singles)} different candidates")
    if (total := comb(len(free), size - len(kept))) > MOST_SETS:
        raise _too_many()
    has_rounded_modulus = any(read_setting(m, "moduli").doubt for m in given + fixed)
    is_rounded = has_rounded_modulus or not unit_named(unit).is_exact
    needed = None if accuracy is None else read_bound(accuracy, "accuracy")
    finest = min(setup.model.bounds[0] for setup in singles)
    if needed is not None and finest > needed:
        raise NoSolutionError(f"at this error, the best accuracy of any set is {readable(finest)}")

    best: list[Choice] = []
    for done, chosen in enumerate(combinations(free, size - len(kept))):
        if progress:
            progress(done, total)
        model = _joined([singles[place] for place in sorted([*held, *chosen])])
        if needed is not None and min(model.bounds) > needed:
            continue
        # One test for ghosts costs far less than the limit, and rules out most sets.
        to_beat = _just_below(best[-1].limit / error) if len(best) == top else 1
        widened = replace(model, bounds=tuple(to_beat * bound for bound in model.bounds))
        if has_ghosts(widened, Budget()) or not is_safe(model, Budget()):
            continue
        choice = Choice(model.moduli, limit_factor(model, Budget()) * error, min(model.bounds))
        best = _ranked(best, choice, _ROUNDING if is_rounded else 0)[:top]
    if not best:
        including = f", with {readable(list(kept))} among them," if kept else ""
        raise NoSolutionError(
            f"no {size} of these candidates{including} are safe at this error; choose more of them"
        )
    return best


def _too_many() -> LimitExceededError:
    return LimitExceededError(
        f"candidates: limited to {MOST_CANDIDATES:,}, and to {MOST_SETS:,} sets; offer fewer"
    )


def _ranked(best: Sequence[Choice], new: Choice, rounding: Rational) -> list[Choice]:
    """Add a choice to the best. Limits that differ only by rounding become the least of them."""
    choices = [*best, new]
    tied = {c.limit for c in choices if abs(c.limit - new.limit) <= rounding * new.limit}
    levelled = (replace(c, limit=min(tied)) if c.limit in tied else c for c in choices)
    return sorted(levelled, key=lambda choice: (-choice.limit, choice.accuracy))


def _joined(singles: Sequence[Setup]) -> Model:
    moduli, bounds = zip(*((s.model.moduli[0], s.model.bounds[0]) for s in singles), strict=True)
    return Model(moduli, bounds, singles[0].model.start, singles[0].model.end)


def _just_below(factor: Fraction) -> Rational:
    return rounded(factor * Fraction(999, 1000), 4, "ROUND_FLOOR")
