"""Anything array-like is read by its values and its dtype, or refused with the cause."""

from fractions import Fraction
from math import nan, pi

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import crtref
from crtref import Instrument, InvalidInputError, Status

MODULI, READINGS = [165, 341, 264], [45, 245, 36]
RULERS = Instrument(moduli=MODULI, max_errors=10, end=4700)
HOLDERS = {
    "series": lambda values: pd.Series(values, index=list("cba")[: len(values)]),
    "nullable": lambda values: pd.Series(values).convert_dtypes(),
    "index": pd.Index,
    "xarray": xr.DataArray,
    "scalars": lambda values: list(xr.DataArray(values)),
    "masked": np.ma.array,
}
holders = pytest.mark.parametrize("hold", HOLDERS.values(), ids=HOLDERS)


@holders
def test_labels_are_never_read(hold):
    readings, moduli = hold(np.array(READINGS)), hold(np.array(MODULI))
    assert RULERS.unwrap(readings).estimate == RULERS.unwrap_array(readings).estimate == 4000.5
    assert crtref.robust_crt(residues=readings, moduli=moduli, max_error=10).estimate == 4000.5
    assert crtref.crt(residues=hold(np.array([2, 3])), moduli=hold(np.array([3, 5]))).value == 8


@holders
def test_a_narrow_float_keeps_its_doubt(hold):
    gears = Instrument(moduli=[19, 21], max_errors=0.25, end=180)
    readings = hold(np.array([15.7, 16.2], np.float32))
    assert float(gears.unwrap(readings).estimate) == pytest.approx(15.95)
    assert gears.unwrap_array(readings).estimate == pytest.approx(15.95)


@pytest.mark.parametrize("rows", [[READINGS], [[r] for r in READINGS], [READINGS] * 3])
@pytest.mark.parametrize(
    "call",
    [
        RULERS.unwrap,
        RULERS.unwrap_array,
        lambda frame: RULERS.unwrap_several(frame, count=3),
        lambda frame: crtref.crt(residues=frame, moduli=[5, 7, 11]),
        lambda frame: crtref.robust_crt(residues=frame, moduli=MODULI, max_error=10),
    ],
)
def test_a_frame_is_refused(rows, call):
    with pytest.raises(InvalidInputError, match="rows or its columns"):
        call(pd.DataFrame(rows))


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_matrices_and_labelled_cubes():
    planes = np.array([READINGS, READINGS]).T
    for cube in (np.matrix(planes), xr.DataArray(planes), list(map(pd.Series, planes))):
        assert RULERS.unwrap_array(cube).estimate.tolist() == [4000.5] * 2


def test_what_is_masked_or_na_is_missing():
    spare = Instrument(moduli=[*MODULI, 7], max_errors=[10, 10, 10, 0], end=4700)
    masked = np.ma.array([*READINGS, 0], mask=[0, 0, 0, 1])
    for readings in (masked, pd.Series([*READINGS, None], dtype="Int64"), [*READINGS, pd.NA]):
        assert spare.unwrap(readings).estimate == spare.unwrap_array(readings).estimate == 4000.5


@pytest.mark.parametrize("lost", [nan, None, pd.NA, np.ma.masked])
def test_a_lost_entry_is_not_a_lost_repeat(lost):
    gears = Instrument(moduli=[19, 21], max_errors=0.1, end=180)
    assert gears.unwrap_several([[5, 1], [3, 18]], count=2).estimates == (24, 39)
    with pytest.raises(InvalidInputError, match="an entry is missing"):
        gears.unwrap_several([[5, lost], [3, 18]], count=2)


def test_an_estimate_that_no_double_holds_is_not_ok():
    window = {"start": 10**16, "end": 10**16 + 500, "unknown": "integer"}
    far = Instrument(moduli=[100, 1000], max_errors=[0, 10], **window)
    assert far.unwrap([1, 1]).estimate == 10**16 + 1
    found = far.unwrap_array([[1, 2], [1, 2]])
    assert found.status.tolist() == [Status.LIMIT_EXCEEDED, Status.OK]
    assert int(found.estimate[1]) == 10**16 + 2


def test_an_estimate_never_rounds_to_the_end_of_a_cycle():
    fringes = Instrument(moduli=[91, 84, 78], unit="radians", reading_errors=0.08, cyclic=True)
    assert 0 <= fringes.unwrap_array([2 * pi] * 3).estimate < 1e-9


def test_offsets_past_any_double():
    shifted = Instrument(moduli=[19, 21], max_errors=0.1, end=180, offsets=399 * 10**400)
    assert shifted.unwrap_array([5, 3]).estimate == 24


def test_a_cycle_needs_moduli_whose_period_is_known():
    settings = {"unit": "turns", "reading_errors": 0.005, "cyclic": True}
    with pytest.raises(InvalidInputError, match="needs exact moduli"):
        Instrument(moduli=[299792458 / 2 / f for f in (20e6, 60e6)], **settings)
    exact = Instrument(moduli=[Fraction(299792458, 2 * f * 10**6) for f in (20, 60)], **settings)
    assert float(exact.unwrap([0.5, 0.5]).estimate) == pytest.approx(7.49481145 / 2)
    assert Instrument(moduli=[2 * pi, pi], **settings).unwrap([0.25, 0.5]).estimate == pi / 2


@pytest.mark.parametrize("lost", [None, pd.NA])
def test_none_inside_an_array_is_a_missing_reading(lost):
    gears = Instrument(moduli=[19, 21], max_errors=0.25, end=18)
    rows = [[5.5, 5.5, lost], [5.5, lost, lost]]
    for readings in (rows, np.array(rows), list(map(pd.Series, rows)), xr.DataArray(rows)):
        for found in (gears.unwrap_array(readings), gears.best_fit_array(readings)):
            assert np.allclose(found.estimate, [5.5, 5.5, nan], equal_nan=True)
    assert gears.unwrap_array([[[1, lost]], [[lost, 2]]]).estimate.tolist() == [[1, 2]]
    assert gears.unwrap_array([[lost, lost], [1, 2]]).estimate.tolist() == [1, 2]


def test_none_stands_for_a_whole_array_and_changes_no_other_entry():
    gears = Instrument(moduli=[19, 21], max_errors=0.25, end=18)
    assert gears.unwrap_array([None, [1, 2]]).estimate.tolist() == [1, 2]
    # No double holds this reading.
    assert gears.unwrap_array([[19 * 10**17 + 3, None], [3, 4]]).estimate.tolist() == [3, 4]
    masked = np.ma.array([1, None, 9], mask=[0, 0, 1])
    assert gears.unwrap_array([masked, [1, 2, 3]]).estimate.tolist() == [1, 2, 3]
    for entry in ("5", [5, 6], {}):
        with pytest.raises(InvalidInputError, match="readings"):
            gears.unwrap_array([np.array([entry, None], object), [1, 2]])
