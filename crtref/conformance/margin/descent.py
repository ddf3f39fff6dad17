"""A local search from known failures, down to the smallest errors that still fail.

The errors at which a decoder fails form regions, and the lowest point of one may be on a corner, an
edge or a face of the box. So several *walkers* start from dissimilar failures. Each tries a lower
level with many small changes to its case. It moves there if any of them still fails, and otherwise
shortens its step. Every few rounds, the higher half of the walkers is dropped.

The moves are only guesses. Every case is run and judged, so a poor guess can leave the margin too
high, but never too low.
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

_WALKERS = 24
_WALKERS_AT_ENDS = 12
_LAST_WALKERS = 3
_ROUNDS = 60
_ROUNDS_TO_HALVE = 5
# A step is the share by which a walker lowers its level.
_FIRST_STEP = 0.2
_LONGEST_STEP = 0.5
_SHORTEST_STEP = 0.001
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
    """Dissimilar failures to descend from.

    A failure's *kind* is its zone and outcome. Within a kind, failures are similar if they have the
    same miss, the same signs of errors and the same outliers, and only the lowest of those is kept.
    """

    def __init__(self) -> None:
        self._by_kind: dict[tuple[bool, Outcome], dict[object, Failure]] = {}

    def add(self, failures: Iterable[Failure]) -> None:
        """Keep each failure unless a similar one is as low."""
        for failure in failures:
            signs = tuple(round(share) for share in failure.probe.direction)
            outliers = frozenset(axis for axis, _ in failure.probe.outliers)
            pattern = failure.half_turns, signs, outliers
            lowest = self._by_kind.setdefault((failure.at_end, failure.outcome), {})
            if pattern not in lowest or failure.level < lowest[pattern].level:
                lowest[pattern] = failure

    def take(self) -> list[list[Failure]]:
        """Return the failures of each zone and outcome, the lowest first, and forget them."""
        kinds, self._by_kind = self._by_kind, {}
        return [sorted(lowest.values(), key=lambda f: f.level) for lowest in kinds.values()]


def descend(asker: Asker, failures: Sequence[Failure], random: Random) -> list[Failure]:
    """Walk down from failures of one zone and outcome. Return those of other kinds that it met."""
    count = _WALKERS_AT_ENDS if failures[0].at_end else _WALKERS
    if asker.restarts and failures[0].outcome is Outcome.CRASH:
        # Each crash costs a restart.
        count = 1
    # The lowest start is not always above the lowest point, so half are drawn from the others.
    lowest, others = failures[: (count + 1) // 2], failures[(count + 1) // 2 :]
    starts = [*lowest, *random.sample(others, min(len(others), count // 2))]
    walkers = [_Walker(asker, start, random) for start in starts]
    other_kinds = []
    for done in range(1, _ROUNDS + 1):
        for walker in walkers:
            other_kinds += walker.step_down()
        if done % _ROUNDS_TO_HALVE == 0:
            walkers.sort(key=lambda walker: walker.level)
            del walkers[max(len(walkers) // 2, _LAST_WALKERS) :]
    return other_kinds


class _Walker:
    """The failing points at the lowest level that it has reached, and the step to try next."""

    def __init__(self, asker: Asker, start: Failure, random: Random) -> None:
        self._asker, self._plan, self._random = asker, asker.record.plan, random
        self._at_end = start.at_end
        self._kind = start.at_end, start.outcome
        self.level, self._step, self._tries = start.level, _FIRST_STEP, _TRIES_AT_SHORTEST
        self._points = [self._point(start)]
        self._previous: tuple[int, _Point] | None = None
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
            self._previous = self.level, self._centre()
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
        if self._previous:
            yield self._onwards(level, *self._previous)
        axes = range(len(here.errors))
        for axis in random.sample(axes, min(len(axes), _MOST_MOVED_AXES)):
            nearby = here.errors[axis] + self._jitter(level)
            for error in (nearby, random.choice((-1.0, 1.0))):
                yield here._replace(errors=[*here.errors[:axis], error, *here.errors[axis + 1 :]])
        for _ in range(_RANDOM_MOVES):
            yield self._random_move(self._scaled(random.choice(self._points), shrink), level)

    def _random_move(self, point: _Point, level: int) -> _Point:
        moves = [self._move_errors, self._move_inner_errors, self._nudge_value, self._jump_value]
        if point.outliers:
            moves.append(self._move_outliers)
        return self._random.choice(moves)(point, level)

    def _move_errors(self, point: _Point, level: int) -> _Point:
        return point._replace(errors=[error + self._jitter(level) for error in point.errors])

    def _move_inner_errors(self, point: _Point, level: int) -> _Point:
        """An error at the side of the box is usually needed there, so move only the others."""
        side = 0.98 * (level / self._plan.full)
        errors = [
            error if abs(error) >= side else error + self._jitter(level) for error in point.errors
        ]
        return point._replace(errors=errors)

    def _nudge_value(self, point: _Point, level: int) -> _Point:
        return point._replace(value=point.value + self._length(self._jitter(level)))

    def _jump_value(self, point: _Point, level: int) -> _Point:
        """Move the value on any scale from the whole window down to 1/2,048 of it."""
        random, plan = self._random, self._plan
        distance = random.randint(0, plan.last - plan.first) >> random.randrange(12)
        return point._replace(value=point.value + random.choice((-1, 1)) * distance)

    def _move_outliers(self, point: _Point, level: int) -> _Point:
        outliers = [
            (axis, (share + self._random.gauss(0, self._step)) % 1)
            for axis, share in point.outliers
        ]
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
        if self._at_end:
            end = plan.first if value - plan.first < plan.last - value else plan.last
            value = end + int((value - end) * Fraction(shrink))
        return _Point(value, [error * shrink for error in point.errors], point.outliers)

    def _recentred(self, point: _Point) -> _Point:
        """Keep the readings, and move the true value to where their largest error is least.

        Moving it changes every error by the same length. The two errors that are furthest apart,
        for their limits, decide the best place: there they are equal shares with opposite signs.
        """
        outliers = {axis for axis, _ in point.outliers}
        pairs = list(zip(point.errors, self._weights, strict=True))
        lengths = [
            (error * weight, weight)
            for axis, (error, weight) in enumerate(pairs)
            if axis not in outliers
        ]
        if len(lengths) < 2 or not all(self._weights):
            return point
        size, highest, highest_weight = max(
            ((high - low) / (high_weight + low_weight), high, high_weight)
            for (high, high_weight), (low, low_weight) in permutations(lengths, 2)
        )
        shift = highest - size * highest_weight
        errors = [error - shift / weight for error, weight in pairs]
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
        return _Point(value, [share * size for share in direction], outliers)

    def _probe(self, point: _Point, level: int) -> Probe:
        size = level / self._plan.full or 1.0
        direction = tuple(min(max(error / size, -1.0), 1.0) for error in point.errors)
        return Probe(self._plan.possible(point.value), direction, point.outliers)
