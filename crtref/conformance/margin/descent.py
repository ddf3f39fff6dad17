"""From failures that were found, down to the least errors that still fail.

The errors at which a decoder fails form regions, and the lowest point of one may be on a corner, an
edge or a face of the box. So several walkers start from unlike failures. Each tries a lower level
with many small changes to its case, moves there if any still fails, and takes a shorter step if
none does. Those that lag are dropped. Nothing is assumed: only a reply that fails is a failure.
"""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import permutations
from math import pow
from random import Random
from statistics import fmean
from typing import NamedTuple

from crtref.conformance.margin.asking import Asker
from crtref.conformance.margin.plan import Probe
from crtref.conformance.margin.record import Outcome
from crtref.conformance.margin.scoring import Failure

_WALKERS, _WALKERS_AT_ENDS, _LAST_WALKERS = 24, 12, 3
_ROUNDS, _ROUNDS_TO_HALVE = 60, 5
_FIRST_STEP, _LONGEST_STEP, _SHORTEST_STEP = 0.2, 0.5, 0.001
_TRIES_AT_SHORTEST = 3
_RANDOM_MOVES = 10
_MOST_MOVED_AXES = 8


class _Point(NamedTuple):
    """A probe whose errors are shares of the limit, and so keep their size as the level changes."""

    value: int
    errors: Sequence[float]
    outliers: tuple[tuple[int, float], ...]

    @property
    def size(self) -> float:
        return max(map(abs, self.errors))


class Starts:
    """The lowest failure of each sort so far. A sort has one miss, and one pattern of signs."""

    def __init__(self) -> None:
        self._by_kind: dict[tuple[bool, Outcome], dict[object, Failure]] = {}

    def add(self, failures: Iterable[Failure]) -> None:
        """Keep those that are the lowest of their sort."""
        for failure in failures:
            signs = tuple(round(share) for share in failure.probe.direction)
            sort = failure.turns, signs, frozenset(axis for axis, _ in failure.probe.outliers)
            lowest = self._by_kind.setdefault((failure.at_end, failure.outcome), {})
            if sort not in lowest or failure.level < lowest[sort].level:
                lowest[sort] = failure

    def take(self) -> list[list[Failure]]:
        """Return the failures of each zone and outcome, the lowest first, and forget them."""
        kinds, self._by_kind = self._by_kind, {}
        return [sorted(lowest.values(), key=lambda f: f.level) for lowest in kinds.values()]


