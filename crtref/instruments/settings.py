"""An instrument's checked settings: its model, and how its readings become residues.

A *reading* is what the sensor reports, in its own unit. A *residue* is the same measurement in the
unknown's unit, with the offset removed. A number's *doubt* bounds its error from floating-point
rounding; error bounds are widened by it, so that rounding never excludes the true value.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from dataclasses import field as with_options
from fractions import Fraction
from inspect import signature
from typing import Any, NamedTuple

from crtref.core import numbers
from crtref.core.digits import Rational, readable, rounded, simplest
from crtref.core.errors import InvalidInputError
from crtref.core.floats import Rounded, is_float, read_number, read_setting
from crtref.core.limits import DEFAULT_BUDGET
from crtref.instruments.units import ReadingUnit, read_exactly, unit_named
from crtref.solvers.one.model import Model, make_model, one_each, read_moduli, require_positive

_BOUND_DIGITS = 9
_MAY_BE_LISTS = (
    "moduli",
    "max_errors",
    "reading_errors",
    "counts_per_turn",
    "offsets",
    "reversed",
    "step",
)
# Over one cycle, the rounding of a float modulus may add up to this share of a turn.
_MOST_DRIFT = Fraction(1, 10**5)


class Scale(NamedTuple):
    """How one reading converts: residue = (reading − offset)·slope.

    `doubt` bounds the relative error of the slope.
    """

    slope: Rational
    offset: Rational
    doubt: Rational

    @property
    def factor(self) -> Rational:
        """How far the unknown moves when the reading moves by 1, in either direction."""
        return max(self.slope, -self.slope)

    def residue(self, reading: Rounded) -> Rounded:
        """Convert a reading. The result's doubt covers both the reading's and the slope's."""
        value = (reading.value - self.offset) * self.slope
        doubt = reading.doubt * self.factor
        return Rounded(value, doubt + (max(value, -value) + doubt) * self.doubt)


@dataclass(frozen=True)
class Setup:
    """Checked settings. `model`, `steps`, `accuracy` and `tolerance` are in the unknown's unit."""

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
        """The model for a best fit. Without bounds, each reading's weight is its modulus."""
        model = self.model if self.has_bounds else replace(self.model, bounds=self.model.moduli)
        return model.for_fitting

    def in_readings(self, lengths: Sequence[Rational]) -> list[Fraction]:
        """Convert one length per modulus from the unknown's unit to the readings'."""
        pairs = zip(lengths, self.scales, strict=True)
        return [Fraction(length, scale.factor) for length, scale in pairs]

    def residues(self, readings: object) -> tuple[Model, list[Rational | None]]:
        """Convert one reading per modulus. Also return the model, widened by their doubts."""
        given = numbers.as_list(readings, "readings")
        numbers.require_one_each("readings", len(given), len(self.scales))
        model, lists = self._convert([[reading] for reading in given], "readings")
        return model, [entries[0] if entries else None for entries in lists]

    def residue_sets(
        self, reading_sets: object, count: int
    ) -> tuple[Model, list[list[Rational] | None]]:
        """Convert one list per modulus. Each bound widens by the largest doubt in its list."""
        rows = numbers.as_list(reading_sets, "reading_sets")
        numbers.require_one_each("reading_sets", len(rows), len(self.scales))
        entries = [
            [] if row is None else numbers.as_entries(row, f"reading_sets[{index}]", count)
            for index, row in enumerate(rows)
        ]
        for index, row in enumerate(entries):
            if any(map(_is_missing, row)) and not all(map(_is_missing, row)):
                raise InvalidInputError(
                    f"reading_sets[{index}]: an entry is missing, and a short list would mean that "
                    "two values share an entry; give None for the whole list to leave it out"
                )
        return self._convert(entries, "reading_sets")

    def _convert(
        self, rows: Sequence[Sequence[object]], field: str
    ) -> tuple[Model, list[list[Rational] | None]]:
        may_be_typed = unit_named(self.unit).is_exact
        lists, bounds = [], []
        for index, (row, scale) in enumerate(zip(rows, self.scales, strict=True)):
            residues = [
                scale.residue(read_number(reading, f"{field}[{index}]", may_be_typed=may_be_typed))
                for reading in row
                if not _is_missing(reading)
            ]
            lists.append([residue.value for residue in residues] or None)
            largest_doubt = max((residue.doubt for residue in residues), default=0)
            bounds.append(self.model.bounds[index] + largest_doubt)
        return replace(self.model, bounds=tuple(bounds)), lists


def _is_missing(reading: object) -> bool:
    """Say whether a reading is None or NaN."""
    return reading is None or (is_float(reading) and reading != reading)


