"""The least error that explains some readings. Here a model's bounds are weights."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from heapq import heappop, heappush
from math import ceil, floor, gcd

from crtref.core.digits import Rational
from crtref.core.limits import Budget, product_cost
from crtref.solvers.one.explanations import Explanations
from crtref.solvers.one.model import Model, Readings, common_denominator, folding_number
from crtref.solvers.one.search import between
from crtref.solvers.results import Fit

_PATIENCE = 6


def least_error(
    model: Model, readings: Readings, budget: Budget, below: Fraction | None = None
) -> Fraction | None:
    """Return the least s for which the bounds s·weight leave an explanation, if it is `below`.

    Each probe either rules out an error, or finds folding numbers, whose own least error is
    known exactly. Any two such errors are more than a tick apart, so the search can stop there.
    """
    start = ceil(model.start) if model.is_integer else model.start
    if start > model.end:
        return None
    tick = _tick(model, readings, budget)
    best = _error_near(start, model, readings, budget)
    best = best if below is None else min(best, below)
    ruled_out, misses, is_nearly_there = -1, 0, False
    while ruled_out < (just_below := ceil(best / tick) - 1):
        ticks = just_below if is_nearly_there else between(ruled_out + 1, just_below)
        explanations = Explanations(_at_error(model, ticks * tick), readings, budget)
        if (point := explanations.any()) is None:
            # Ticks can be tiny, and after a few misses the best so far is likely to be the best.
            misses += 1
            ruled_out, is_nearly_there = ticks, misses % _PATIENCE == 0
        else:
            best = _error_near(explanations.grid.value(point), model, readings, budget)
            is_nearly_there = not is_nearly_there
    return None if best == below else best


def ranked_fits(model: Model, readings: Readings, budget: Budget) -> Iterator[Fit]:
    """Yield the best fit, then the best with other folding numbers, and so on.

    The list ends where an error reaches half a modulus, as folding numbers then mean nothing.
    """
    present = [
        (reading, modulus, weight)
        for reading, modulus, weight in zip(readings, model.moduli, model.bounds, strict=True)
        if reading is not None
    ]
    meaningless = min(Fraction(modulus, 2 * weight) for _, modulus, weight in present)
    waiting: list[tuple[Fraction, Fraction, Fraction, Rational, Rational]] = []

    def consider(start: Rational, end: Rational, below: Fraction | None) -> None:
        part = replace(model, start=start, end=end)
        if (error := least_error(part, readings, budget, below)) is not None:
            explanations = Explanations(_at_error(part, error), readings, budget)
            low, high = explanations.window
            # Past the end of a cycle are its least values, which come first in a tie.
            wrapped = max(low, explanations.grid.up(model.end)) if model.cyclic else high + 1
            found = (explanations.first(least, high) for least in (wrapped, low))
            first = next((point for point in found if point is not None), None)
            assert first is not None
            value = explanations.grid.value(first)
            heappush(waiting, (error, model.wrapped(value), value, start, end))

    consider(model.start, model.end, None)
    is_uncut = model.cyclic
    while waiting:
        error, estimate, value, start, end = heappop(waiting)
        folds = (
            None if reading is None else folding_number(estimate, reading, modulus)
            for reading, modulus in zip(readings, model.moduli, strict=True)
        )
        yield Fit(estimate, error, tuple(folds))
        # The values with these folding numbers form an interval, which is now left out.
        nearest = [(r + folding_number(value, r, m) * m, Fraction(m, 2)) for r, m, _ in present]
        low, high = max(u - half for u, half in nearest), min(u + half for u, half in nearest)
        rest = [(high, low + end - start)] if is_uncut else [(start, low), (high, end)]
        is_uncut = False
        for window in rest:
            consider(*window, meaningless)


def _at_error(model: Model, error: Fraction) -> Model:
    return replace(model, bounds=tuple(error * weight for weight in model.bounds))


def _tick(model: Model, readings: Readings, budget: Budget) -> Fraction:
    """Return less than the gap between two errors: each is a length over one weight or two."""
    lengths = [*model.moduli, *(r for r in readings if r is not None), model.start, model.end]
    scale = common_denominator(model.bounds, budget)
    unit = Fraction(gcd(*(int(weight * scale) for weight in model.bounds)), scale)
    largest_sum = 2 * max(model.bounds) / unit
    return 1 / (2 * common_denominator(lengths, budget) * unit * largest_sum**2)


def _error_near(value: Rational, model: Model, readings: Readings, budget: Budget) -> Fraction:
    """Return the least error with a value's folding numbers, and without its worst readings."""
    unwrapped = [
        (reading + folding_number(value, reading, modulus) * modulus, weight)
        for reading, modulus, weight in zip(readings, model.moduli, model.bounds, strict=True)
        if reading is not None
    ]
    bits = max(abs(value.numerator), value.denominator).bit_length()
    budget.spend(16 * len(unwrapped) * product_cost(bits))
    unwrapped.sort(key=lambda pair: abs(Fraction(pair[0] - value, pair[1])))
    trusted = unwrapped[: max(len(unwrapped) - model.outliers, 0)]
    outside = (Fraction(max(model.start - u, u - model.end), a) for u, a in trusted)
    error = max([Fraction(0), *outside])
    # Raise the error until the two intervals that are furthest apart meet, and then look again.
    while trusted:
        u, a = max(trusted, key=lambda pair: pair[0] - error * pair[1])
        v, b = min(trusted, key=lambda pair: pair[0] + error * pair[1])
        if u - v <= error * (a + b):
            break
        error = Fraction(u - v, a + b)
    if not model.is_integer or not trusted:
        return error
    best = max(model.start, *(u - error * weight for u, weight in trusted))
    neighbours = [x for x in (floor(best), ceil(best)) if model.start <= x <= model.end]
    return min(max(abs(Fraction(u - x, weight)) for u, weight in trusted) for x in neighbours)
