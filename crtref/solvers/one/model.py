"""The measurement model, and the grid on which its questions become questions about integers."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from dataclasses import field as with_options
from fractions import Fraction
from math import gcd, lcm
from typing import Any, Literal, NamedTuple

from crtref.core import limits, numbers
from crtref.core.classic import least_common_multiple
from crtref.core.digits import Rational, readable, rounded, simplest
from crtref.core.errors import InvalidInputError, LimitExceededError
from crtref.core.limits import Budget, product_cost
from crtref.solvers.one.arcs import Arc

Unknown = Literal["real", "integer"]
Readings = Sequence[Rational | None]
"""One reading for each modulus; None is a missing one."""

Convert = Callable[[object, str], Rational]


@dataclass(frozen=True)
class Model:
    """What is known before the readings come; docs/operations.md defines each part."""

    moduli: tuple[Rational, ...]
    bounds: tuple[Rational, ...]
    start: Rational = 0
    end: Rational = 0
    is_integer: bool = False
    outliers: int = 0
    cyclic: bool = False
    given_in: tuple[str, tuple[Rational, ...]] | None = with_options(default=None, compare=False)
    """If the bounds were given in the readings' unit: its name, and its size for each reading."""

    def worded(self, bounds: Sequence[Rational], digits: int = 6) -> str:
        """Name some bounds as this model's own were given, rounded up."""
        unit, sizes = self.given_in or ("", (1,) * len(bounds))
        pairs = zip(bounds, sizes, strict=True)
        shown = [rounded(Fraction(bound, size), digits, "ROUND_CEILING") for bound, size in pairs]
        text = readable(shown[:1] if len(shown) > 3 and len(set(shown)) == 1 else shown)
        return f"reading_errors of {text} {unit}" if unit else f"max_errors of {text}"

    @property
    def period(self) -> Rational:
        """The least distance at which two values have the same residues."""
        tops = least_common_multiple([modulus.numerator for modulus in self.moduli])
        bottom = 1 if self.is_integer else gcd(*(modulus.denominator for modulus in self.moduli))
        return simplest(Fraction(tops, bottom))

    @property
    def weights(self) -> tuple[Rational, ...]:
        """The proportions in which the bounds grow: their own, or equal ones if one is 0."""
        return self.bounds if all(self.bounds) else (1,) * len(self.bounds)

    @property
    def for_fitting(self) -> "Model":
        """The model of a best fit: a real value, no outliers, and the weights as bounds."""
        return replace(self, bounds=self.weights, outliers=0, is_integer=False)

    @property
    def arguments(self) -> dict[str, Any]:
        """The keywords of `unwrap` that give this model."""
        return {
            "moduli": list(self.moduli),
            "max_errors": list(self.bounds),
            "start": self.start,
            "end": self.end,
            "unknown": "integer" if self.is_integer else "real",
            "outliers": self.outliers,
        } | ({"cyclic": True} if self.cyclic else {})

    def largest_bound(self, present: Iterable[int]) -> Rational:
        """Return the largest bound of the readings that are present; or of all, if none is."""
        return max([self.bounds[index] for index in present] or self.bounds)

    def slack(self, present: Collection[int]) -> Rational:
        """Return w: how far apart two explanations with the same folding numbers can be.

        If so few readings are present that two explanations need share none, it is twice the
        largest bound, which keeps the estimate within that bound of them all.
        """
        bounds = sorted(self.bounds[index] for index in present)
        shared = 2 * self.outliers
        return 2 * (bounds[shared] if shared < len(bounds) else self.largest_bound(present))

    def wrapped(self, value: Rational) -> Fraction:
        """Return a value's place in the window, which differs only if that is cyclic."""
        if self.cyclic:
            value = self.start + (value - self.start) % (self.end - self.start)
        return Fraction(value)


