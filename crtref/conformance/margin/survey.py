"""The cases of a margin that do not depend on any answer.

A *sweep* moves the true value evenly over the window and keeps the errors the same, so the
readings move evenly too and no stretch is stepped over. The *ladder* raises the size of the errors
in 100 rungs. It spreads values over the folds and the window, and errors over the corners, edges,
faces and inside of their box.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from heapq import merge
from itertools import product
from math import ceil
from random import Random

from crtref.conformance.margin.plan import Direction, Plan, Probe, Stage
from crtref.core.errors import LimitExceededError
from crtref.core.numbers import integer_from

DEFAULT_VALUES = 2000
MOST_VALUES = 100_000

_RUNGS = 100
_MOST_CORNER_MODULI = 5
_SWEPT_DIRECTIONS = 8
_SCATTERED_IN_A_CHECK = 2000
_FOLDS_IN_A_CHECK = 3000
_ENDS_IN_A_CHECK = 40


@dataclass(frozen=True)
class Density:
    """How many cases a ladder has."""

    every: int
    """A fold gets each corner on one rung in this many, or in more if a rung would be too long."""
    most_in_folds: int
    scattered: int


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
        # An odd fraction keeps the sweep from meeting a fine reading at the same few phases.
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
            sweeps.append((quiet, [_probe(self.plan, *probe[:2], self.random) for probe in probes]))
        small = min(max(self.plan.full // 10, quiet, 1), self.plan.top)
        sweeps.append((small, self._sweep(tuple((-1.0) ** axis for axis in self._axes))))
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
        chosen = random.sample(pairs, min(len(pairs), _FOLDS_IN_A_CHECK))
        spots = [(_in_fold(plan, fold, reach, random), corner) for fold, corner in chosen]
        yield level, [_probe(plan, value, corner, random) for value, corner in spots]
        yield level, self._scattered(_SCATTERED_IN_A_CHECK)

    def close_look_at_ends(self, level: int) -> Stage:
        """Return many cases at one level, near the ends of the window."""
        plan, random, reach = self.plan, self.random, self.plan.reach(level)
        values = (x for _ in range(_ENDS_IN_A_CHECK) for x in _near_ends(plan, reach, random))
        return level, [_probe(plan, x, self._direction(), random) for x in values for _ in range(4)]

    def _sweep(self, direction: Direction) -> list[Probe]:
        plan = self.plan
        phase = self.random.randrange(self._spacing // plan.stride) * plan.stride
        values = {plan.first, *range(plan.first + phase, plan.last, self._spacing), plan.last}
        return [Probe(value, direction) for value in sorted(values)]

    def _swept_directions(self) -> list[Direction]:
        """Return every corner, and with few moduli each error alone, or else a spread of corners.

        In the spread, any two of the first seven readings get all four pairs of signs.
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
        """Draw a corner, or a point of an edge or a face. Some of its free errors are 0."""
        random, size = self.random, len(self._axes)
        shares = [random.choice((-1.0, 1.0)) for _ in self._axes]
        free = random.choice([0, 1, 1, random.randrange(size), size - 1])
        for axis in random.sample(self._axes, min(free, size - 1)):
            shares[axis] = 0.0 if random.random() < 0.2 else random.uniform(-1, 1)
        return tuple(shares)


def fold_ladder(plan: Plan, density: Density, seed: int) -> Iterator[Stage]:
    """Yield each rung's cases in the folds and at the ends.

    With the offline density, these are all the cases of a file of the first edition. Stored
    answers are matched to them, so neither they nor the order of the random draws may change.
    """
    random, top = Random(f"margin {seed}"), plan.top
    levels = sorted({min(plan.full * rung // _RUNGS, top) for rung in range(1, _RUNGS + 1)})
    if plan.is_whole:
        levels = sorted({0, *levels})
    corners = _corners(plan)
    pairs = list(product(plan.folds, [*corners, *[None] * (len(corners) // 4 or 1)]))
    random.shuffle(pairs)
    every = max(
        ceil(density.every * len(levels) / _RUNGS), ceil(len(pairs) / density.most_in_folds)
    )
    for rung, level in enumerate(levels):
        reach = plan.reach(level)
        is_whole_rung = level == top and density is OFFLINE
        chosen = pairs if is_whole_rung else pairs[rung % every :: every]
        spots = [(_in_fold(plan, fold, reach, random), corner) for fold, corner in chosen]
        ends = product(_near_ends(plan, reach, random), corners)
        spots += list(ends)[rung % 3 :: 1 if level == top else 3]
        yield level, [_probe(plan, value, corner, random) for value, corner in spots]


def _corners(plan: Plan) -> Sequence[Direction]:
    if (size := len(plan.limit)) <= _MOST_CORNER_MODULI:
        return list(product((-1.0, 1.0), repeat=size))
    # With many moduli, a corner is left empty here, and drawn anew each time.
    return [()] * 2 ** (_MOST_CORNER_MODULI - 1)


def _in_fold(plan: Plan, fold: tuple[int, int], reach: int, random: Random) -> int:
    low, high = fold
    # Half of them are so near an edge that a reading may wrap.
    near = random.randint(0, min(reach // 2, high - low - 1))
    x = random.choice([low + near, high - 1 - near, *[random.randrange(low, high)] * 2])
    return plan.possible(x + plan.stride - 1)


def _near_ends(plan: Plan, reach: int, random: Random) -> list[int]:
    depths = 0, random.randint(0, reach // 2), random.randint(0, reach)
    inside = [min(depth // plan.stride * plan.stride, plan.last - plan.first) for depth in depths]
    return [x for depth in inside for x in (plan.first + depth, plan.last - depth)]


def _probe(plan: Plan, value: int, direction: Direction | None, random: Random) -> Probe:
    """Draw the outliers, and for a direction that is None or empty, an inner point or a corner."""
    axes = range(len(plan.limit))
    if direction is None:
        direction = tuple(random.uniform(-1, 1) for _ in axes)
    direction = direction or tuple(random.choice((-1.0, 1.0)) for _ in axes)
    wrong = random.sample(axes, random.randint(0, plan.model.outliers))
    return Probe(value, direction, tuple((axis, random.random()) for axis in wrong))
