"""A report is fair to the code's own scope, and its excuses hide no fault."""

import json
import runpy
import subprocess
import sys
import time
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

import psutil
import pytest

import crtref
from crtref import Instrument
from crtref.conformance import certify_function, vectors
from crtref.conformance.adapters.process import kill_tree

EXAMPLES = Path(__file__).parents[2] / "examples"
GEARS = Instrument.load(EXAMPLES / "gears.toml")


def scaled(factor):
    """Return a right decoder behind a gate at `factor` times the bounds."""

    def decode(max_errors, **given):
        found = crtref.unwrap(max_errors=[factor * t for t in max_errors], **given)
        with suppress(crtref.NoSolutionError):
            found = crtref.unwrap(max_errors=max_errors, **given)
        return found

    return decode


def test_a_decoder_that_never_refuses_is_told_its_flag_first():
    def best(moduli, residues, start, end, **_):
        return crtref.best_fit(moduli=moduli, residues=residues, start=start, end=end).estimate

    report = certify_function(best, op="unwrap", instrument=GEARS)
    facts, lines = report.to_json(), str(report).splitlines()
    assert facts["excused_by"] == ["--without", "no-solution"]
    assert facts["kinds"] == dict.fromkeys(facts["kinds"], 0) | {"answered_bad": report.failed}
    assert "--without no-solution" in lines[1] and "crtref margin" in lines[2]
    assert "instrument=instrument, ids=['unwrap-" in facts["findings"][0]["failures"][0]["rerun"]
    assert certify_function(best, op="unwrap", instrument=GEARS, without=["no-solution"]).ok


def test_leaving_out_at_bound_hides_no_wrong_fold():
    decode = runpy.run_path(EXAMPLES / "cascade.py")["decode"]
    # The cascade holds to 0.0924.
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


def test_a_gate_that_is_a_little_loose_fails_in_every_fold_and_sign():
    found = certify_function(scaled(Fraction(105, 100)), op="unwrap", instrument=GEARS).to_json()
    failures = [f for finding in found["findings"] for f in finding["failures"]]
    # The window has 18 stretches in which neither pinion wraps.
    assert sum("barely too far" in failure["notes"] for failure in failures) == 2 * 18
    tight = scaled(Fraction(95, 100))
    assert not certify_function(tight, op="unwrap", instrument=GEARS, without=["at-bound"]).ok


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


def test_an_instrument_has_cases_of_several_values():
    assert {vector.op for vector in vectors(instrument=GEARS)} == {"unwrap"}
    assert (
        certify_function(crtref.unwrap_several, op="unwrap_several", instrument=GEARS).passed > 50
    )

    def first_only(**given):
        return [crtref.unwrap_several(**given).estimates[0]] * given["count"]

    assert not certify_function(first_only, op="unwrap_several", instrument=GEARS).ok


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "cp1252"])
def test_pipes_in_the_encodings_of_windows(cli, tmp_path, encoding):
    source = (EXAMPLES / "adapter.py").read_text().replace('"my_crt"', '"Zähler"')
    source = source.replace("output})", "output}, ensure_ascii=False)").replace(
        "for line in",
        f"sys.stdout.reconfigure(encoding='{encoding}', newline='\\r\\n')\nfor line in",
    )
    (tmp_path / "adapter.py").write_text(source)
    flags = ["--tag", "single-modulus", "--without", "unreduced"]
    assert "Zähler" in cli("certify", *flags, "--", sys.executable, "adapter.py").stdout
    request = '{"id":"é","op":"crt","input":{"moduli":["3"],"residues":["5"]}}\r\n' * 2
    replies = cli("serve", stdin=request.encode(encoding)).stdout.splitlines()
    assert [json.loads(reply)["id"] for reply in replies] == ["é"] * 2


def test_a_tree_is_killed_without_process_groups():
    spawn = (
        "import subprocess, sys; subprocess.run([sys.executable, '-c', sys.argv[1], *sys.argv[2:]])"
    )
    leaf = "import os, time; print(os.getpid(), flush=True); time.sleep(60)"
    began = time.time() - 2
    with subprocess.Popen(
        [sys.executable, "-c", spawn, spawn, leaf], stdout=subprocess.PIPE
    ) as root:
        grandchild = psutil.Process(int(root.stdout.readline()))
        kill_tree(root.pid, began)
        assert root.stdout.read() == b""
    assert not grandchild.is_running() or grandchild.status() == psutil.STATUS_ZOMBIE
