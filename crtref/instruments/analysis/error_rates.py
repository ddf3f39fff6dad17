"""What happens when errors exceed the bounds: simulated rates, and advice on better bounds."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from math import ceil, sqrt
from typing import NamedTuple

from crtref.core.digits import Rational, rounded
from crtref.core.errors import AmbiguousError, CRTError, LimitExceededError, NoSolutionError
from crtref.core.limits import Budget
from crtref.instruments.analysis.guarantees import is_any_smaller, is_safe, tolerated_bounds
from crtref.instruments.analysis.sensor import Sensor
from crtref.instruments.settings import Setup
from crtref.solvers.one.model import Model
from crtref.solvers.one.search import reduce_lattice
from crtref.solvers.one.unwrapping import bounds_that_fit, unwrap

SIGMAS = 4
"""An advised bound is this many standard deviations."""

ADVISED_OBSERVATIONS = 100
"""The size of a sample that is enough for `advice_on_bounds`."""

_Z_95 = 1.96


class Rate(NamedTuple):
    """How many trials of a simulation had some outcome."""

    hits: int
    trials: int

    @property
    def interval(self) -> tuple[float, float]:
        """Wilson's 95% confidence interval for the outcome's probability."""
        hits, trials, z_squared = self.hits, self.trials, _Z_95**2
        centre = hits + z_squared / 2
        radius = _Z_95 * sqrt(hits * (trials - hits) / trials + z_squared / 4)
        total = trials + z_squared
        return max(centre - radius, 0) / total, (centre + radius) / total

    def __str__(self) -> str:
        low, high = map(_as_percentage, self.interval)
        if not self.hits:
            return f"none (at most {high})"
        return f"{_as_percentage(self.hits / self.trials)} ({low} to {high})"


def _as_percentage(share: float) -> str:
    # Near 100%, three digits would hide the failures.
    digits = 4 if share > 0.99 else 3
    return f"{100 * share:.{digits}g}%"


def junk_answered(setup: Setup, trials: int, seed: int) -> Rate:
    """Count how often random readings, uniform over their turns, get an answer."""
    sensor, decode = Sensor(setup, seed), _decoder(setup)

    def trial() -> str:
        return "refused" if decode(sensor.junk_readings()) is None else "answered"

    outcomes = _repeated(trial, trials)
    return Rate(outcomes["answered"], outcomes.total())


def gaussian_rates(
    setup: Setup, sigmas: Sequence[Rational], trials: int, seed: int
) -> dict[str, Rate]:
    """Count right, refused and wrong answers, for uniform values and independent Gaussian errors.

    The `sigmas` are in the readings' unit.
    """
    sensor, decode = Sensor(setup, seed, sigmas), _decoder(setup)

    def trial() -> str:
        value = sensor.value()
        estimate = decode(sensor.noisy_readings(value))
        if estimate is None:
            return "refused"
        return "right" if _is_right(setup.model, estimate, value) else "wrong"

    outcomes = _repeated(trial, trials)
    return {name: Rate(outcomes[name], outcomes.total()) for name in ("right", "refused", "wrong")}


def wrong_distance(model: Model) -> Fraction:
    """Return the distance from the value at which an answer is wrong: half the smallest modulus."""
    return Fraction(min(model.moduli), 2)


def wanted_bounds(setup: Setup, sigmas: Sequence[Rational]) -> tuple[Rational, ...]:
    """Return `SIGMAS` standard deviations plus half a step, in the unknown's unit."""
    steps = setup.steps or [0] * len(sigmas)
    return tuple(
        SIGMAS * rounded(sigma * scale.factor, 9, "ROUND_CEILING") + Fraction(step, 2)
        for sigma, scale, step in zip(sigmas, setup.scales, steps, strict=True)
    )


def advised_bounds(setup: Setup, wanted: tuple[Rational, ...]) -> tuple[Rational, ...] | None:
    """Return the wanted bounds, or if they are not safe, bounds just below the limit."""
    model = replace(setup.model, bounds=wanted)
    tolerated = tolerated_bounds(model, setup.budget)
    if tolerated is None or is_any_smaller(tolerated, wanted):
        return tolerated
    return wanted if is_safe(model, Budget(setup.budget)) else tolerated


def _decoder(setup: Setup) -> Callable[[Sequence[Rational]], Fraction | None]:
    """Return `Instrument.unwrap` with None for a refusal, and one budget for all its calls."""
    budget, reduce = Budget(setup.budget), lru_cache(maxsize=128)(reduce_lattice)

    def decode(readings: Sequence[Rational]) -> Fraction | None:
        model, residues = setup.residues(readings)
        try:
            return unwrap(model, residues, budget, reduce, advise=False).estimate
        except (NoSolutionError, AmbiguousError):
            return None

    return decode


def _repeated(trial: Callable[[], str], trials: int) -> Counter[str]:
    """Count the outcomes of the trials. Stop early if the budget runs out."""
    outcomes = Counter[str]()
    with suppress(LimitExceededError):
        for _ in range(trials):
            outcomes[trial()] += 1
    if not outcomes:
        raise LimitExceededError("budget: it is too small for one simulated decoding")
    return outcomes


def _is_right(model: Model, estimate: Fraction, value: Rational) -> bool:
    distance = abs(estimate - value)
    if model.cyclic:
        distance = min(distance, model.end - model.start - distance)
    return distance < wrong_distance(model)


def advice_on_bounds(setup: Setup, observations: Iterable[Sequence[object]]) -> str:
    """Tell a user whose readings were mostly refused which bounds would fit a sample of them."""
    model, needed = setup.model, _needed_bounds(setup, observations)
    clauses = []
    for share, share_in_words in ((0.5, "half"), (0.9, "nine in ten")):
        bounds = needed[ceil(share * len(needed)) - 1] if needed else None
        if bounds is None:
            continue
        # A cyclic model refuses a bound of a quarter of its cycle, so none near that is advised.
        if not model.cyclic or 5 * max(bounds) < model.end - model.start:
            clauses.append(f"{model.worded(bounds, 3)} would fit {share_in_words}")
    sentences = ["more observations were refused than decoded"]
    if clauses:
        sentences.append(f"Of a sample of {len(needed)}, {', and '.join(clauses)}")
    sentences.append("`crtref calibrate` estimates offsets and bounds")
    return ". ".join(sentences)


def _needed_bounds(
    setup: Setup, observations: Iterable[Sequence[object]]
) -> list[tuple[Fraction, ...] | None]:
    """Return the least bounds that fit each readable observation, from the smallest up.

    An observation for which none were found within the budget counts as None, and comes last.
    """
    needed, budget = [], Budget(setup.budget)
    for readings in observations:
        with suppress(CRTError):
            _, residues = setup.residues(readings)
            if any(residue is not None for residue in residues):
                needed.append(bounds_that_fit(setup.model, residues, budget))
    found = sorted(bounds for bounds in needed if bounds is not None)
    return [*found, *(bounds for bounds in needed if bounds is None)]
