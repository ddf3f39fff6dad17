"""The cases of a margin that do not depend on any answer.

A *sweep* moves the true value evenly over the window and keeps the errors the same, so the
readings move evenly too and no stretch is stepped over. The *ladder* raises the size of the errors
in 100 rungs. It spreads values over the folds and the window, and errors over the corners, edges,
faces and inside of their box. A *close look* spends many cases on one level.

Stored answers are matched to these cases, so the order of the random draws may not change.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from heapq import merge
from itertools import product
from math import ceil
from random import Random

from crtref.conformance.cases.folds import Fold
from crtref.conformance.margin.plan import Direction, Plan, Probe, Stage
from crtref.core.errors import LimitExceededError
from crtref.core.numbers import integer_from

DEFAULT_VALUES = 2000
MOST_VALUES = 100_000

_RUNGS = 100
_MOST_CORNER_MODULI = 5
_SWEPT_DIRECTIONS = 8
_SCATTERED_PER_CLOSE_LOOK = 2000
_FOLDS_PER_CLOSE_LOOK = 3000
_ENDS_PER_CLOSE_LOOK = 40


@dataclass(frozen=True)
class Density:
    """How many cases a ladder has."""

    every: int
    """Each fold meets each corner once in this many rungs, or less often if there are many."""
    most_in_folds: int
    """The most cases of that sort on one rung."""
    scattered: int
    """How many more cases each rung spreads over the window."""


# A live decoder gets a sparser ladder than a file does, since the search fills it in.
LIVE = Density(every=16, most_in_folds=200, scattered=120)
OFFLINE = Density(every=2, most_in_folds=1500, scattered=200)


def as_values(values: object) -> int:
    """Accept how many true values a sweep is to visit, at least."""
    if (count := integer_from(1, values, "values")) > MOST_VALUES:
        raise LimitExceededError(f"values: limited to {MOST_VALUES:,}")
    return count


class Survey:
    """Seeded cases for one plan. A sweep's values are less than 1/`values` of the window apart."""

    def __init__(self, plan: Plan, seed: int, values: int = DEFAULT_VALUES) -> None:
        self.plan, self._seed = plan, seed
        self.random = Random(f"survey {seed}")
        self._axes = range(len(plan.limit))
        # With a round spacing, a sweep would meet a short modulus at the same few phases. The
        # factor 1000/1019 prevents that.
        strides = (plan.last - plan.first) * 1000 // (1019 * values * plan.stride)
        self._spacing = max(strides, 1) * plan.stride
        # This sweep has no errors, or no more than the readings' steps bring.
        probes = self._sweep((0.0,) * len(self._axes))
        self.quiet_level = plan.least_level(probe.value for probe in probes)
        self.quiet_sweep: Stage = self.quiet_level, probes

    def stages(self, density: Density) -> Iterator[Stage]:
        """Yield the ladder and the sweeps at small errors, from the lowest level up."""
        quiet, probes = self.quiet_sweep
        sweeps = [self.quiet_sweep]
        if self.plan.model.outliers:
            with_outliers = [
                _probe(self.plan, probe.value, probe.direction, self.random) for probe in probes
            ]
            sweeps.append((quiet, with_outliers))
        small = min(max(self.plan.full // 10, quiet, 1), self.plan.top)
        alternating = tuple((-1.0) ** axis for axis in self._axes)
        sweeps.append((small, self._sweep(alternating)))
        ladder = (
            (level, probes + self._scattered(density.scattered))
            for level, probes in fold_ladder(self.plan, density, self._seed)
        )
        return merge(sweeps, ladder, key=lambda stage: stage[0])

    def close_look(self, level: int) -> Iterator[Stage]:
        """Yield many cases at one level: sweeps in several directions, the folds, and scatter."""
        plan, random, reach = self.plan, self.random, self.plan.reach(level)
        for direction in self._swept_directions():
            yield level, self._sweep(direction)
        pairs = list(product(plan.folds, _corners(plan)))
        chosen = random.sample(pairs, min(len(pairs), _FOLDS_PER_CLOSE_LOOK))
        spots = [(_in_fold(plan, fold, reach, random), corner) for fold, corner in chosen]
        yield level, [_probe(plan, value, corner, random) for value, corner in spots]
        yield level, self._scattered(_SCATTERED_PER_CLOSE_LOOK)

    def close_look_at_ends(self, level: int) -> Stage:
        """Return many cases at one level, near the ends of the window."""
        plan, random, reach = self.plan, self.random, self.plan.reach(level)
        probes = []
        for _ in range(_ENDS_PER_CLOSE_LOOK):
            for value in _near_ends(plan, reach, random):
                probes += [_probe(plan, value, self._direction(), random) for _ in range(4)]
        return level, probes

    def _sweep(self, direction: Direction) -> list[Probe]:
        plan = self.plan
        phase = self.random.randrange(self._spacing // plan.stride) * plan.stride
        values = {plan.first, *range(plan.first + phase, plan.last, self._spacing), plan.last}
        return [Probe(value, direction) for value in sorted(values)]

    def _swept_directions(self) -> list[Direction]:
        """Return up to eight directions: the corners, and then each error alone.

        With more than eight corners, take the rows of a Hadamard matrix. Then any two of the first
        seven readings still get all four pairs of signs.
        """
        if 2 ** len(self._axes) > _SWEPT_DIRECTIONS:
            return [
                tuple((-1.0) ** (row & (axis % 7 + 1)).bit_count() for axis in self._axes)
                for row in range(_SWEPT_DIRECTIONS)
            ]
        alone = [
            tuple(sign if axis == chosen else 0.0 for axis in self._axes)
            for chosen, sign in product(self._axes, (-1.0, 1.0))
        ]
        return list(dict.fromkeys([*_corners(self.plan), *alone]))[:_SWEPT_DIRECTIONS]

    def _scattered(self, count: int) -> list[Probe]:
        """Return a value in each of `count` equal parts of the window, each with its own errors."""
        plan, random = self.plan, self.random
        length = plan.last - plan.first + plan.stride
        places = ((part * length + random.randrange(length)) // count for part in range(count))
        return [
            _probe(plan, plan.possible(plan.first + place), self._direction(), random)
            for place in places
        ]

    def _direction(self) -> Direction:
        """Draw a corner, and free some of its errors to get a point of an edge or a face."""
        random, size = self.random, len(self._axes)
        shares = [random.choice((-1.0, 1.0)) for _ in self._axes]
        free = random.choice([0, 1, 1, random.randrange(size), size - 1])
        for axis in random.sample(self._axes, min(free, size - 1)):
            shares[axis] = 0.0 if random.random() < 0.2 else random.uniform(-1, 1)
        return tuple(shares)


def fold_ladder(plan: Plan, density: Density, seed: int) -> Iterator[Stage]:
    """Yield each rung's cases in the folds and at the ends.

    With the offline density, these are all the cases of a file of the first edition.
    """
    random, top = Random(f"margin {seed}"), plan.top
    levels = sorted({min(plan.full * rung // _RUNGS, top) for rung in range(1, _RUNGS + 1)})
    if plan.is_whole:
        levels = sorted({0, *levels})
    corners = _corners(plan)
    inner_points = [None] * max(len(corners) // 4, 1)
    pairs = list(product(plan.folds, [*corners, *inner_points]))
    random.shuffle(pairs)
    every = max(
        ceil(density.every * len(levels) / _RUNGS), ceil(len(pairs) / density.most_in_folds)
    )
    for rung, level in enumerate(levels):
        reach = plan.reach(level)
        has_every_pair = level == top and density is OFFLINE
        chosen = pairs if has_every_pair else pairs[rung % every :: every]
        spots = [(_in_fold(plan, fold, reach, random), corner) for fold, corner in chosen]
        # The cases at the ends take turns too: each rung below the top has a third of them.
        at_ends = list(product(_near_ends(plan, reach, random), corners))[rung % 3 :]
        spots += at_ends if level == top else at_ends[::3]
        yield level, [_probe(plan, value, corner, random) for value, corner in spots]


def _corners(plan: Plan) -> Sequence[Direction]:
    if (size := len(plan.limit)) <= _MOST_CORNER_MODULI:
        return list(product((-1.0, 1.0), repeat=size))
    # With many moduli, a corner is left empty here, and drawn anew each time.
    return [()] * 2 ** (_MOST_CORNER_MODULI - 1)


def _in_fold(plan: Plan, fold: Fold[int], reach: int, random: Random) -> int:
    """Draw a true value in a fold. Half the draws are so near an edge that a reading may wrap."""
    start, stop = fold
    depth = random.randint(0, min(reach // 2, stop - start - 1))
    anywhere = random.randrange(start, stop)
    place = random.choice([start + depth, stop - 1 - depth, anywhere, anywhere])
    return plan.possible(place + plan.stride - 1)


def _near_ends(plan: Plan, reach: int, random: Random) -> list[int]:
    """Return both ends of the window, and two random values within `reach` of each."""
    values = []
    for drawn in (0, random.randint(0, reach // 2), random.randint(0, reach)):
        depth = min(drawn // plan.stride * plan.stride, plan.last - plan.first)
        values += [plan.first + depth, plan.last - depth]
    return values


def _probe(plan: Plan, value: int, direction: Direction | None, random: Random) -> Probe:
    """Draw a probe's outliers. For None, also draw an inner point, and for (), a corner."""
    axes = range(len(plan.limit))
    if direction is None:
        direction = tuple(random.uniform(-1, 1) for _ in axes)
    elif not direction:
        direction = tuple(random.choice((-1.0, 1.0)) for _ in axes)
    outliers = random.sample(axes, random.randint(0, plan.model.outliers))
    return Probe(value, direction, tuple((axis, random.random()) for axis in outliers))
