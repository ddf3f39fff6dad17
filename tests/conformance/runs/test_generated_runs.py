"""Runs of generated cases: sweeps, requests in flight, confirmation and shrinking."""

import json
import shlex
import shutil
import subprocess
from itertools import product

import pytest

import crtref
from crtref.conformance import check
from crtref.conformance.cases.fixed_suites import InstrumentTarget, ModuliTarget
from crtref.conformance.evidence import UnconfirmedError
from crtref.conformance.reference import answer
from crtref.conformance.runs import generated
from crtref.conformance.runs.suite import Subject, run_cases
from crtref.conformance.scope import Implementation, Selection
from crtref.conformance.vector_files import Vector
from crtref.core.progress import Progress
from crtref.instruments.settings import make_setup

PERIOD = 1021 * 2039 * 2053
needs_cc = pytest.mark.skipif(not shutil.which("cc"), reason="cc is not installed")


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
