"""Certifying Python functions, and the judging rules."""

import json
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from jsonschema import Draft202012Validator

import crtref
from crtref.conformance import certify_function, check, vectors
from crtref.conformance.diagnosis import Cause
from crtref.conformance.judge import judge
from crtref.conformance.protocol import OPERATIONS
from proofs_checks.implementations.faulty_classic import Merger


@pytest.mark.slow
@pytest.mark.parametrize("op", OPERATIONS)
def test_the_reference_functions_pass(op):
    report = certify_function(getattr(crtref, op), op=op, max_bits=12)
    assert report.ok
    assert report.passed == len(vectors(op, max_bits=12))


def test_exceptions_are_refusals_only_when_declared():
    def solve(moduli, residues):
        if (result := Merger()(moduli, residues)) is None:
            raise ArithmeticError
        return result[0]

    scope = {"op": "crt", "without": ["invalid-input"], "max_bits": 8}
    assert certify_function(solve, **scope, refusals={ArithmeticError: "no_solution"}).ok
    assert "crt, crash" in str(certify_function(solve, **scope))


@pytest.mark.parametrize("result", ["8", True, (1, 2, 3), float("inf"), [[]], {}])
def test_a_strange_result_is_malformed(result):
    with pytest.raises(AssertionError, match="malformed"):
        check(vectors("crt")[0], lambda **given: result)


def test_a_slip_in_a_name_is_refused():
    with pytest.raises(crtref.InvalidInputError, match="unknown tag"):
        vectors("crt", without=["noncoprime"])


@pytest.mark.parametrize(
    ("estimate", "passes"),
    [("9", True), ("21/2", True), ("12", True), ("121/10", False), ("89/10", False)],
)
def test_any_estimate_within_t_of_every_explanation_passes(estimate, passes):
    expected = {"output": {"low": "10", "high": "11", "estimate": "21/2"}}
    vector = vectors("robust_crt")[0]
    vector = replace(vector, input=vector.input | {"max_error": "2"}, expected=expected)
    assert (judge(vector, {"output": {"estimate": estimate, "low": "junk"}}) is None) == passes


@pytest.mark.parametrize(
    "text",
    [
        *("25.0", "1.5e-05", "+25", "50/2", ".5", "5.", "1E+3", "-0"),
        *("", "nan", "inf", "1/0", " 1", "1_0", "0x1", "1e", "٣", 25, None),
    ],
)
def test_the_reply_schema_and_the_judge_agree(text, root):
    schema = Draft202012Validator(
        json.loads((root / "vectors/schemas/reply.schema.json").read_text())
    )
    for op, field in (("crt", "value"), ("robust_crt", "estimate"), ("unwrap_span", "span")):
        for more in ({}, {"error": None}, {"error": "ambiguous"}):
            reply = {"id": "1", "output": {field: text, "low": 0}, **more}
            is_malformed = judge(vectors(op)[0], reply) is Cause.MALFORMED
            assert schema.is_valid(reply) != is_malformed


def test_floats_are_judged_by_their_value_and_the_tolerance():
    vector = next(
        v for v in vectors("unwrap", tags=["no-slack"]) if "." in v.expected["output"]["estimate"]
    )
    rounded = float(Fraction(vector.expected["output"]["estimate"])) + 1e-12
    with pytest.raises(AssertionError, match="rounded"):
        check(vector, lambda **given: rounded)
    check(vector, lambda **given: rounded, tolerance=1e-9)
    check(vector, lambda **given: np.float32(rounded), tolerance=1e-4)
