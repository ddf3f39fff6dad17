"""An instrument's settings, checked: its model, and how its readings become residues."""

import json
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from dataclasses import field as with_options
from decimal import Decimal
from difflib import get_close_matches
from fractions import Fraction
from functools import partial
from inspect import signature
from operator import mul
from pathlib import Path
from typing import Any, Literal, NamedTuple

from crtref.core import numbers
from crtref.core.digits import Rational, readable, rounded, shorten, simplest, to_decimal
from crtref.core.errors import CRTError, InvalidInputError, LimitExceededError
from crtref.core.floats import Rounded, is_float, read_number, read_setting
from crtref.core.limits import DEFAULT_BUDGET
from crtref.files.text import read_text
from crtref.solvers.one.model import Model, make_model, one_each, read_moduli, require_positive

Unit = Literal["native", "turns", "degrees", "radians", "counts"]

FORMAT_VERSION = 1
_TURNS: dict[str, Rational] = {
    "turns": 1,
    "degrees": 360,
    "radians": Fraction("6.283185307179586476925286766559005768394"),
}
_RADIAN_DIGITS = 22
# Rounding to that many digits errs by at most 5e-22 of the value, and 2π above by far less.
_RADIAN_DOUBT = Fraction(1, 10**21)
_BOUND_DIGITS = 9
_LONGEST_PLAIN = 18
_LISTS = (
    "moduli",
    "max_errors",
    "reading_errors",
    "counts_per_turn",
    "offsets",
    "reversed",
    "step",
)
# Over one cycle, a modulus's rounding may add up to a turn divided by this.
_MOST_DRIFT = 10**5


class Scale(NamedTuple):
    """A residue is (reading − offset)·slope, give or take `doubt` times its own size."""

    slope: Rational
    offset: Rational
    doubt: Rational

    @property
    def factor(self) -> Rational:
        """The length of one unit of the reading. The slope is its negative if that is reversed."""
        return max(self.slope, -self.slope)

    def residue(self, reading: Rounded) -> Rounded:
        """Convert a reading, with all the doubt that it then has."""
        value, doubt = (reading.value - self.offset) * self.slope, reading.doubt * self.factor
        return Rounded(value, doubt + (max(value, -value) + doubt) * self.doubt)


@dataclass(frozen=True)
class Setup:
    """Everything in `model`, `steps`, `accuracy` and `tolerance` is in the unknown's unit."""

    model: Model
    unit: str
    scales: tuple[Scale, ...]
    steps: tuple[Rational, ...] | None
    accuracy: Rational
    tolerance: Rational
    budget: int
    keys: Mapping[str, Any] = with_options(default_factory=dict, compare=False)
    """The settings that were given, as an instrument file would have them."""
    has_bounds: bool = True
    """False for a file that was loaded without bounds; the model's are then 0."""

    @property
    def fit_model(self) -> Model:
        """The model of a best fit. Without bounds, each reading's weight is one of its turns."""
        model = self.model if self.has_bounds else replace(self.model, bounds=self.model.moduli)
        return model.for_fitting

    def in_readings(self, lengths: Sequence[Rational]) -> list[Fraction]:
        """Return a length for each modulus in the readings' unit."""
        return [Fraction(x, scale.factor) for x, scale in zip(lengths, self.scales, strict=True)]

    def residues(self, readings: object) -> tuple[Model, list[Rational | None]]:
        """Convert one reading a modulus; the model that is returned has the widened bounds."""
        given = numbers.as_list(readings, "readings")
        numbers.require_one_each("readings", len(given), len(self.scales))
        model, lists = self._convert([[reading] for reading in given], "readings")
        return model, [entries[0] if entries else None for entries in lists]

    def residue_sets(
        self, reading_sets: object, count: int
    ) -> tuple[Model, list[list[Rational] | None]]:
        """Convert one list a modulus. A list's bound widens by the most doubt in it."""
        rows = numbers.as_list(reading_sets, "reading_sets")
        numbers.require_one_each("reading_sets", len(rows), len(self.scales))
        entries = [
            [] if row is None else numbers.as_entries(row, f"reading_sets[{index}]", count)
            for index, row in enumerate(rows)
        ]
        for index, row in enumerate(entries):
            if 0 < sum(map(_is_missing, row)) < len(row):
                raise InvalidInputError(
                    f"reading_sets[{index}]: an entry is missing, and a short list would mean that "
                    "two values share an entry; give None for the whole list to leave it out"
                )
        return self._convert(entries, "reading_sets")

    def _convert(
        self, rows: Sequence[Sequence[object]], field: str
    ) -> tuple[Model, list[list[Rational] | None]]:
        lists, bounds = [], []
        read = partial(read_number, may_be_typed=self.unit != "radians")
        for index, (row, scale) in enumerate(zip(rows, self.scales, strict=True)):
            given = (read(x, f"{field}[{index}]") for x in row if not _is_missing(x))
            residues = list(map(scale.residue, given))
            lists.append([residue.value for residue in residues] or None)
            bounds.append(self.model.bounds[index] + max((r.doubt for r in residues), default=0))
        return replace(self.model, bounds=tuple(bounds)), lists


