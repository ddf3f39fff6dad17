"""What happens when the bounds are broken: seeded simulations, and bounds that would fit."""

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
from crtref.instruments.analysis.guarantees import is_safe, tolerated_bounds
from crtref.instruments.analysis.sensor import Sensor
from crtref.instruments.settings import Setup
from crtref.solvers.one.model import Model
from crtref.solvers.one.search import reduce_lattice
from crtref.solvers.one.unwrapping import bounds_that_fit, unwrap

SIGMAS = 4
ADVISED_OBSERVATIONS = 100
_Z_95 = 1.96


class Rate(NamedTuple):
    """How often something happened."""

    hits: int
    trials: int

    @property
    def interval(self) -> tuple[float, float]:
        """Wilson's 95% interval for its probability."""
        z2, (hits, trials) = _Z_95**2, self
        half = _Z_95 * sqrt(hits * (trials - hits) / trials + z2 / 4)
        return max(hits + z2 / 2 - half, 0) / (trials + z2), (hits + z2 / 2 + half) / (trials + z2)

    def __str__(self) -> str:
        share, low, high = (
            f"{100 * x:.{3 + (x > 0.99)}g}%" for x in (self.hits / self.trials, *self.interval)
        )
        return f"{share} ({low} to {high})" if self.hits else f"none (at most {high})"


def junk_answered(setup: Setup, trials: int, seed: int) -> Rate:
    """Count the answers to raw readings that are uniform over their turns."""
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
    """Return four deviations and half a step, in the unknown's unit."""
    steps = setup.steps or [0] * len(sigmas)
    return tuple(
        SIGMAS * rounded(sigma * scale.factor, 9, "ROUND_CEILING") + Fraction(step, 2)
        for sigma, scale, step in zip(sigmas, setup.scales, steps, strict=True)
    )


def advised_bounds(setup: Setup, wanted: tuple[Rational, ...]) -> tuple[Rational, ...] | None:
    """Return the wanted bounds, or if they are not safe, bounds just below the limit."""
    model = replace(setup.model, bounds=wanted)
    most = tolerated_bounds(model, setup.budget)
    if most is None or any(a < b for a, b in zip(most, wanted, strict=True)):
        return most
    return wanted if is_safe(model, Budget(setup.budget)) else most


def _decoder(setup: Setup) -> Callable[[Sequence[Rational]], Fraction | None]:
    """Return `Instrument.unwrap` with None for a refusal, and one budget for all its calls."""
    budget, reduce = Budget(setup.budget), lru_cache(maxsize=128)(reduce_lattice)

    def decode(readings: Sequence[Rational]) -> Fraction | None:
        try:
            return unwrap(*setup.residues(readings), budget, reduce, advise=False).estimate
        except (NoSolutionError, AmbiguousError):
            return None

    return decode


def _repeated(trial: Callable[[], str], trials: int) -> Counter[str]:
    """Count the outcomes of all the trials, or of those that were done when the budget ran out."""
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
    """Say which bounds would fit half of some observations, and nine in ten."""
    needed, budget = [], Budget(setup.budget)
    for readings in observations:
        with suppress(CRTError):
            residues = setup.residues(readings)[1]
            if any(residue is not None for residue in residues):
                needed.append(bounds_that_fit(setup.model, residues, budget))
    found = sorted(filter(None, needed)) + [None] * needed.count(None)
    advice = [
        f"{setup.model.worded(bounds, 3)} would fit {words}"
        for share, words in ((0.5, "half"), (0.9, "nine in ten"))
        if found and (bounds := found[ceil(share * len(found)) - 1])
        if not setup.model.cyclic or 5 * max(bounds) < setup.model.end - setup.model.start
    ]
    sample = f"Of a sample of {len(found)}, {', and '.join(advice)}. " if advice else ""
    return (
        f"more were refused than answered. {sample}`crtref calibrate` estimates offsets and bounds"
    )
