"""The readings at which a device's decoder is likely to go wrong, each with the reason."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, cycle, islice, pairwise, permutations, product
from math import ceil, floor, gcd

from crtref.conformance.cases.devices import Device
from crtref.core.digits import Rational, rounded
from crtref.core.errors import LimitExceededError
from crtref.core.limits import Budget
from crtref.solvers.one.model import folding_number
from crtref.solvers.one.unwrapping import first_confusion

Readings = list[Rational]
Designs = Iterator[tuple[str, Readings]]
Shares = Sequence[Rational]
"""Each reading's error, as a share of its bound."""

WORD_BITS = (7, 8, 15, 16, 23, 24, 31, 32, 52, 53, 63, 64, 127, 128)
"""Where integer types end, and where floats lose halves and then integers."""

_MOST_CORNER_MODULI = 5
_MOST_FOLDS = 48
_MOST_GHOSTS = 8
_MOST_CHOICES = 20
_INSIDE, _OUTSIDE = Fraction(7, 8), Fraction(5, 4)
_JUST_INSIDE, _JUST_OUTSIDE = Fraction(99, 100), Fraction(101, 100)
_CORNERS_IN_A_FOLD, _PAIRS_IN_A_FOLD = 2, 6


def designed_readings(device: Device) -> Designs:
    """Yield every family. Nothing is drawn at random, so the same device gives the same cases."""
    designer = _Designer(device)
    for family in (
        designer.ends,
        designer.folds,
        designer.signs,
        designer.corners,
        designer.residue_corners,
        designer.ghosts,
        designer.words,
        designer.products,
        designer.too_far,
        designer.outliers,
    ):
        yield from family()


def edge_readings(device: Device, most_folds: int) -> Designs:
    """Yield errors just inside and just outside their bounds, in each fold or a spread of them."""
    return _Designer(device).edges(most_folds) if any(device.setup.model.bounds) else iter(())


def designed_lists(device: Device) -> Iterator[tuple[str, list[Readings]]]:
    """Yield the readings of two or three values together, as a sorted list for each modulus."""
    designer = _Designer(device)
    for notes, values in designer.crowds():
        for first in range(len(designer.usual)):
            patterns = islice(cycle(designer.usual), first, None)
            rows = map(designer.see, values, patterns)
            columns = enumerate(zip(*rows, strict=True))
            yield notes, [sorted(device.shown(axis, r) for r in seen) for axis, seen in columns]


