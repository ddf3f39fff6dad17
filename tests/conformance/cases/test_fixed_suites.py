"""Suites for fixed moduli and for instruments: they pass right decoders, and catch wrong ones."""

import json
from fractions import Fraction as F
from functools import cache

import numpy as np
import pytest

import crtref
from crtref.conformance import certify_function, check, vectors
from crtref.conformance.adapters.functions import call
from crtref.conformance.judge import judge
from crtref.conformance.protocol import OPERATIONS
from crtref.conformance.reference import answer
from proofs_checks.implementations import FAULTY
from proofs_checks.implementations.specimen import wrap

MODULI, PERIOD = [1021, 2039, 2053], 1021 * 2039 * 2053
WEIGHTS = [PERIOD // m * pow(PERIOD // m, -1, m) for m in MODULI]


def firmware(weights=WEIGHTS, product=lambda x: x, total=lambda x: x, finish=lambda x: x):
    def decode(moduli, residues):
        terms = (product(r * w) % PERIOD for r, w in zip(residues, weights, strict=True))
        return finish(total(sum(terms)) % PERIOD)

    return decode


@cache
def firmware_suite():
    return vectors("crt", moduli=MODULI)


def causes(function, suite):
    return {cause.key for vector in suite if (cause := judge(vector, call(function, vector)))}


def test_firmware_passes_a_suite_of_its_own_moduli_in_their_order():
    assert certify_function(firmware(), op="crt", moduli=MODULI).ok
    assert {tuple(vector.input["moduli"]) for vector in firmware_suite()} == {
        ("1021", "2039", "2053")
    }
    again = vectors("crt", moduli=MODULI)
    assert again == firmware_suite() and len({vector.id for vector in again}) == len(again)


@pytest.mark.parametrize(
    ("fault", "cause", "not_the_cause"),
    [
        (firmware(total=lambda x: x % 2**32), "wrapped", "rounded"),
        (firmware(finish=lambda x: wrap(x, 32)), "wrapped", "rounded"),
        (firmware(finish=lambda x: int(np.float32(x))), "rounded", "wrapped"),
        (
            firmware(weights=[WEIGHTS[0], WEIGHTS[1] + 1021 * 2053, WEIGHTS[2]]),
            "wrong-answer",
            "wrapped",
        ),
        (firmware(finish=lambda x: x - PERIOD * (2 * x > PERIOD)), "negative", "wrapped"),
    ],
)
def test_a_fault_in_firmware_is_found_and_not_misnamed(fault, cause, not_the_cause):
    found = causes(fault, firmware_suite())
    assert cause in found and not_the_cause not in found


def test_a_declared_representative_is_held_to():
    centred = firmware(finish=lambda x: x - PERIOD * (2 * x > PERIOD))
    vector = next(v for v in firmware_suite() if v.expected["output"]["value"] == str(PERIOD - 1))
    for function, name in (
        (centred, "centred"),
        (centred, "any"),
        (firmware(finish=lambda x: x + 7 * PERIOD), "any"),
    ):
        check(vector, function, representative=name)
    with pytest.raises(AssertionError, match="not-centred"):
        check(vector, firmware(), representative="centred")
    with pytest.raises(AssertionError, match="wrong-answer"):
        check(vector, firmware(finish=lambda x: x - 5), representative="any")


@cache
def instrument_suite():
    settings = {"moduli": [5.5, 6.5, 8.5], "max_errors": [0.05, 0.1, 0.08], "step": 0.01}
    return vectors(instrument=crtref.Instrument(**settings, start=-14, end=16, outliers=1))


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        *("negative values left out", "window open at its end", "moduli rounded", "strict bounds"),
        *("largest bound for all", "outliers ignored", "errors do not wrap", "first ghost"),
        *("nearest value, however far", "mean of all readings", "lowest explanation"),
    ],
)
def test_an_instruments_suite_catches_the_usual_faults(name):
    (fault,) = (s.function for s in FAULTY if (s.op, s.name) == ("unwrap", name))
    assert any(judge(vector, call(fault, vector)) for vector in instrument_suite())


@pytest.mark.slow
def test_an_instruments_readings_are_on_its_steps():
    readings = [F(r) for vector in instrument_suite() for r in vector.input["residues"]]
    assert all(reading % F(1, 100) == 0 and 0 <= reading < 8.5 for reading in readings)


@pytest.mark.slow
def test_accuracy_and_tolerance_are_used_and_stated():
    settings = {"moduli": [3, 4], "max_errors": 0.1, "end": 5}

    def off_by(miss, **more):
        instrument = crtref.Instrument(**settings, **more)
        return certify_function(
            lambda **given: crtref.unwrap(**given).estimate + miss,
            op="unwrap",
            instrument=instrument,
        )

    assert off_by(F(1, 10), accuracy=0.2).ok
    assert " is 0.000001 above " in str(off_by(F(100_001, 10**6), accuracy=0.2))
    report = off_by(F(1, 10**9), tolerance=1e-9)
    assert report.ok and "accuracy 0.1, tolerance 0.000000001" in str(report)
    with pytest.raises(crtref.InvalidInputError, match="no decoder"):
        off_by(0, accuracy=0.05)


@pytest.mark.slow
def test_every_operation_has_cases_for_fixed_moduli():
    suite = vectors(moduli=[27, 18, 45], max_error=1)
    assert {vector.op for vector in suite} == OPERATIONS.keys()
    assert not any(judge(vector, answer(vector.op, vector.input)) for vector in suite)


def test_cases_for_fixed_moduli_are_graded_offline(cli):
    flags = ["--moduli", "27,18,45", "--max-error", "1", "--op", "crt,robust_gcrt"]
    replies = cli("serve", stdin=cli("export-requests", *flags).stdout.encode()).stdout
    report = json.loads(cli("grade", "-", *flags, "--json", stdin=replies.encode()).stdout)
    assert report["operations"].keys() == {"crt", "robust_gcrt"}
