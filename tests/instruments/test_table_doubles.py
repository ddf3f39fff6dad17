"""A table's exact numbers as doubles, for best fits and for calibrating."""

from fractions import Fraction
from math import isnan

from crtref.instruments.tables import as_double


def test_a_cell_becomes_the_nearest_double():
    assert as_double((1072, 100)) == 10.72
    assert as_double((10**400 + 1, 2 * 10**400)) == 0.5


def test_a_missing_or_huge_cell_becomes_nan():
    assert isnan(as_double(None)) and isnan(as_double((10**400, 1)))


def test_a_cell_of_many_turns_keeps_its_place_in_the_turn():
    assert as_double((-19 * 10**400 + 5, 1), turn=Fraction(19)) == 5
    assert as_double((-3, 1), turn=Fraction(19)) == -3
