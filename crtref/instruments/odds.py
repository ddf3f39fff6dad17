"""What happens when the bounds are broken: seeded simulations, and bounds that would fit."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from math import ceil, floor, sqrt
from random import Random
from typing import NamedTuple

from crtref.core.digits import Rational
from crtref.core.errors import AmbiguousError, CRTError, LimitExceededError, NoSolutionError
from crtref.core.limits import Budget
from crtref.instruments.guarantees import is_safe, tolerated_bounds
from crtref.instruments.settings import Setup
from crtref.solvers.one.model import Model
from crtref.solvers.one.search import reduce_lattice
from crtref.solvers.one.unwrapping import bounds_that_fit, unwrap

SIGMAS = 4
ADVISED_OBSERVATIONS = 100
_GRAIN = 2**20
_Z_95 = 1.96

Draw = tuple[Rational | None, list[Rational]]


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
    """Count the answers to readings that are uniform over their turns, in whole steps if any."""
    model = setup.model
    is_whole = model.is_integer and all(modulus.denominator == 1 for modulus in model.moduli)
    steps = setup.steps or [1 if is_whole else Fraction(m, _GRAIN) for m in model.moduli]
    counts = [ceil(Fraction(m, step)) for m, step in zip(model.moduli, steps, strict=True)]

    def draw(random: Random) -> Draw:
        return None, [random.randrange(n) * step for n, step in zip(counts, steps, strict=True)]

    return _outcomes(setup, draw, trials, seed)["wrong"]


def gaussian_rates(
    setup: Setup, sigmas: Sequence[Rational], trials: int, seed: int
) -> dict[str, Rate]:
    """Count right, refused and wrong answers, for uniform values and independent Gaussian errors.

    An answer is wrong if it is half the smallest modulus off, and more than the slack.
    """
    model = setup.model

    def draw(random: Random) -> Draw:
        value: Rational = model.start + (model.end - model.start) * Fraction(
            random.getrandbits(53), 2**53
        )
        if model.is_integer:
            value = random.randint(ceil(model.start), max(floor(model.end), ceil(model.start)))
        seen: list[Rational] = [
            value + sigma * Fraction(round(random.gauss() * _GRAIN), _GRAIN) for sigma in sigmas
        ]
        if setup.steps:
            seen = [round(Fraction(x, s)) * s for x, s in zip(seen, setup.steps, strict=True)]
        return value, seen

    return _outcomes(setup, draw, trials, seed)


def advised_bounds(setup: Setup, sigmas: Sequence[Rational]) -> tuple[Rational, ...] | None:
    """Return four deviations and half a step, or if that is not safe, just below the limit."""
    halves = [Fraction(step, 2) for step in setup.steps or [0] * len(sigmas)]
    wanted = tuple(SIGMAS * sigma + half for sigma, half in zip(sigmas, halves, strict=True))
    model = replace(setup.model, bounds=wanted)
    most = tolerated_bounds(model, setup.budget)
    if most is None or any(a < b for a, b in zip(most, wanted, strict=True)):
        return most
    return wanted if is_safe(model, Budget(setup.budget)) else most


def _outcomes(
    setup: Setup, draw: Callable[[Random], Draw], trials: int, seed: int
) -> dict[str, Rate]:
    """Decode until there are enough trials, or the budget of one decoding is spent on them all."""
    seen = Counter[str]()
    with suppress(LimitExceededError):
        for outcome in _decoded(setup, draw, trials, Random(seed)):
            seen[outcome] += 1
    if not seen:
        raise LimitExceededError("budget: it is too small for one simulated decoding")
    return {name: Rate(seen[name], seen.total()) for name in ("right", "refused", "wrong")}


def _decoded(
    setup: Setup, draw: Callable[[Random], Draw], trials: int, random: Random
) -> Iterator[str]:
    model, budget = setup.model, Budget(setup.budget)
    reduce = lru_cache(maxsize=128)(reduce_lattice)
    for _ in range(trials):
        value, residues = draw(random)
        try:
            found = unwrap(model, residues, budget, reduce, advise=False)
        except (NoSolutionError, AmbiguousError):
            yield "refused"
        else:
            yield (
                "right" if value is not None and _is_near(model, found.estimate, value) else "wrong"
            )


def _is_near(model: Model, estimate: Fraction, value: Rational) -> bool:
    distance = abs(estimate - value)
    if model.cyclic:
        distance = min(distance, model.end - model.start - distance)
    return 2 * distance < min(model.moduli) or distance <= model.slack(range(len(model.moduli)))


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
