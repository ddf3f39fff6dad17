"""Suites for fixed moduli and for instruments: they pass right decoders, and catch wrong ones."""

import json
import shlex
import shutil
import subprocess
from fractions import Fraction as F
from functools import cache
from itertools import product

import numpy as np
import pytest

import crtref
from crtref.conformance import certify_function, check, vectors
from crtref.conformance.adapters.functions import call
from crtref.conformance.cases.fixed_suites import InstrumentTarget, ModuliTarget
from crtref.conformance.evidence import UnconfirmedError
from crtref.conformance.judge import judge
from crtref.conformance.protocol import OPERATIONS
from crtref.conformance.reference import answer
from crtref.conformance.runs import generated
from crtref.conformance.runs.suite import Subject, run_cases
from crtref.conformance.scope import Implementation, Selection
from crtref.conformance.vector_files import Vector
from crtref.core.progress import Progress
from crtref.instruments.settings import make_setup
from proofs_checks.implementations import FAULTY
from proofs_checks.implementations.specimen import wrap

MODULI, PERIOD = [1021, 2039, 2053], 1021 * 2039 * 2053
WEIGHTS = [PERIOD // m * pow(PERIOD // m, -1, m) for m in MODULI]
needs_cc = pytest.mark.skipif(not shutil.which("cc"), reason="cc is not installed")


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


def test_an_instruments_readings_are_on_its_steps():
    readings = [F(r) for vector in instrument_suite() for r in vector.input["residues"]]
    assert all(reading % F(1, 100) == 0 and 0 <= reading < 8.5 for reading in readings)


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


def swept(target, op, without=(), wrong=lambda given: False):
    """Return the report of a quick sweep, and of the same readings as whole vectors."""

    def reply(given):
        return {"output": {"estimate": "1e9", "value": "-1"}} if wrong(given) else answer(op, given)

    scope = Implementation("sweep", scope=Selection([op], without=without))
    subject = Subject(scope, lambda vector: reply(vector.input), lambda vector: "")
    sweeps = generated.Sweeps(
        subject,
        Selection(),
        target,
        [op],
        lambda op, inputs: (reply(json.loads(i)) for i in inputs),
        Progress(),
    )
    (device,) = target.devices(op)
    rows = product(
        *([i * step for i in axis] for axis, step in zip(device.axes, device.steps, strict=True))
    )
    return sweeps.every_reading(10**6), run_cases(
        subject, map(device.vector, rows), {"kind": "case"}, Selection()
    )


@pytest.mark.parametrize(
    ("target", "op", "without"),
    [
        (ModuliTarget([4, 6, 5]), "crt", ["no-solution"]),
        (ModuliTarget([10, 15], 1, noise="additive"), "robust_crt", ["negative", "range-end"]),
        (ModuliTarget([10, 15], 1, 40), "robust_crt", ["no-solution", "near-wrap", "no-slack"]),
        (
            InstrumentTarget(
                make_setup(moduli=[3, 4], max_errors=0.25, step=0.25, start=-2, end=6)
            ),
            "unwrap",
            ["at-bound", "range-end"],
        ),
        (
            InstrumentTarget(make_setup(moduli=[3, 4], max_errors=0.2, step=0.25, cyclic=True)),
            "unwrap",
            ["near-wrap", "no-solution"],
        ),
    ],
)
def test_a_quick_sweep_counts_as_the_judge_does(target, op, without):
    for scope in ((), without):
        quick, whole = swept(target, op, scope, lambda given: given["residues"][1] == "2")
        assert (+quick.counts, quick.out_of_scope) == (whole.counts, whole.out_of_scope)
        assert quick.passed and quick.failed


def test_nobody_is_blamed_on_the_references_word_alone():
    vector = Vector(
        "crt-0",
        "crt",
        {"moduli": ["3"], "residues": ["1"]},
        {"output": {"value": "2", "modulus": "3"}},
        (),
        2,
    )
    with pytest.raises(UnconfirmedError, match="fails its check"):
        check(vector, crtref.crt)


ADAPTER = """
import json, os, sys, time
from crtref.conformance.adapters.server import answer
for count, line in enumerate(sys.stdin):
    request = json.loads(line)
    chosen = request["input"].get("residues") == ["3", "4"]
    {}
    print(json.dumps({{"id": request["id"], **answer(request["op"], request["input"])}}))
    {}
"""


@pytest.mark.parametrize(
    ("fault", "flush", "cause"),
    [
        ("if chosen: os._exit(3)", "sys.stdout.flush()", "crash"),
        ("if chosen: time.sleep(99)", "sys.stdout.flush()", "timeout"),
        # It flushes only when it has to wait, so a crash loses the replies to earlier cases.
        (
            "if chosen: os._exit(3)",
            "if count in (0, 35) or os.path.exists('again'): sys.stdout.flush()",
            "crash",
        ),
    ],
)
def test_trouble_in_flight_is_pinned_on_its_own_case(cli, tmp_path, fault, flush, cause):
    fault = fault.replace("chosen:", "chosen: open('again', 'w');")
    (tmp_path / "adapter.py").write_text(ADAPTER.format(fault, flush))
    flags = ["--moduli", "5,7", "--op", "crt", "--exhaustive", "--timeout", "1", "--json"]
    report = json.loads(cli("certify", *flags, "--", "python", "adapter.py", status=1).stdout)
    ((failure,),) = (finding["failures"] for finding in report["findings"])
    assert (failure["input"]["residues"], report["findings"][0]["cause"]) == (["3", "4"], cause)
    assert report["totals"]["passed"] == 34


def test_too_many_readings_are_counted_and_a_sample_is_offered(cli, root):
    refusal = cli(
        "certify",
        "--moduli",
        "1021,2039,2053",
        "--op",
        "crt",
        "--exhaustive",
        "--",
        "crtref",
        "serve",
        status=2,
    ).stderr
    assert f"{PERIOD:,} readings" in refusal and "--fresh N" in refusal
    flags = ["--instrument", root / "examples/radar.toml", "--", "crtref", "serve"]
    assert "no `step`" in cli("certify", "--exhaustive", *flags, status=2).stderr
    assert (
        "PASS: 60 passed"
        in cli("certify", "--fresh", "60", "--without", "no-solution", *flags).stdout
    )


@needs_cc
def test_a_failing_sample_shrinks_within_its_instrument_and_can_be_listed(cli, root, tmp_path):
    subprocess.run(["cc", root / "examples/gear.c", "-o", tmp_path / "gear", "-lm"], check=True)
    flags = ["--instrument", root / "examples/gears.toml", "--json", "--", "./gear"]
    (finding,) = json.loads(cli("certify", "--fresh", "3000", *flags, status=1).stdout)["findings"]
    smallest = finding["failures"][0]
    assert "0" in smallest["input"]["residues"] and smallest["input"]["moduli"] == ["19", "21"]
    assert "near-wrap" in finding["observations"][0]
    cli(*shlex.split(smallest["rerun"])[1:], status=1)
    cli("certify", "--write-known-failures", "known", *flags, status=1)
    cli("certify", "--known-failures", "known", *flags)


def test_every_operation_has_cases_for_fixed_moduli():
    suite = vectors(moduli=[27, 18, 45], max_error=1)
    assert {vector.op for vector in suite} == OPERATIONS.keys()
    assert not any(judge(vector, answer(vector.op, vector.input)) for vector in suite)


def test_cases_for_fixed_moduli_are_graded_offline(cli):
    flags = ["--moduli", "27,18,45", "--max-error", "1", "--op", "crt,robust_gcrt"]
    replies = cli("serve", stdin=cli("export-requests", *flags).stdout.encode()).stdout
    report = json.loads(cli("grade", "-", *flags, "--json", stdin=replies.encode()).stdout)
    assert report["operations"].keys() == {"crt", "robust_gcrt"}
