"""The operations on measurements: each checks its arguments, then calls a solver."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import islice

from crtref.core import numbers
from crtref.core.digits import Rational
from crtref.core.errors import InvalidInputError, LimitExceededError
from crtref.core.limits import DEFAULT_BUDGET, MAX_COUNT, Budget
from crtref.core.numbers import Exact
from crtref.solvers import results
from crtref.solvers.one import fitting, unwrapping
from crtref.solvers.one.model import (
    Model,
    Readings,
    Unknown,
    make_model,
    one_each,
    read_moduli,
    require_positive,
)

OneOrEach = Exact | Iterable[Exact]


def unwrap(
    *,
    residues: Iterable[Exact | None],
    moduli: Iterable[Exact],
    max_errors: OneOrEach,
    start: Exact = 0,
    end: Exact,
    unknown: Unknown = "real",
    outliers: Exact = 0,
    cyclic: bool = False,
    budget: int = DEFAULT_BUDGET,
) -> results.Unwrapping:
    """Return the least and greatest value of a window that explains some readings.

    Args:
        residues: A reading for each modulus. None is a missing one, and is left out.
        moduli: The lengths of the circles; any positive numbers.
        max_errors: The largest error of a reading, inclusive: one for all, or one each.
        start: The least value of the window.
        end: Its greatest value.
        unknown: Whether the value is "real" or an "integer".
        outliers: How many readings may be arbitrarily wrong; fewer than half.
        cyclic: Whether `start` and `end` are the same point, as on a shaft.
        budget: The steps of work allowed.

    Raises:
        NoSolutionError: Nothing explains the readings; its `max_errors` would.
        AmbiguousError: Explanations are further apart than the slack; see its `candidates`.

    >>> from fractions import Fraction
    >>> unwrap(residues=[Fraction(21, 2), 6], moduli=[19, 21], max_errors=Fraction(1, 4), end=180)
    Unwrapping(low=Fraction(193, 4), high=Fraction(193, 4), estimate=Fraction(193, 4),
               folding_numbers=(2, 2), outliers=())
    """
    model = read_model(moduli, max_errors, start, end, unknown, outliers, cyclic)
    return unwrapping.unwrap(model, read_readings(residues, model), numbers.as_budget(budget))


def unwrap_span(
    *,
    moduli: Iterable[Exact],
    max_errors: OneOrEach,
    unknown: Unknown = "real",
    outliers: Exact = 0,
    budget: int = DEFAULT_BUDGET,
) -> results.Span:
    """Return the length below which a window is never ambiguous, wherever it lies.

    It is the infimum of the distances, above the slack, at which two values can give the same
    readings.

    Args:
        moduli: The lengths of the circles; any positive numbers.
        max_errors: The largest error of a reading, inclusive: one for all, or one each.
        unknown: Whether the value is "real" or an "integer".
        outliers: How many readings may be arbitrarily wrong; fewer than half.
        budget: The steps of work allowed.

    >>> from decimal import Decimal
    >>> float(unwrap_span(moduli=[19, 21], max_errors=Decimal("0.28")).span)
    189.44
    """
    model = read_model(moduli, max_errors, 0, 0, unknown, outliers)
    return results.Span(unwrapping.first_confusion(model, numbers.as_budget(budget)))


def best_fit(
    *,
    residues: Iterable[Exact | None],
    moduli: Iterable[Exact],
    weights: OneOrEach = 1,
    start: Exact = 0,
    end: Exact,
    runners_up: int = 0,
    cyclic: bool = False,
    budget: int = DEFAULT_BUDGET,
) -> results.Fit:
    """Return the real value of a window whose worst weighted error is least; the least, in a tie.

    No bound is assumed, so nothing is guaranteed: compare the runners-up.

    Args:
        residues: A reading for each modulus. None is a missing one, and is left out.
        moduli: The lengths of the circles; any positive numbers.
        weights: Each reading's error is divided by its weight, which is above 0.
        start: The least value of the window.
        end: Its greatest value.
        runners_up: How many more fits to list. The list ends early where an error would reach
            half a modulus.
        cyclic: Whether `start` and `end` are the same point, as on a shaft.
        budget: The steps of work allowed.

    >>> best_fit(residues=[2, 7], moduli=[8, 12], end=24)
    Fit(estimate=Fraction(37, 2), error=Fraction(1, 2), folding_numbers=(2, 1), runners_up=())
    """
    model = read_model(moduli, 0, start, end, cyclic=cyclic)
    given = one_each(weights, "weights", len(model.moduli), numbers.as_rational)
    model = replace(model, bounds=require_positive(given, "weights"))
    return ranked_fit(model, read_readings(residues, model), runners_up, numbers.as_budget(budget))


def unwrap_several(
    *,
    residue_sets: Iterable[Iterable[Exact] | None],
    moduli: Iterable[Exact],
    count: Exact,
    max_errors: OneOrEach,
    start: Exact = 0,
    end: Exact,
    unknown: Unknown = "real",
    cyclic: bool = False,
    budget: int = DEFAULT_BUDGET,
) -> results.Targets:
    """Estimate several values from an unordered list of readings per modulus, on any moduli.

    Each estimate is within the largest bound of its value, in every explanation.

    Args:
        residue_sets: A list for each modulus, or None to leave it out. If one is shorter than
            `count`, it has lost its repeats, and the values are distinct.
        moduli: The lengths of the circles; any positive numbers.
        count: How many values there are.
        max_errors: The largest error of a reading, inclusive: one for all, or one per modulus.
        start: The least value of the window.
        end: Its greatest value.
        unknown: Whether the values are "real" or "integer".
        cyclic: Whether `start` and `end` are the same point, as on a shaft.
        budget: The steps of work allowed.

    Raises:
        NoSolutionError: No values explain the lists.
        AmbiguousError: No estimates serve every explanation; its `candidates` show that.

    >>> moduli = [101, 103, 107, 109]
    >>> lists = [[x % m for x in (-348, 420)] for m in moduli]
    >>> unwrap_several(
    ...     residue_sets=lists, moduli=moduli, count=2, max_errors=1, start=-500, end=500
    ... ).estimates
    (Fraction(-348, 1), Fraction(420, 1))
    """
    from crtref.solvers.several.measured import targets

    model = read_model(moduli, max_errors, start, end, unknown, 0, cyclic)
    size = numbers.as_count(count, len(model.moduli))
    lists = read_lists(residue_sets, model, size)
    return targets.unwrap_several(model, lists, size, numbers.as_budget(budget))


def ranked_fit(model: Model, readings: Readings, runners_up: object, budget: Budget) -> results.Fit:
    """Return the best fit with its runners-up; the model's bounds are the weights."""
    wanted = numbers.integer_from(0, runners_up, "runners_up")
    if wanted > MAX_COUNT:
        raise LimitExceededError(f"runners_up: limited to {MAX_COUNT:,}")
    if all(reading is None for reading in readings):
        raise InvalidInputError("residues: every reading is missing, so there is nothing to fit")
    best, *others = islice(fitting.ranked_fits(model, readings, budget), 1 + wanted)
    return replace(best, runners_up=tuple(others))