def _is_missing(reading: object) -> bool:
    return reading is None or (is_float(reading) and reading != reading)


def make_setup(**settings: Any) -> Setup:
    """Check the settings, which `Instrument` explains."""
    # An iterator can be read only once.
    given = {
        key: numbers.as_list(value, key) if key in _LISTS and _is_list(value) else value
        for key, value in settings.items()
    }
    setup = _checked(**given)
    keys = {key: _plain(value) for key, value in given.items() if value is not None}
    stated = {key: value for key, value in keys.items() if value != _DEFAULTS[key]}
    return replace(setup, keys=stated)


def _is_list(value: object) -> bool:
    return numbers.can_iterate(value) and not isinstance(value, str)


def _plain(value: Any) -> Any:
    """Return a setting as exact numbers, words and truth values."""
    if isinstance(value, list):
        return list(map(_plain, value))
    if value is None or type(value).__name__.startswith("bool"):
        return value if value is None else bool(value)
    return value if isinstance(value, str) and value.isalpha() else _setting(value, "setting")


def _checked(
    *,
    moduli: object = None,
    max_errors: object = None,
    reading_errors: object = None,
    start: object = 0,
    end: object = None,
    unknown: object = "real",
    outliers: object = 0,
    cyclic: object = False,
    unit: object = "native",
    counts_per_turn: object = None,
    offsets: object = 0,
    reversed: object = False,
    step: object = None,
    accuracy: object = None,
    tolerance: object = 0,
    budget: object = DEFAULT_BUDGET,
) -> Setup:
    if moduli is None:
        raise InvalidInputError("moduli: missing")
    given = numbers.as_list(moduli, "moduli")
    lengths = read_moduli(given, _setting)
    size = len(lengths)
    zeros = one_each(offsets, "offsets", size, _setting)
    slopes = map(
        mul, _factors(lengths, unit, counts_per_turn), one_each(reversed, "reversed", size, _sign)
    )
    unit_doubt = _RADIAN_DOUBT if unit == "radians" else 0
    scales = tuple(map(Scale, slopes, zeros, [unit_doubt] * size))
    model = make_model(lengths, (0,) * size, unknown=unknown)
    low = _setting(start, "start")
    if end is None and cyclic is not True:
        raise InvalidInputError("end: missing; give the greatest possible value")
    modulus_doubts = [read_setting(modulus, "moduli").doubt for modulus in given]
    if cyclic is True:
        _require_known_period(model, modulus_doubts)
    high = low + model.period if end is None else _setting(end, "end")

    bounds = _bounds(scales, max_errors, reading_errors)
    offset_doubts = one_each(offsets, "offsets", size, lambda x, f: read_setting(x, f).doubt)
    for index, (modulus, scale) in enumerate(zip(lengths, scales, strict=True)):
        # A rounded modulus errs once more with each turn.
        turns = max(high, -low) // modulus + 2
        doubt = turns * modulus_doubts[index] + 2 * offset_doubts[index] * scale.factor
        bounds[index] += rounded(doubt, 1, "ROUND_CEILING")
    model = make_model(lengths, tuple(bounds), low, high, unknown, outliers, cyclic)
    if reading_errors is not None and unit != "native":
        model = replace(model, given_in=(str(unit), tuple(scale.factor for scale in scales)))
    return Setup(
        model,
        str(unit),
        scales,
        _steps(scales, unit, step),
        max(bounds) if accuracy is None else read_bound(accuracy, "accuracy"),
        read_bound(tolerance, "tolerance"),
        numbers.as_budget(budget).total,
    )


