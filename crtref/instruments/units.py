"""The units that readings may be in. To add one, give it an entry in `UNITS` and in `Unit`."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction
from typing import Literal

from crtref.core.digits import Rational, rounded, simplest
from crtref.core.errors import InvalidInputError
from crtref.core.floats import read_setting
from crtref.solvers.one.model import one_each, require_positive

_TWO_PI = Fraction("6.283185307179586476925286766559005768394")
_INEXACT_DIGITS = 22
# Rounding to that many digits errs by at most 5e-22 of the value, and 2π above by far less.
_INEXACT_DOUBT = Fraction(1, 10**21)


class TurnFrom(Enum):
    """The setting that gives the size of a turn, for a unit that does not fix it."""

    MODULI = auto()
    COUNTS_PER_TURN = auto()


@dataclass(frozen=True)
class ReadingUnit:
    """A unit of readings, in which `turn` is one full turn.

    If the turn is irrational, give it to 30 digits or more and set `is_exact` to False. Bounds
    then widen to cover the rounding, no float is taken for a typed decimal, and a step is refused.
    """

    name: str
    turn: Rational | TurnFrom
    is_exact: bool = True
    default_step: int | None = None

    @property
    def doubt(self) -> Rational:
        """A bound on the relative error of `factors`."""
        return 0 if self.is_exact else _INEXACT_DOUBT

    def factors(self, moduli: Sequence[Rational], counts_per_turn: object) -> list[Rational]:
        """Return, for each modulus, how far the unknown moves when the reading moves by 1."""
        turns = self._turns(moduli, counts_per_turn)
        pairs = zip(moduli, turns, strict=True)
        factors = [simplest(Fraction(modulus, turn)) for modulus, turn in pairs]
        if self.is_exact:
            return factors
        return [rounded(factor, _INEXACT_DIGITS) for factor in factors]

    def _turns(self, moduli: Sequence[Rational], counts_per_turn: object) -> Sequence[Rational]:
        if (self.turn is TurnFrom.COUNTS_PER_TURN) != (counts_per_turn is not None):
            raise InvalidInputError(
                'counts_per_turn: give it if, and only if, the unit is "counts"'
            )
        if self.turn is TurnFrom.MODULI:
            return moduli
        if self.turn is TurnFrom.COUNTS_PER_TURN:
            counts = one_each(counts_per_turn, "counts_per_turn", len(moduli), read_exactly)
            return require_positive(counts, "counts_per_turn")
        return [self.turn] * len(moduli)


# Type checkers cannot read the table, so the names are repeated for them; a test compares the two.
Unit = Literal["native", "turns", "degrees", "radians", "counts"]

UNITS = (
    ReadingUnit("native", TurnFrom.MODULI),
    ReadingUnit("turns", 1),
    ReadingUnit("degrees", 360),
    ReadingUnit("radians", _TWO_PI, is_exact=False),
    ReadingUnit("counts", TurnFrom.COUNTS_PER_TURN, default_step=1),
)


def unit_named(name: object) -> ReadingUnit:
    """Look a unit up, or refuse its name."""
    for unit in UNITS:
        if isinstance(name, str) and name == unit.name:
            return unit
    raise InvalidInputError(f"unit: must be {unit_names()}")


def unit_names() -> str:
    """List the units, for a message or a help text."""
    *others, last = (f'"{unit.name}"' for unit in UNITS)
    return f"{', '.join(others)} or {last}"


def read_exactly(value: object, field: str) -> Rational:
    """Read a setting as an exact number, leaving aside the rounding error of a float."""
    return read_setting(value, field).value
