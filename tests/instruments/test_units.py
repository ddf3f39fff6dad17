"""A unit is one entry in a table, and nothing else needs to know it."""

from fractions import Fraction
from typing import get_args

import mpmath
import numpy as np
import pytest

from crtref import Instrument, InvalidInputError
from crtref.instruments import units

GEARS = {"moduli": [19, 21], "start": -60, "end": 120}


def test_the_type_lists_the_units_of_the_table():
    assert list(get_args(units.Unit)) == [unit.name for unit in units.UNITS]


@pytest.mark.parametrize("name", ["furlongs", "Degrees", 360, ["turns"]])
def test_an_unknown_unit_is_refused_with_the_known_ones(name):
    with pytest.raises(InvalidInputError, match=r'unit: must be "native", .*"radians"'):
        Instrument(**GEARS, max_errors=0.1, unit=name)


def add_unit(monkeypatch, unit):
    monkeypatch.setattr(units, "UNITS", (*units.UNITS, unit))


def test_a_new_exact_unit_needs_only_its_entry(monkeypatch):
    add_unit(monkeypatch, units.ReadingUnit("mils", 6400))
    gears = Instrument(**GEARS, unit="mils", reading_errors=64, step=1)
    assert "max errors 0.19, 0.21" in repr(gears) and "readings in mils" in repr(gears)
    # 99.75 is 5.25 turns of 19, and 4.75 turns of 21.
    assert gears.unwrap([1600, 4800]).estimate == Fraction("99.75")
    assert gears.unwrap_array(np.array([1600, 4800])).estimate == 99.75


def test_a_new_irrational_unit_is_treated_as_radians_are(monkeypatch):
    with mpmath.workdps(40):
        turn = Fraction(str(2000 * mpmath.pi))
    add_unit(monkeypatch, units.ReadingUnit("milliradians", turn, is_exact=False))
    # Without errors, only the widening for rounding lets these floats fit the true value.
    gears = Instrument(**GEARS, unit="milliradians", max_errors=0)
    found = gears.unwrap([float(turn / 4), float(3 * turn / 4)])
    assert found.low <= Fraction("99.75") <= found.high < found.low + Fraction(1, 10**12)
    with pytest.raises(InvalidInputError, match="a step in milliradians is not exact"):
        Instrument(**GEARS, unit="milliradians", max_errors=0.1, step=1)