def descend(asker: Asker, failures: Sequence[Failure], random: Random) -> list[Failure]:
    """Walk down from failures of one zone and outcome. Return those of other kinds that it met."""
    count = _WALKERS_AT_ENDS if failures[0].at_end else _WALKERS
    if asker.restarts and failures[0].outcome is Outcome.CRASH:
        count = 1
    # The lowest start is not always above the lowest point, so half are drawn from the others.
    lowest, others = failures[: (count + 1) // 2], failures[(count + 1) // 2 :]
    starts = [*lowest, *random.sample(others, min(len(others), count // 2))]
    walkers, met = [_Walker(asker, start, random) for start in starts], []
    for done in range(1, _ROUNDS + 1):
        for walker in walkers:
            met += walker.step_down()
        if done % _ROUNDS_TO_HALVE == 0:
            walkers.sort(key=lambda walker: walker.level)
            del walkers[max(len(walkers) // 2, _LAST_WALKERS) :]
    return met


class _Walker:
    """The failing points at the lowest level that it has reached, and the step to try next."""

    def __init__(self, asker: Asker, start: Failure, random: Random) -> None:
        self._asker, self._plan, self._random = asker, asker.record.plan, random
        self._kind = start.at_end, start.outcome
        self.level, self._step, self._tries = start.level, _FIRST_STEP, _TRIES_AT_SHORTEST
        self._points = [self._point(start)]
        self._before: tuple[int, _Point] | None = None
        largest = max(self._plan.limit)
        self._weights = [float(Fraction(bound, largest)) for bound in self._plan.limit]
        self._largest_limit = largest * self._plan.scale

    def step_down(self) -> list[Failure]:
        """Try one lower level, and return the failures there that are of another kind."""
        if not self._tries or not self.level:
            return []
        drop = max(int(self.level * Fraction(self._step)), 1)
        level = self.level - drop
        probes = dict.fromkeys(self._probe(point, level) for point in self._moves(level))
        failures = self._asker.run(level, list(probes), is_planned=False)
        if alike := [f for f in failures if (f.at_end, f.outcome) == self._kind]:
            self._before = self.level, self._centre()
            self.level, self._points = level, list(map(self._point, alike))
            self._step, self._tries = min(2 * self._step, _LONGEST_STEP), _TRIES_AT_SHORTEST
        elif drop == 1 or self._step <= _SHORTEST_STEP:
            self._tries -= 1
            self._step /= 4
        else:
            self._step /= 3
        return [f for f in failures if (f.at_end, f.outcome) != self._kind]

    def _moves(self, level: int) -> Iterator[_Point]:
        """Yield points to try at a level. Errors that are too large for it are cut to its box."""
        random, shrink = self._random, level / self.level
        here = random.choice(self._points)
        for point in (self._centre(), min(self._points, key=lambda point: point.size), here):
            yield point
            yield self._scaled(point, shrink)
            yield self._recentred(point)
        if self._before:
            yield self._onwards(level, *self._before)
        axes = range(len(here.errors))
        for axis in random.sample(axes, min(len(axes), _MOST_MOVED_AXES)):
            nearby = here.errors[axis] + self._jitter(level)
            for error in (nearby, random.choice((-1.0, 1.0))):
                yield here._replace(errors=[*here.errors[:axis], error, *here.errors[axis + 1 :]])
        for _ in range(_RANDOM_MOVES):
            yield self._random_move(self._scaled(random.choice(self._points), shrink), level)

    def _random_move(self, point: _Point, level: int) -> _Point:
        random, plan = self._random, self._plan
        move = random.randrange(5 if point.outliers else 4)
        if move == 0:
            errors = [error + self._jitter(level) for error in point.errors]
            return point._replace(errors=errors)
        if move == 1:
            # An error at the box's side is usually needed there, so only the others move.
            side = 0.98 * (level / self._plan.full)
            errors = [e if abs(e) >= side else e + self._jitter(level) for e in point.errors]
            return point._replace(errors=errors)
        if move == 2:
            return point._replace(value=point.value + self._length(self._jitter(level)))
        if move == 3:
            distance = random.randint(0, plan.last - plan.first) >> random.randrange(12)
            return point._replace(value=point.value + random.choice((-1, 1)) * distance)
        outliers = [(axis, (x + random.gauss(0, self._step)) % 1) for axis, x in point.outliers]
        return point._replace(outliers=tuple(outliers))

    def _jitter(self, level: int) -> float:
        """Return a change of about the step's size, or up to 30 times that."""
        drop = (self.level - level) / self._plan.full
        return self._random.gauss(0, drop) * pow(30, self._random.random()) / 2

    def _centre(self) -> _Point:
        """Return the mean of the failing errors, which is well inside a convex region."""
        columns = zip(*(point.errors for point in self._points), strict=True)
        values = sorted(point.value for point in self._points)
        return _Point(values[len(values) // 2], list(map(fmean, columns)), self._points[0].outliers)

    def _scaled(self, point: _Point, shrink: float) -> _Point:
        """Shrink the errors. Near an end, the value comes nearer too, to stay in that zone."""
        plan, value = self._plan, point.value
        if self._kind[0]:
            end = plan.first if value - plan.first < plan.last - value else plan.last
            value = end + int((value - end) * Fraction(shrink))
        return _Point(value, [error * shrink for error in point.errors], point.outliers)

    def _recentred(self, point: _Point) -> _Point:
        """Keep the readings, and move the true value to where their errors are least."""
        wrong = {axis for axis, _ in point.outliers}
        pairs = enumerate(zip(point.errors, self._weights, strict=True))
        lengths = [(error * weight, weight) for axis, (error, weight) in pairs if axis not in wrong]
        if len(lengths) < 2 or not all(self._weights):
            return point
        size, high, weight = max(
            ((a - b) / (v + w), a, v) for (a, v), (b, w) in permutations(lengths, 2)
        )
        shift = high - size * weight
        errors = [e - shift / w for e, w in zip(point.errors, self._weights, strict=True)]
        return _Point(point.value + self._length(shift), errors, point.outliers)

    def _onwards(self, level: int, earlier_level: int, earlier: _Point) -> _Point:
        """Go on in the direction of the last step, which follows a narrow region to its tip."""
        here, ratio = self._centre(), (self.level - level) / (earlier_level - self.level)
        errors = [e + (e - old) * ratio for e, old in zip(here.errors, earlier.errors, strict=True)]
        return here._replace(errors=errors)

    def _length(self, share: float) -> int:
        """Return a share of the largest limit, in the plan's units."""
        return round(Fraction(share) * self._largest_limit)

    def _point(self, failure: Failure) -> _Point:
        value, direction, outliers = failure.probe
        size = failure.level / self._plan.full
        return _Point(value, [x * size for x in direction], outliers)

    def _probe(self, point: _Point, level: int) -> Probe:
        size = level / self._plan.full or 1.0
        direction = tuple(min(max(error / size, -1.0), 1.0) for error in point.errors)
        return Probe(self._plan.possible(point.value), direction, point.outliers)
