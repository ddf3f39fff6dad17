"""Faulty operations on measurements: the mistakes of decoders for radars, encoders and fringes."""

from collections.abc import Callable
from fractions import Fraction
from math import lcm
from typing import Any

from crtref import AmbiguousError, NoSolutionError, best_fit, unwrap, unwrap_several, unwrap_span
from crtref.conformance.protocol import Json
from proofs_checks.implementations.specimen import ANSWERED, Specimen, misreading

_HAIR = Fraction(1, 10**9)


def _each(field: str, change: Callable[[Any], Any]) -> Callable[[Json], Any]:
    return lambda given: [change(entry) for entry in given[field]]


def _all(field: str, choose: Callable[[Any], Any]) -> Callable[[Json], Any]:
    return lambda given: choose(given[field])


def _without_wrapping(**given: Any) -> Fraction | None:
    """Take each reading as the value's own residue, give or take its error."""
    result = unwrap(**given)
    pairs = zip(given["moduli"], result.folding_numbers, strict=True)
    return result.estimate if all(k in (None, result.estimate // m) for m, k in pairs) else None


def _first_ghost(operation: Callable[..., Any]) -> Callable[..., Any]:
    def decode(**given: Any) -> Any:
        try:
            return operation(**given)
        except AmbiguousError as error:
            return error.candidates[0]

    return decode


def _nearest_anyway(**given: Any) -> Any:
    try:
        return unwrap(**given)
    except NoSolutionError:
        return best_fit(
            **{key: given[key] for key in ("moduli", "residues", "start", "end")}
        ).estimate


def _mean_of_all(**given: Any) -> Fraction:
    estimate = unwrap(**given).estimate
    pairs = zip(given["residues"], given["moduli"], strict=True)
    unwrapped = [r + round((estimate - r) / m) * m for r, m in pairs]
    return Fraction(sum(unwrapped), len(unwrapped))


def _refit(choose: Callable[[Json, Any], Any]) -> Callable[..., Any]:
    return lambda **given: choose(given, best_fit(**given, runners_up=1))


def _by_position(**given: Any) -> list[Fraction]:
    """Take the i-th entry of each list to be of one target."""
    lists, _ = given.pop("residue_sets"), given.pop("count")
    return [unwrap(**given, residues=row).estimate for row in zip(*lists, strict=False)]


_WINDOW: dict[str, dict[str, Callable[[Json], Any]]] = {
    "window taken to start at 0": {"start": lambda g: min(g["end"], 0)},
    "negative values left out": {"start": lambda g: min(max(g["start"], 0), g["end"])},
    "window open at its end": {"end": lambda g: max(g["end"] - _HAIR, g["start"])},
    "moduli rounded": {"moduli": _each("moduli", lambda m: round(m) or 1)},
}
_BOUNDS: dict[str, dict[str, Callable[[Json], Any]]] = {
    "largest bound for all": {"max_errors": _all("max_errors", max)},
    "first bound for all": {"max_errors": lambda g: g["max_errors"][0]},
    "strict bounds": {"max_errors": _each("max_errors", lambda t: t * (1 - _HAIR))},
    "unknown taken as an integer": {"unknown": lambda g: "integer"},
    "unknown taken as real": {"unknown": lambda g: "real"},
}
_OUTLIERS: dict[str, dict[str, Callable[[Json], Any]]] = {
    "outliers ignored": {"outliers": lambda g: 0},
    "one outlier at most": {"outliers": lambda g: min(g["outliers"], 1)},
}

FAULTS = [
    *(
        Specimen(operation.__name__, name, misreading(operation, **changes))
        for operation, faults in (
            (unwrap, _WINDOW | _BOUNDS | _OUTLIERS),
            (unwrap_span, _BOUNDS | _OUTLIERS),
            (best_fit, _WINDOW),
            (unwrap_several, _WINDOW | _BOUNDS),
        )
        for name, changes in faults.items()
    ),
    Specimen("unwrap", "errors do not wrap", _without_wrapping, ANSWERED),
    Specimen("unwrap", "first ghost", _first_ghost(unwrap)),
    Specimen("unwrap", "nearest value, however far", _nearest_anyway),
    Specimen("unwrap", "mean of all readings", _mean_of_all, ANSWERED),
    Specimen("unwrap", "lowest explanation", lambda **given: unwrap(**given).low),
    Specimen("unwrap", "absolute readings", misreading(unwrap, residues=_each("residues", abs))),
    Specimen(
        "unwrap",
        "estimate in a double",
        lambda **given: float(unwrap(**given).estimate),
        (*ANSWERED, "no-slack"),
    ),
    Specimen(
        "unwrap_span",
        "the period",
        lambda moduli, **given: lcm(*(m.numerator for m in moduli)),
    ),
    Specimen(
        "unwrap_span",
        "bounds not doubled",
        misreading(unwrap_span, max_errors=_each("max_errors", lambda t: t / Fraction(2))),
    ),
    Specimen("best_fit", "weights ignored", misreading(best_fit, weights=lambda g: 1)),
    Specimen(
        "best_fit",
        "weights inverted",
        misreading(best_fit, weights=_each("weights", lambda w: 1 / Fraction(w))),
    ),
    Specimen(
        "best_fit",
        "last of a tie",
        _refit(lambda given, fit: next((f for f in fit.runners_up if f.error == fit.error), fit)),
    ),
    Specimen("unwrap_several", "lists paired by position", _by_position, ANSWERED),
    Specimen("unwrap_several", "first explanation", _first_ghost(unwrap_several)),
    Specimen(
        "unwrap_several",
        "lost repeats not allowed for",
        misreading(unwrap_several, count=lambda g: max(map(len, g["residue_sets"]))),
    ),
]
