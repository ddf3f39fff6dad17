"""One value from its readings, refusals that help, and the longest safe window."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import islice

from crtref.core.digits import Rational, readable
from crtref.core.errors import AmbiguousError, LimitExceededError, NoSolutionError
from crtref.core.limits import Budget
from crtref.solvers.one.explanations import Cluster, Explanations, searches
from crtref.solvers.one.fitting import least_error
from crtref.solvers.one.model import Model, Readings, folding_number, grid_for
from crtref.solvers.one.scanning import Scan, scanned_length
from crtref.solvers.one.search import Reducer, reduce_lattice
from crtref.solvers.results import Unwrapping

MOST_CANDIDATES = 16
_ROUNDED_UP = Fraction(10_001, 10_000)


def unwrap(
    model: Model,
    readings: Readings,
    budget: Budget,
    reduce: Reducer = reduce_lattice,
    *,
    advise: bool = True,
) -> Unwrapping:
    """Decode, or refuse. Advice is extra work, so running out of budget only cuts it short."""
    explanations = Explanations(model, readings, budget, reduce)
    low, high = explanations.opened_window()
    found = explanations.cluster(low, high)
    if found is None:
        raise unexplained(model, bounds_that_fit(model, readings, budget) if advise else None)
    if found.high - found.low <= explanations.slack:
        return _result(model, readings, explanations, found)
    candidates: list[Unwrapping] = []
    with suppress(LimitExceededError):
        for ghost in islice(_ghosts(explanations, low, high), advise * (MOST_CANDIDATES + 1)):
            candidates.append(_result(model, readings, explanations, ghost))
        if advise and len(candidates) <= MOST_CANDIDATES:
            raise _listed(candidates, "")
    if len(candidates) > 1:
        raise _listed(candidates[:MOST_CANDIDATES], ", and perhaps more")
    raise two_explanations(*(model.wrapped(explanations.grid.value(end)) for end in found[:2]))


def two_explanations(first: Rational, second: Rational) -> AmbiguousError:
    """Return the refusal that names two explanations and no more."""
    return AmbiguousError(f"both {readable(first)} and {readable(second)} explain the readings")


def unexplained(model: Model, bounds: tuple[Fraction, ...] | None = None) -> NoSolutionError:
    """Return the refusal of readings that nothing explains; `bounds` are some that would do."""
    but = f" but {model.outliers}" if model.outliers else ""
    message = (
        f"no {'integer' if model.is_integer else 'value'} in "
        f"[{readable(model.start)}, {readable(model.end)}] is within the bounds of all{but} "
        "readings"
    )
    return advised(message, model, bounds)


def advised(message: str, model: Model, bounds: tuple[Fraction, ...] | None) -> NoSolutionError:
    """Add bounds that would fit to a refusal, unless they are too large for the model's cycle."""
    # The words round each bound up, perhaps in another unit.
    if not bounds or (model.cyclic and 4 * max(bounds) * _ROUNDED_UP >= model.end - model.start):
        return NoSolutionError(message)
    error = NoSolutionError(f"{message}; {model.worded(bounds)} would fit")
    error.max_errors = bounds
    return error


def bounds_that_fit(
    model: Model, readings: Readings, budget: Budget
) -> tuple[Fraction, ...] | None:
    """Scale the bounds as little as possible; where one is 0, use the same bound for all."""
    weights = model.weights
    with suppress(LimitExceededError):
        if (error := least_error(replace(model, bounds=weights), readings, budget)) is not None:
            return tuple(error * weight for weight in weights)
    return None


def _ghosts(explanations: Explanations, low: int, high: int) -> Iterator[Cluster]:
    while (first := explanations.first(low, high)) is not None:
        found = explanations.cluster(first, min(first + explanations.slack, high))
        assert found is not None
        yield found
        low = first + explanations.slack + 1


def _listed(candidates: list[Unwrapping], more: str) -> AmbiguousError:
    candidates.sort(key=lambda candidate: candidate.estimate)
    values = ", ".join(
        readable(candidate.estimate).removeprefix("about ") for candidate in candidates
    )
    error = AmbiguousError(
        f"the readings fit values near {values}{more}; narrow the window or the bounds"
    )
    error.candidates = tuple(candidates)
    return error


def _result(
    model: Model, readings: Readings, explanations: Explanations, found: Cluster
) -> Unwrapping:
    low, high = explanations.grid.value(found.low), explanations.grid.value(found.high)
    estimate, half = model.wrapped((low + high) / 2), (high - low) / 2
    folds = tuple(
        folding_number(estimate, reading, modulus)
        if reading is not None and i in found.fitted
        else None
        for i, (reading, modulus) in enumerate(zip(readings, model.moduli, strict=True))
    )
    unfitted = (i for i, r in enumerate(readings) if r is not None and i not in found.fitted)
    return Unwrapping(estimate - half, estimate + half, estimate, folds, tuple(unfitted))


def first_confusion(model: Model, budget: Budget, up_to: Rational | None = None) -> Fraction:
    """Return the infimum of the distances above the slack that give the same readings.

    Such a distance is within 2t of a multiple of the modulus, at all but 2e of them. If there is
    none `up_to` some length, any number above that length may be returned.
    """
    # On a grid twice too fine, an odd point stands for the open interval that holds it.
    grid = grid_for(model, (), budget, finer=2)
    slack = model.slack(range(len(model.moduli)))
    pairs = enumerate(zip(model.moduli, model.bounds, strict=True))
    arcs = {i: grid.arc(modulus, 0, 2 * bound) for i, (modulus, bound) in pairs}
    low = grid.down(slack) + 1
    best = low + grid.down(model.period) - 1
    best -= best % grid.down(model.period)
    if up_to is not None:
        best = min(best, max(grid.down(up_to), low) + 1)
    searched, dropped = low, 2 * model.outliers
    if (length := scanned_length(list(arcs.values()), dropped)) > 0:
        searched = min(low + length, best)
        scan = Scan([grid.values_allowed], list(arcs.values()), dropped, budget)
        best = best if (found := scan.first(low, searched - 1)) is None else found
    for _, search in (
        searches(grid, arcs, dropped, budget, reduce_lattice) if searched < best else ()
    ):
        if searched < best and (found := search.first(searched, best - 1)) is not None:
            best = found
    return Fraction(slack) if best == low and not model.is_integer else grid.value(best)
