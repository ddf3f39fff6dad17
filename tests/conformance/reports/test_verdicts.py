"""A report is fair to the code's own scope, and its excuses hide no fault."""

import runpy
from contextlib import suppress
from fractions import Fraction

import pytest

import crtref
from crtref import Instrument
from crtref.conformance import certify_function, vectors


@pytest.fixture
def gears(root):
    return Instrument.load(root / "examples/gears.toml")


def scaled(factor):
    """Return a right decoder behind a gate at `factor` times the bounds."""

    def decode(max_errors, **given):
        found = crtref.unwrap(max_errors=[factor * t for t in max_errors], **given)
        with suppress(crtref.NoSolutionError):
            found = crtref.unwrap(max_errors=max_errors, **given)
        return found

    return decode


@pytest.mark.slow
def test_a_decoder_that_never_refuses_is_told_its_flag_first(gears):
    def best(moduli, residues, start, end, **_):
        return crtref.best_fit(moduli=moduli, residues=residues, start=start, end=end).estimate

    report = certify_function(best, op="unwrap", instrument=gears)
    facts, lines = report.to_json(), str(report).splitlines()
    assert facts["excused_by"] == ["--without", "no-solution"]
    assert facts["kinds"] == dict.fromkeys(facts["kinds"], 0) | {"answered_bad": report.failed}
    assert "--without no-solution" in lines[1] and "crtref margin" in lines[2]
    assert "instrument=instrument, ids=['unwrap-" in facts["findings"][0]["failures"][0]["rerun"]
    assert certify_function(best, op="unwrap", instrument=gears, without=["no-solution"]).ok


@pytest.mark.slow
def test_leaving_out_at_bound_hides_no_wrong_fold(root):
    decode = runpy.run_path(root / "examples/cascade.py")["decode"]
    # The cascade tolerates errors up to 0.0924.
    fringes = Instrument(moduli=[64, 72, 81], unit="radians", reading_errors=0.095, cyclic=True)
    report = certify_function(
        lambda residues, **_: decode(list(map(float, residues))),
        op="unwrap",
        instrument=fringes,
        without=["no-solution", "at-bound"],
        tolerance=1e-6,
    )
    assert report.to_json()["kinds"]["wrong_answers"] > 100
    assert str(report).startswith("Wrong answers: ") and not report.to_json()["excused_by"]


@pytest.mark.slow
def test_a_gate_that_is_a_little_loose_fails_in_every_fold_and_sign(gears):
    found = certify_function(scaled(Fraction(105, 100)), op="unwrap", instrument=gears).to_json()
    failures = [f for finding in found["findings"] for f in finding["failures"]]
    # The window has 18 stretches in which neither pinion wraps.
    assert sum("barely too far" in failure["notes"] for failure in failures) == 2 * 18
    tight = scaled(Fraction(95, 100))
    assert not certify_function(tight, op="unwrap", instrument=gears, without=["at-bound"]).ok


def test_a_range_limits_a_converter():
    def narrow(**given):
        return crtref.crt(**given).value % 2**32

    given = {"op": "crt", "moduli": [2039, 2053, 2063]}
    assert not certify_function(narrow, **given).ok
    assert certify_function(narrow, **given, range=2**32 - 1).ok
    assert not certify_function(narrow, **given, range=2**32).ok


def test_a_centred_failure_is_shown_centred_and_nearest_to_zero():
    report = certify_function(crtref.crt, op="crt", moduli=[1021, 2039], representative="centred")
    first = report.to_json()["findings"][0]["failures"][0]
    assert first["expected"]["output"]["value"] == "-1" and "representative=" in first["rerun"]


@pytest.mark.slow
def test_an_instrument_has_cases_of_several_values(gears):
    assert {vector.op for vector in vectors(instrument=gears)} == {"unwrap"}
    assert (
        certify_function(crtref.unwrap_several, op="unwrap_several", instrument=gears).passed > 50
    )

    def first_only(**given):
        return [crtref.unwrap_several(**given).estimates[0]] * given["count"]

    assert not certify_function(first_only, op="unwrap_several", instrument=gears).ok