class _Designer:
    def __init__(self, device: Device) -> None:
        self.device, self.model = device, device.setup.model
        self.size = len(self.model.moduli)
        self.unit: Rational = 1 if self.model.is_integer else min(device.steps)
        self.start, self.end = self.model.start, self.model.end
        if self.model.is_integer:
            self.start, self.end = ceil(self.start), floor(self.end)
        alternating = [(-1) ** i * _INSIDE for i in range(self.size)]
        self.plain: list[Shares] = [[0] * self.size, alternating, [-s for s in alternating]]
        self.usual: list[Shares] = [*self.plain, [_INSIDE] * self.size, [-_INSIDE] * self.size]

    def at(self, share: Rational) -> Rational:
        """Return a possible value that far along the window."""
        return self.near(self.start + (self.end - self.start) * share)

    def near(self, value: Rational) -> Rational:
        return value // self.unit * self.unit

    def see(self, value: Rational, shares: Shares, exactly: bool = False) -> Readings:
        """Observe a value. A reading is moved to a step, inwards unless it is meant to be out."""
        readings = []
        for axis, (modulus, bound, share) in enumerate(
            zip(self.model.moduli, self.model.bounds, shares, strict=True)
        ):
            is_out = not -1 <= share <= 1
            error = share * (bound or is_out * self.device.steps[axis])
            if self.device.setup.steps or not (exactly or share in (-1, 0, 1)):
                step, exact = self.device.steps[axis], value % modulus + error
                options = exact // step * step, -(-exact // step) * step
                errors = sorted(
                    (option - value % modulus for option in options), key=lambda e: max(e, -e)
                )
                error = errors[is_out]
            readings.append(self.on_circle(axis, value % modulus + error))
        return readings

    def on_circle(self, axis: int, reading: Rational) -> Rational:
        if self.device.wraps:
            reading %= self.model.moduli[axis]
        step = self.device.steps[axis]
        return reading // step * step if self.device.setup.steps else reading

    def around(self, notes: str, value: Rational, patterns: Sequence[Shares]) -> Designs:
        """Observe the possible values at and beside a point."""
        for x in (self.near(value) + turn * self.unit for turn in (-1, 0, 1)):
            if self.start <= x <= self.end:
                yield from ((notes, self.see(x, shares)) for shares in patterns)

    def error_corners(self) -> list[Shares]:
        if self.size <= _MOST_CORNER_MODULI:
            return list(product((-1, 1), repeat=self.size))
        alone = [
            [sign if i == j else -sign for i in range(self.size)]
            for j in range(-1, min(self.size, 16))
            for sign in (-1, 1)
        ]
        return [*alone, [(-1) ** i for i in range(self.size)]]

    def ends(self) -> Designs:
        reach = 2 * max(self.model.bounds) + self.unit
        for end, inwards in ((self.start, 1), (self.end, -1)):
            notes = "A value at an end of the window."
            yield from (
                (notes, self.see(end, shares)) for shares in (*self.usual, *self.error_corners())
            )
            yield from self.around(notes, end + inwards * self.unit, self.plain)
            yield from self.around(
                "A value a little inside an end.", end + 2 * inwards * reach, self.usual
            )
            if self.device.op != "crt":
                notes = "A value just outside the window must not be returned."
                yield from (
                    (notes, self.see(self.near(end - inwards * k * reach), self.plain[0]))
                    for k in (1, 2)
                )

    def folds(self) -> Designs:
        for modulus, bound in islice(zip(self.model.moduli, self.model.bounds, strict=True), 16):
            first, last = ceil(Fraction(self.start, modulus)), self.end // modulus
            notes = "A fold next to an end or to 0, where a reading wraps around."
            for turn in dict.fromkeys((first, first + 1, last - 1, last, -1, 1)):
                yield from self.around(notes, turn * modulus, self.usual)
                for side in (-1, 1):
                    yield from self.around(
                        notes, turn * modulus + Fraction(side * bound, 2), self.usual[1:]
                    )
            notes = "A value on each turn of a modulus, or on turns spread over the window."
            count = min(last - first + 2, _MOST_FOLDS)
            for index in range(count):
                turn = first - 1 + index * (last - first + 1) // max(count - 1, 1)
                x = self.near((turn + Fraction(1 + 3 * index % 7, 8)) * modulus)
                if self.start <= x <= self.end:
                    yield notes, self.see(x, self.usual[index % len(self.usual)])

    def signs(self) -> Designs:
        notes = "Zero, each sign, and the middle, where a signed or centred result changes sign."
        for value in (
            0,
            max(self.model.bounds),
            -max(self.model.bounds),
            self.at(Fraction(1, 2)),
            Fraction(self.model.period, 2),
        ):
            yield from self.around(notes, value, self.usual)

    def corners(self) -> Designs:
        for share, shares in product(
            (Fraction(2, 7), Fraction(5, 8), Fraction(10, 11)), self.error_corners()
        ):
            yield "Every error is exactly at its bound.", self.see(self.at(share), shares)
            yield (
                "Every error is just inside its bound.",
                self.see(self.at(share), [s * _INSIDE for s in shares]),
            )

    def residue_corners(self) -> Designs:
        notes = "The least and greatest readings, and those beside them and half a turn on."
        choices = [
            [
                i * step
                for i in dict.fromkeys(
                    (axis[0], axis[-1], min(1, axis[-1]), axis.stop // 2, max(axis[-1] - 1, 0))
                )
            ]
            for axis, step in zip(self.device.axes, self.device.steps, strict=True)
        ]
        width = 5 if self.size <= 3 else 2
        if self.size <= 8:
            yield from ((notes, list(row)) for row in product(*(c[:width] for c in choices)))
        for axis, (usual, odd) in product(range(min(self.size, 32)), ((0, 1), (1, 0))):
            yield notes, [c[(odd if i == axis else usual) % len(c)] for i, c in enumerate(choices)]

    def ghosts(self) -> Designs:
        notes = "A near ghost: the errors lean towards a distant value that almost fits."
        for distance in self._near_confusions():
            gaps = [distance - folding_number(distance, 0, m) * m for m in self.model.moduli]
            towards = [
                min(max(Fraction(gap, 2 * t or 1), Fraction(-1)), Fraction(1))
                for gap, t in zip(gaps, self.model.bounds, strict=True)
            ]
            room = self.end - self.start - distance
            for value, size in product(
                (self.start + room * Fraction(k, 6) for k in (0, 2, 5)), (Fraction(1), _INSIDE)
            ):
                for x, sign in ((value, size), (value + distance, -size)):
                    if self.start <= self.near(x) <= self.end:
                        yield notes, self.see(self.near(x), [sign * share for share in towards])

    def _near_confusions(self) -> list[Rational]:
        """Return the first confusable distances as the bounds grow from 0, while they fit."""
        model, found = self.model, list[Rational]()
        weights = model.bounds if all(model.bounds) else (self.unit,) * self.size
        most = min(Fraction(m, 4 * w) for m, w in zip(model.moduli, weights, strict=True))
        factors = {Fraction(1), Fraction(9, 8), *(most * Fraction(2, 3) ** k for k in range(1, 24))}
        budget = Budget(self.device.setup.budget // 4)
        with suppress(LimitExceededError):
            for factor in sorted((f for f in factors if f >= 1), reverse=True):
                bounds = tuple(rounded(factor * w, 6) for w in weights)
                distance = first_confusion(replace(model, bounds=bounds), budget)
                # The middle of a confusable stretch says more than its first point.
                turns = [folding_number(distance, 0, m) * m for m in model.moduli]
                centre = (
                    distance if model.outliers else self.near(Fraction(min(turns) + max(turns), 2))
                )
                if 0 < centre <= self.end - self.start and centre not in found:
                    found.append(centre)
        return found[-_MOST_GHOSTS:]

    def words(self) -> Designs:
        notes = "A value at the edge of a word or of a float's precision."
        for bits, unit, sign in product(
            WORD_BITS, dict.fromkeys((1, *self.device.steps[:4])), (1, -1)
        ):
            yield from self.around(notes, sign * unit * 2**bits, self.plain)
            yield from self.around(notes, self.start + sign * unit * 2**bits, self.plain[:1])

    def products(self) -> Designs:
        """Put a residue times a constant of Gauss's or Garner's method at a word's edge."""
        notes = "A residue times a constant of the method is at the edge of a word or a float."
        model = self.model
        if not model.is_integer or any(m.denominator > 1 for m in model.moduli):
            return
        moduli, period = [int(m) for m in model.moduli], int(model.period)
        for axis, modulus in islice(enumerate(moduli), 8):
            others = [period // modulus, *moduli[:8]]
            inverses = [pow(other, -1, modulus) for other in others if gcd(other, modulus) == 1]
            constants = {*others, *inverses, *(inverse * others[0] for inverse in inverses[:1])} - {
                0
            }
            for constant, bits in product(sorted(constants), WORD_BITS):
                below = (2**bits - 1) // constant
                for residue, rest in product((below, below + 1, below + 2), (0, -1)):
                    if below > 0 and residue < modulus:
                        row = [residue if i == axis else rest % m for i, m in enumerate(moduli)]
                        yield notes, [self.on_circle(i, r) for i, r in enumerate(row)]

    def too_far(self) -> Designs:
        notes = "One error is past its bound, so the answer must be checked."
        for axis, sign, share in product(
            range(min(self.size, 16)), (-1, 1), (Fraction(1, 3), Fraction(4, 5))
        ):
            shares = [sign * _OUTSIDE if i == axis else -sign for i in range(self.size)]
            yield notes, self.see(self.at(share), shares)

    def edges(self, most_folds: int) -> Designs:
        inside = cycle(corner for corner in self.error_corners() if corner[0] > 0)
        pairs = list(permutations(range(self.size), 2))
        apart, is_whole = cycle(pairs), self.model.is_integer
        for x in self._in_each_fold(most_folds):
            for corner, sign in product(islice(inside, _CORNERS_IN_A_FOLD), (1, -1)):
                shares = [sign * share * _JUST_INSIDE for share in corner]
                yield "Every error is barely inside its bound.", self.see(x, shares, exactly=True)
            for high, low in islice(apart, min(len(pairs), _PAIRS_IN_A_FOLD)):
                # A whole reading is a whole step past its bound, which is enough by itself.
                shares = [Fraction(0)] * self.size
                shares[high], shares[low] = (
                    _JUST_OUTSIDE,
                    -(Fraction(1) if is_whole else _JUST_OUTSIDE),
                )
                yield "Two readings are barely too far apart.", self.see(x, shares, exactly=True)

    def _in_each_fold(self, most: int) -> list[Rational]:
        moduli, length = self.model.moduli, self.end - self.start
        if sum(length // modulus + 1 for modulus in moduli) > most:
            return [self.at(Fraction(2 * i + 1, 2 * most)) for i in range(most)]
        turns = ((m, range(self.start // m + 1, self.end // m + 1)) for m in moduli)
        wraps = sorted({self.start, self.end, *(k * m for m, ks in turns for k in ks)})
        return [max(self.near(Fraction(a + b, 2)), self.start) for a, b in pairwise(wraps)]

    def crowds(self) -> Iterator[tuple[str, list[Rational]]]:
        here, reach = self.at(Fraction(2, 7)), 2 * max(self.model.bounds) + self.unit
        spread = [self.at(Fraction(k, 11)) for k in (1, 3, 4, 6, 9, 10)]
        groups: dict[str, list[Sequence[Rational]]] = {
            "Values that are spread over the window.": [*combinations(spread, 2), spread[::2]],
            "A value at an end of the window.": [[self.start, here], [here, self.end]],
            "Values that are equal, or within their errors of each other.": [
                [here, here + gap] for gap in (0, self.near(Fraction(reach, 2)), 2 * reach)
            ],
            "Values that share a reading.": [[here, here + m] for m in self.model.moduli[:8]],
        }
        for notes, crowds in groups.items():
            inside = (list(map(self.near, crowd)) for crowd in crowds if max(crowd) <= self.end)
            yield from ((notes, crowd) for crowd in inside)

    def outliers(self) -> Designs:
        model, value, decoy = self.model, self.at(Fraction(3, 5)), self.at(Fraction(1, 9))
        for count in range(1, model.outliers + 2) if model.outliers else ():
            notes = (
                "Some readings are outliers."
                if count <= model.outliers
                else "One outlier too many."
            )
            choices = list(islice(combinations(range(self.size), count), 10 * _MOST_CHOICES))
            for wrong, shares in product(choices[:: -(-len(choices) // _MOST_CHOICES)], self.plain):
                good = self.see(value, shares)
                for bad in (
                    [0] * self.size,
                    self.see(decoy, shares),
                    self.see(value, [3] * self.size),
                    [
                        self.on_circle(i, r + Fraction(m, 2))
                        for i, (r, m) in enumerate(zip(good, model.moduli, strict=True))
                    ],
                ):
                    yield notes, [bad[i] if i in wrong else good[i] for i in range(self.size)]
