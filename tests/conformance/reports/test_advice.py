"""A flag is advised only if what it excuses is harmless, and the run then passes and tests."""

from dataclasses import replace
from fractions import Fraction
from math import prod

import numpy as np
import pytest

import crtref
from crtref import Instrument
from crtref.conformance import certify_function
from crtref.conformance.adapters.functions import call
from crtref.conformance.protocol import read_input
from crtref.conformance.runs.suite import Run, Subject, run_cases
from crtref.conformance.scope import Implementation, Selection
from proofs_checks.implementations import FAULTY

SOURCE = {"kind": "vectors", "sha256": ""}


@pytest.fixture
def gears(root):
    return Instrument.load(root / "examples/gears.toml")


def advice_for(gears, decode, **more):
    report = certify_function(decode, op="unwrap", instrument=gears, **more)
    assert not report.ok
    return report.to_json()["excused_by"]


def near_the_end(answer):
    def decode(**given):
        found = crtref.unwrap(**given).estimate
        return answer(found) if found > 119.5 else found

    return decode


@pytest.mark.slow
def test_a_refusal_or_a_near_miss_at_an_end_is_excused_and_a_far_answer_is_not(gears):
    assert advice_for(gears, near_the_end(lambda x: None))[-1].startswith("range-end")
    assert advice_for(gears, near_the_end(lambda x: x + Fraction(1, 2))) == [
        "--without",
        "range-end",
    ]
    assert advice_for(gears, near_the_end(lambda x: -53)) == []
    assert advice_for(gears, near_the_end(lambda x: x - 3)) == []


@pytest.mark.slow
def test_no_cause_is_named_that_has_a_rival(gears):
    def causes(decode):
        report = certify_function(decode, op="unwrap", instrument=gears).to_json()
        return {finding["cause"] for finding in report["findings"]}

    assert causes(near_the_end(lambda x: None)) == {"refuses-valid"}
    assert "wrong-fold" not in causes(lambda **given: -crtref.unwrap(**given).estimate)


@pytest.mark.slow
def test_an_answer_to_ambiguous_readings_must_be_one_of_their_values():
    def choosing(choose):
        def decode(**given):
            try:
                return crtref.unwrap(**given)
            except crtref.AmbiguousError as error:
                return choose(error.candidates[0].estimate)

        return decode

    long = Instrument(moduli=[19, 21], max_errors=0.6, end=300)
    for choose, flags in ((lambda x: x, ["--without", "ambiguous"]), (lambda x: x + 5, [])):
        report = certify_function(choosing(choose), op="unwrap", instrument=long)
        assert report.to_json()["excused_by"] == flags
        assert {f["cause"] for f in report.to_json()["findings"]} == {"ignores-ambiguity"}


@pytest.mark.slow
def test_flags_that_would_leave_nothing_to_test_are_not_advised(gears):
    assert advice_for(gears, near_the_end(lambda x: None), without=["no-solution"]) != []
    short = Instrument(moduli=[19, 21], max_errors=0.28, end=1)
    report = certify_function(lambda **_: None, op="unwrap", instrument=short)
    assert report.passed and not report.to_json()["excused_by"]


def test_whole_numbers_with_no_errors_do_not_round_at_the_bound():
    def forgetful(**given):
        found = crtref.unwrap(**given).estimate
        return None if 40 < found < 60 else found

    code = Instrument(moduli=[7, 9, 11, 13], max_errors=0, end=62, unknown="integer", outliers=1)
    report = certify_function(forgetful, op="unwrap", instrument=code).to_json()
    assert {finding["cause"] for finding in report["findings"]} == {"refuses-valid"}
    assert not report["excused_by"]


def test_a_tolerance_that_would_make_a_known_failure_stale_is_not_advised():
    specimen = next(s for s in FAULTY if s.name == "estimate in a double")
    cases = [v for v in crtref.conformance.vectors("unwrap", tags=["no-slack"], max_bits=20)]
    subject = Subject(Implementation(""), lambda v: call(specimen.function, v), str)
    report = run_cases(subject, cases, SOURCE, Selection())
    assert report.to_json()["excused_by"][0] == "--tolerance"
    listed = [report.findings[0].failures[0].vector.id]
    report = run_cases(subject, cases, SOURCE, Selection(), listed)
    assert report.failed and not report.to_json()["excused_by"]


def test_rounding_that_gives_another_integer_is_not_excused():
    start = 2 * 10**7
    counter = Instrument(
        moduli=[190, 211], max_errors=0.2, start=start, end=start + 999, unknown="integer"
    )
    report = certify_function(
        lambda **given: float(np.float32(crtref.unwrap(**given).estimate)),
        op="unwrap",
        instrument=counter,
    )
    assert report.failed and not report.to_json()["excused_by"]


def test_a_slip_of_floating_point_is_not_blamed_on_an_overflow():
    def in_floats(moduli, residues):
        period = prod(moduli)
        weights = (pow(period // m, -1, m) * (period // m) for m in moduli)
        return (sum(w * r for w, r in zip(weights, residues, strict=True)) + 2) % period

    # The lcm is 2^64 − 1, so two lost words would be off by 2 as well.
    report = certify_function(in_floats, op="crt", ids=["crt-d570ea8763"])
    assert report.to_json()["findings"][0]["cause"] == "wrong-answer"


def is_far(vector, reply):
    """Say whether an answer is half the least modulus from the right one, or is simply wrong."""
    if "output" not in reply or "output" not in vector.expected:
        return False
    right, got = vector.expected["output"], reply["output"]
    half = Fraction(min(read_input(vector.op, vector.input)["moduli"]), 2)
    if "low" in right:
        bounds = vector.input.get("max_errors") or [vector.input["max_error"]]
        room = max(half, *map(Fraction, bounds))
        return (
            not Fraction(right["low"]) - room
            < Fraction(got["estimate"])
            < Fraction(right["high"]) + room
        )
    field = next(iter(right))
    if field in ("estimate", "span", "delta"):
        return (
            abs(Fraction(got[field]) - Fraction(right[field]))
            > max(half, abs(Fraction(right[field]))) / 2**20
        )
    return True


@pytest.mark.slow
@pytest.mark.parametrize("specimen", FAULTY, ids=lambda s: f"{s.op}: {s.name}")
def test_advice_to_each_faulty_implementation_holds(specimen):
    replies, chosen = {}, specimen.in_scope()
    subject = Subject(Implementation(""), lambda v: replies[v.id], str)
    run = Run(subject, SOURCE, Selection())
    for vector in (vector for first in range(16) for vector in chosen[first::16]):
        replies[vector.id] = call(specimen.function, vector)
        run.ask(vector)
        # One harmful failure settles that nothing is advised.
        if not run.report.excuses.are_all_harmless:
            break
    report = run.finish()
    assert not report.ok
    if advice := report.advice:
        failed = [failure.vector for finding in report.findings for failure in finding.failures]
        assert not any(is_far(vector, replies[vector.id]) for vector in failed)
        lenient = replace(subject, tolerance=advice.tolerance)
        again = run_cases(lenient, chosen, SOURCE, Selection(without=advice.without))
        assert again.ok
        assert any("output" in v.expected and v.id in again.cases for v in chosen)