class Grid(NamedTuple):
    """Lengths times `scale` are integers, and the unknown is a multiple of `stride` among them.

    Closed intervals whose ends are on a grid meet only if they meet on it, and their least and
    greatest common points are on it. So a real unknown loses nothing by being kept to the grid,
    as long as each cell has two different ends.
    """

    scale: int
    stride: int

    def up(self, value: Rational) -> int:
        """Return the first point of the grid from a value on."""
        return -(-value.numerator * self.scale // value.denominator)

    def down(self, value: Rational) -> int:
        """Return the last point of the grid up to a value."""
        return value.numerator * self.scale // value.denominator

    def value(self, point: Rational) -> Fraction:
        """Return the length that a point stands for."""
        return Fraction(point, self.scale)

    def arc(self, modulus: Rational, centre: Rational, radius: Rational) -> Arc:
        """Return the points within `radius` of `centre`, around the circle."""
        length, low = self.down(modulus), self.up(centre - radius)
        return Arc(length, low % length, self.down(centre + radius) - low)

    @property
    def values_allowed(self) -> Arc:
        """The points that the unknown may be."""
        return Arc(self.stride, 0, 0)


def grid_for(model: Model, readings: Iterable[Rational], budget: Budget, finer: int = 1) -> Grid:
    """Return a grid that holds every end. An integer needs only the moduli on it."""
    lengths = [*model.bounds, *readings, model.start, model.end]
    on_grid = model.moduli if model.is_integer else (*model.moduli, *lengths)
    scale = common_denominator(on_grid, budget)
    for length in (*model.moduli, *lengths):
        budget.spend(product_cost(scale.bit_length() + length.denominator.bit_length()))
    if model.is_integer:
        return Grid(scale, scale)
    # The ends of a cycle are one point, which cannot show that the cell between them has a width.
    if model.cyclic and (model.end - model.start) * scale == 1:
        finer = max(finer, 2)
    return Grid(scale * finer, 1)


def common_denominator(values: Iterable[Rational], budget: Budget) -> int:
    """Return the lcm of the denominators, or refuse it as too long."""
    common = 1
    for denominator in sorted({value.denominator for value in values}):
        budget.spend(product_cost(common.bit_length()))
        common = lcm(common, denominator)
        if common.bit_length() > limits.MAX_SEARCH_BITS:
            raise LimitExceededError(
                f"input: a common denominator is limited to {limits.MAX_SEARCH_BITS:,} bits"
            )
    return common


def folding_number(value: Rational, reading: Rational, modulus: Rational) -> int:
    """Return the k that brings reading + k·modulus nearest to a value."""
    return (2 * (value - reading) + modulus) // (2 * modulus)


def read_moduli(values: object, convert: Convert = numbers.as_rational) -> tuple[Rational, ...]:
    """Accept a list of positive numbers."""
    given = numbers.as_list(values, "moduli")
    if not given:
        raise InvalidInputError("moduli: at least one is needed")
    if len(given) > limits.MAX_SEARCH_MODULI:
        raise LimitExceededError(f"moduli: limited to {limits.MAX_SEARCH_MODULI:,}")
    moduli = require_positive(one_each(given, "moduli", len(given), convert), "moduli")
    if sum(modulus.numerator.bit_length() for modulus in moduli) > limits.MAX_SEARCH_TOTAL_BITS:
        raise LimitExceededError(f"moduli: limited to {limits.MAX_SEARCH_TOTAL_BITS:,} bits in all")
    return moduli


def require_positive(values: tuple[Rational, ...], field: str) -> tuple[Rational, ...]:
    """Refuse a list with an entry that is not above 0."""
    for index, value in enumerate(values):
        if value <= 0:
            message = f"{field}[{index}]: must be above 0, not {readable(value)}"
            if field == "moduli" and value < 0:
                message += "; an instrument takes `reversed` for a reading that falls"
            raise InvalidInputError(message)
    return values


def one_each(values: object, field: str, size: int, convert: Convert) -> tuple[Rational, ...]:
    """Accept one number for all the moduli, or a list with one for each."""
    if isinstance(values, str) or not numbers.can_iterate(values):
        return (convert(values, field),) * size
    given = numbers.as_list(values, field)
    numbers.require_one_each(field, len(given), size)
    return tuple(convert(value, f"{field}[{index}]") for index, value in enumerate(given))


def make_model(
    moduli: tuple[Rational, ...],
    bounds: tuple[Rational, ...],
    start: object = 0,
    end: object = 0,
    unknown: object = "real",
    outliers: object = 0,
    cyclic: object = False,
) -> Model:
    """Check the rest of a model, whose moduli and bounds have been read."""
    low, high = numbers.as_rational(start, "start"), numbers.as_rational(end, "end")
    if high < low:
        raise InvalidInputError(f"end: {readable(high)} is below start, {readable(low)}")
    if not isinstance(unknown, str) or unknown not in ("real", "integer"):
        raise InvalidInputError('unknown: must be "real" or "integer"')
    bad = numbers.integer_from(0, outliers, "outliers")
    if 2 * bad >= len(moduli):
        raise InvalidInputError(
            f"outliers: must be fewer than half of the {len(moduli)} moduli, not {readable(bad)}"
        )
    if not isinstance(cyclic, bool):
        raise InvalidInputError("cyclic: must be true or false")
    model = Model(moduli, bounds, low, high, unknown == "integer", bad, cyclic)
    if cyclic and (high == low or (high - low) % model.period):
        raise InvalidInputError(
            f"cyclic: the window is {readable(high - low)} long, "
            f"but the readings repeat every {readable(model.period)}"
        )
    if cyclic and 4 * max(bounds) >= high - low:
        raise InvalidInputError("cyclic: every bound must be below a quarter of the window")
    return model