def make_setup(**settings: Any) -> Setup:
    """Check the keywords of `Instrument`, whose docstring explains them."""
    # They are read twice below, and an iterator can be read only once.
    for key, value in settings.items():
        if key in _MAY_BE_LISTS and numbers.can_iterate(value) and not isinstance(value, str):
            settings[key] = numbers.as_list(value, key)
    setup = _check_settings(**settings)
    given = {key: _as_stored(value) for key, value in settings.items() if value is not None}
    not_default = {key: value for key, value in given.items() if value != DEFAULTS[key]}
    return replace(setup, keys=not_default)


def _as_stored(value: Any) -> Any:
    """Return a setting as a file would hold it: exact numbers, words and booleans."""
    if isinstance(value, list):
        return list(map(_as_stored, value))
    if _is_boolean(value):
        return bool(value)
    if value is None or (isinstance(value, str) and value.isalpha()):
        return value
    return read_exactly(value, "setting")


def _is_boolean(value: object) -> bool:
    """Recognise Python's booleans and NumPy's, without importing NumPy."""
    return type(value).__name__.startswith("bool")


def _check_settings(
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
    given_moduli = numbers.as_list(moduli, "moduli")
    exact_moduli = read_moduli(given_moduli, read_exactly)
    size = len(exact_moduli)
    modulus_doubts = one_each(given_moduli, "moduli", size, _read_doubt)

    exact_offsets = one_each(offsets, "offsets", size, read_exactly)
    offset_doubts = one_each(offsets, "offsets", size, _read_doubt)
    reading_unit = unit_named(unit)
    factors = reading_unit.factors(exact_moduli, counts_per_turn)
    signs = one_each(reversed, "reversed", size, _read_sign)
    scales = tuple(
        Scale(factor * sign, offset, reading_unit.doubt)
        for factor, sign, offset in zip(factors, signs, exact_offsets, strict=True)
    )

    errorless = make_model(exact_moduli, (0,) * size, unknown=unknown)
    low, high = _read_window(errorless, start, end, cyclic is True, modulus_doubts)

    bounds = _read_bounds(scales, max_errors, reading_errors)
    for index, modulus in enumerate(exact_moduli):
        # The rounding error of a float modulus adds up, once for each turn.
        turns = max(high, -low) // modulus + 2
        doubt = turns * modulus_doubts[index] + 2 * offset_doubts[index] * factors[index]
        bounds[index] += rounded(doubt, 1, "ROUND_CEILING")

    model = make_model(exact_moduli, tuple(bounds), low, high, unknown, outliers, cyclic)
    if reading_errors is not None and reading_unit.name != "native":
        model = replace(model, given_in=(reading_unit.name, tuple(factors)))
    return Setup(
        model=model,
        unit=reading_unit.name,
        scales=scales,
        steps=_read_steps(scales, reading_unit, step),
        accuracy=max(bounds) if accuracy is None else read_bound(accuracy, "accuracy"),
        tolerance=read_bound(tolerance, "tolerance"),
        budget=numbers.as_budget(budget).total,
    )


DEFAULTS = {name: key.default for name, key in signature(_check_settings).parameters.items()}
"""Every setting's name, with its default."""


def _read_doubt(value: object, field: str) -> Rational:
    return read_setting(value, field).doubt


def _read_sign(is_reversed: object, field: str) -> Rational:
    if not _is_boolean(is_reversed):
        raise InvalidInputError(f"{field}: must be true or false")
    return -1 if is_reversed else 1


def _read_window(
    model: Model, start: object, end: object, is_cyclic: bool, modulus_doubts: Sequence[Rational]
) -> tuple[Rational, Rational]:
    """Return the window's ends. A cyclic window is one period long by default."""
    low = read_exactly(start, "start")
    if is_cyclic:
        _require_known_period(model, modulus_doubts)
    if end is not None:
        return low, read_exactly(end, "end")
    if not is_cyclic:
        raise InvalidInputError("end: missing; give the greatest possible value")
    return low, low + model.period


def _require_known_period(model: Model, doubts: Sequence[Rational]) -> None:
    """Refuse a cycle whose length depends on the last bits of a float modulus."""
    for index, (modulus, doubt) in enumerate(zip(model.moduli, doubts, strict=True)):
        if doubt and Fraction(model.period, modulus) * doubt > _MOST_DRIFT * modulus:
            raise InvalidInputError(
                f"moduli[{index}]: a cycle needs exact moduli, and {readable(modulus)} is a "
                'rounded float; give a Fraction, or text like "299792458/120000000"'
            )


def read_bound(value: object, field: str) -> Rational:
    """Read an error bound, which is at least 0. An inexact float is rounded up."""
    number, doubt = read_setting(value, field)
    bound = numbers.as_max_error(number, field)
    return rounded(bound + doubt, 15, "ROUND_CEILING") if doubt else bound


def _read_bounds(
    scales: Sequence[Scale], max_errors: object, reading_errors: object
) -> list[Rational]:
    """Return the bounds in the unknown's unit, from whichever of the two settings was given."""
    if (max_errors is None) == (reading_errors is None):
        raise InvalidInputError(
            "max_errors: give either it, in the unknown's unit, or reading_errors, in the readings'"
        )
    if max_errors is not None:
        return list(one_each(max_errors, "max_errors", len(scales), read_bound))
    errors = one_each(reading_errors, "reading_errors", len(scales), read_bound)
    return list(map(_converted_bound, errors, scales))


def _converted_bound(reading_error: Rational, scale: Scale) -> Rational:
    bound = reading_error * scale.factor
    if scale.doubt:
        return rounded(bound * (1 + scale.doubt), _BOUND_DIGITS, "ROUND_CEILING")
    return simplest(bound)


def _read_steps(
    scales: Sequence[Scale], unit: ReadingUnit, step: object
) -> tuple[Rational, ...] | None:
    """Return each reading's resolution in the unknown's unit, or None if it is continuous."""
    if step is None:
        step = unit.default_step
    if step is None:
        return None
    if not unit.is_exact:
        raise InvalidInputError(f'step: a step in {unit.name} is not exact; use the unit "counts"')
    steps = require_positive(one_each(step, "step", len(scales), read_exactly), "step")
    return tuple(simplest(size * scale.factor) for size, scale in zip(steps, scales, strict=True))


def setup_from_keys(keys: Mapping[str, Any]) -> Setup:
    """Check the keys of an instrument file: the settings of `make_setup`, and an optional name."""
    setup = make_setup(**{key: value for key, value in keys.items() if key != "name"})
    if "name" not in keys:
        return setup
    return replace(setup, keys={"name": str(keys["name"]), **setup.keys})


def lacks_bounds(keys: Mapping[str, Any]) -> bool:
    """Say whether the settings give no error bounds, in either unit."""
    return keys.get("max_errors") is None and keys.get("reading_errors") is None


def with_some_bounds(keys: dict[str, Any]) -> dict[str, Any]:
    """Default missing bounds to zero."""
    return keys | {"reading_errors": 0} if lacks_bounds(keys) else keys


def with_reading_errors(setup: Setup, errors: Sequence[Rational]) -> Setup:
    """Return the instrument that a user gets by writing these bounds into its file."""
    keys = {**setup.keys, "max_errors": None, "reading_errors": list(errors)}
    return replace(setup_from_keys(keys), budget=setup.budget)


def describe(setup: Setup, *, with_window: bool = True) -> str:
    """Describe an instrument in one line, defaults included."""
    model = setup.model
    unknown = "an integer" if model.is_integer else "a real value"
    if with_window:
        unknown += f" in {describe_window(model.start, model.end, model.cyclic)}"
    parts = [
        f"moduli {readable(model.moduli)}",
        f"max errors {readable(model.bounds)}",
        unknown,
        f"outliers {model.outliers}",
        *_describe_conversion(setup),
    ]
    return "; ".join(parts)


def describe_fit(setup: Setup) -> str:
    """Describe an instrument in one line, as a best fit sees it."""
    model = setup.model
    parts = [
        f"moduli {readable(model.moduli)}",
        describe_weights(setup),
        f"a real value in {describe_window(model.start, model.end, model.cyclic)}",
        *_describe_conversion(setup),
    ]
    return "; ".join(parts)


def describe_window(start: Rational, end: Rational, cyclic: bool) -> str:
    """Describe a window, like "[0, 360], cyclic"."""
    window = f"[{readable([start, end])}]"
    return f"{window}, cyclic" if cyclic else window


def describe_weights(setup: Setup) -> str:
    """State the weights of a best fit, with the reason if they are not the error bounds."""
    weights = f"weights {readable(setup.fit_model.bounds)}"
    if not setup.has_bounds:
        return f"{weights} (no bounds were given, so readings weigh equally in turns)"
    if not all(setup.model.bounds):
        return f"{weights} (a bound is 0, so readings weigh equally in the unknown's unit)"
    return weights


def _describe_conversion(setup: Setup) -> list[str]:
    parts = []
    if setup.unit != "native":
        parts.append(f"readings in {setup.unit}")
    offsets = [scale.offset for scale in setup.scales]
    if any(offsets):
        parts.append(f"offsets {readable(offsets)}")
    numbered = enumerate(setup.scales, start=1)
    if reversed_readings := [str(number) for number, scale in numbered if scale.slope < 0]:
        parts.append(f"reading {', '.join(reversed_readings)} reversed")
    return parts