def read_model(
    moduli: object,
    max_errors: object,
    start: object = 0,
    end: object = 0,
    unknown: object = "real",
    outliers: object = 0,
    cyclic: object = False,
) -> Model:
    """Accept a model in exact numbers."""
    checked = read_moduli(moduli)
    bounds = one_each(max_errors, "max_errors", len(checked), numbers.as_max_error)
    return make_model(checked, bounds, start, end, unknown, outliers, cyclic)


def read_readings(residues: object, model: Model) -> Readings:
    """Accept a reading, or None, for each modulus."""
    given = numbers.as_list(residues, "residues")
    numbers.require_one_each("residues", len(given), len(model.moduli))
    return [
        None if reading is None else numbers.as_rational(reading, f"residues[{index}]")
        for index, reading in enumerate(given)
    ]


def read_lists(residue_sets: object, model: Model, count: int) -> list[list[Rational] | None]:
    """Accept an unordered list, or None, for each modulus."""
    rows = numbers.as_list(residue_sets, "residue_sets")
    numbers.require_one_each("residue_sets", len(rows), len(model.moduli))
    fields = (f"residue_sets[{index}]" for index in range(len(rows)))
    return [
        None
        if row is None
        else [numbers.as_rational(entry, field) for entry in numbers.as_entries(row, field, count)]
        for row, field in zip(rows, fields, strict=True)
    ]