_DEFAULTS = {name: setting.default for name, setting in signature(_checked).parameters.items()}


def _require_known_period(model: Model, doubts: Sequence[Rational]) -> None:
    """Refuse a cycle whose length comes from the last bits of a float."""
    for index, (modulus, doubt) in enumerate(zip(model.moduli, doubts, strict=True)):
        if model.period * doubt * _MOST_DRIFT > modulus * modulus:
            raise InvalidInputError(
                f"moduli[{index}]: a cycle needs exact moduli, and {readable(modulus)} is a "
                'rounded float; give a Fraction, or text like "299792458/120000000"'
            )


def load_setup(path: Path, *, may_lack_bounds: bool = False) -> Setup:
    """Read an instrument file; every refusal starts with its name."""
    try:
        keys = _keys(read_text(path, most_characters=1 << 20))
        if may_lack_bounds and _lacks_bounds(keys):
            return replace(setup_from_keys(with_some_bounds(keys)), has_bounds=False)
        return setup_from_keys(keys)
    except CRTError as error:
        raise type(error)(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None


def setup_from_keys(keys: Mapping[str, Any]) -> Setup:
    """Do as `make_setup` does, and keep the `name` that a file may have too."""
    setup = make_setup(**{key: value for key, value in keys.items() if key != "name"})
    return (
        replace(setup, keys={"name": str(keys["name"]), **setup.keys}) if "name" in keys else setup
    )


def with_some_bounds(keys: dict[str, Any]) -> dict[str, Any]:
    """Default missing bounds to zero."""
    return keys | {"reading_errors": 0} if _lacks_bounds(keys) else keys


def _lacks_bounds(keys: Mapping[str, Any]) -> bool:
    return keys.get("max_errors") is None and keys.get("reading_errors") is None


def with_reading_errors(setup: Setup, errors: Sequence[Rational]) -> Setup:
    """Return the instrument that a user gets by writing these bounds into its file."""
    keys = {**setup.keys, "max_errors": None, "reading_errors": list(errors)}
    return replace(setup_from_keys(keys), budget=setup.budget)


def as_toml(keys: Mapping[str, Any]) -> str:
    """Write an instrument file."""

    def written(value: Any) -> str:
        if isinstance(value, list):
            return f"[{', '.join(map(written, value))}]"
        if isinstance(value, bool | str):
            return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
        text = to_decimal(value)
        # TOML has no fractions, and its integers have 64 bits.
        return f'"{text}"' if "/" in text or len(text) > _LONGEST_PLAIN else text

    return "".join(f"{k} = {written(v)}\n" for k, v in {"version": FORMAT_VERSION, **keys}.items())


def _keys(text: str) -> dict[str, Any]:
    try:
        keys = tomllib.loads(text, parse_float=_toml_number)
    except RecursionError:
        raise LimitExceededError("it is nested too deeply") from None
    except ValueError as error:
        raise InvalidInputError(f"not valid TOML: {error}") from None
    version = keys.pop("version", None)
    if type(version) is not int or version != FORMAT_VERSION:
        raise InvalidInputError(f"version: must be given, as `version = {FORMAT_VERSION}`")
    known = ["name", *_DEFAULTS]
    for key in keys:
        if key not in known:
            near = "".join(f"; is it {name}?" for name in get_close_matches(key, known, 1))
            raise InvalidInputError(f"{shorten(key)}: no such key{near}")
    return keys


def _toml_number(text: str) -> Decimal:
    try:
        return Decimal(text)
    except ArithmeticError:
        raise ValueError(f"the exponent of {shorten(text)} is too large") from None


def _setting(value: object, field: str) -> Rational:
    return read_setting(value, field).value


def _sign(is_reversed: object, field: str) -> Rational:
    if not type(is_reversed).__name__.startswith("bool"):
        raise InvalidInputError(f"{field}: must be true or false")
    return -1 if is_reversed else 1


def read_bound(value: object, field: str) -> Rational:
    """Accept a number that is at least 0; a rounded float is taken at its greatest."""
    number, doubt = read_setting(value, field)
    bound = numbers.as_max_error(number, field)
    return rounded(bound + doubt, 15, "ROUND_CEILING") if doubt else bound


def _factors(moduli: Sequence[Rational], unit: object, counts_per_turn: object) -> list[Rational]:
    if not isinstance(unit, str) or unit not in ("native", "counts", *_TURNS):
        raise InvalidInputError('unit: must be "native", "turns", "degrees", "radians" or "counts"')
    if (unit == "counts") != (counts_per_turn is not None):
        raise InvalidInputError('counts_per_turn: give it if, and only if, the unit is "counts"')
    turns = moduli if unit == "native" else [_TURNS.get(unit, 0)] * len(moduli)
    if unit == "counts":
        counts = one_each(counts_per_turn, "counts_per_turn", len(moduli), _setting)
        turns = require_positive(counts, "counts_per_turn")
    factors = [simplest(Fraction(m, turn)) for m, turn in zip(moduli, turns, strict=True)]
    return [rounded(f, _RADIAN_DIGITS) for f in factors] if unit == "radians" else factors


def _bounds(scales: Sequence[Scale], max_errors: object, reading_errors: object) -> list[Rational]:
    if (max_errors is None) == (reading_errors is None):
        raise InvalidInputError(
            "max_errors: give either it, in the unknown's unit, or reading_errors, in the readings'"
        )
    if max_errors is not None:
        return list(one_each(max_errors, "max_errors", len(scales), read_bound))
    errors = one_each(reading_errors, "reading_errors", len(scales), read_bound)
    return [
        rounded(error * scale.factor * (1 + scale.doubt), _BOUND_DIGITS, "ROUND_CEILING")
        if scale.doubt
        else simplest(error * scale.factor)
        for error, scale in zip(errors, scales, strict=True)
    ]


def _steps(scales: Sequence[Scale], unit: object, step: object) -> tuple[Rational, ...] | None:
    if step is None and unit != "counts":
        return None
    if unit == "radians":
        raise InvalidInputError('step: a step in radians is not exact; use the unit "counts"')
    steps = require_positive(
        one_each(1 if step is None else step, "step", len(scales), _setting), "step"
    )
    return tuple(simplest(size * scale.factor) for size, scale in zip(steps, scales, strict=True))


def describe_window(start: Rational, end: Rational, cyclic: bool) -> str:
    """State a window as a model line does."""
    window = f"[{readable([start, end])}]"
    return f"{window}, cyclic" if cyclic else window


def describe(setup: Setup, *, with_window: bool = True) -> str:
    """State a model in one line, defaults included."""
    model = setup.model
    window = f" in {describe_window(model.start, model.end, model.cyclic)}"
    parts = [
        f"moduli {readable(model.moduli)}",
        f"max errors {readable(model.bounds)}",
        ("an integer" if model.is_integer else "a real value") + (window if with_window else ""),
        f"outliers {model.outliers}",
    ]
    return "; ".join(parts + _conversion(setup))


def describe_fit(setup: Setup) -> str:
    """State the model of a best fit in one line."""
    model = setup.model
    window = describe_window(model.start, model.end, model.cyclic)
    parts = [f"moduli {readable(model.moduli)}", describe_weights(setup)]
    return "; ".join([*parts, f"a real value in {window}", *_conversion(setup)])


def describe_weights(setup: Setup) -> str:
    """State the weights of a best fit, and why, unless they are the bounds."""
    weights = f"weights {readable(setup.fit_model.bounds)}"
    if not setup.has_bounds:
        return f"{weights} (no bounds were given, so readings weigh equally in turns)"
    if not all(setup.model.bounds):
        return f"{weights} (a bound is 0, so readings weigh equally in the unknown's unit)"
    return weights


def _conversion(setup: Setup) -> list[str]:
    parts = [] if setup.unit == "native" else [f"readings in {setup.unit}"]
    if any(offsets := [scale.offset for scale in setup.scales]):
        parts.append(f"offsets {readable(offsets)}")
    if falling := [str(i) for i, scale in enumerate(setup.scales, start=1) if scale.slope < 0]:
        parts.append(f"reading {', '.join(falling)} reversed")
    return parts
