"""A margin finds planted faults, says how finely it looked, and says what is wrong."""

import json
import sys
from fractions import Fraction

import numpy as np
import pytest

from benchmarks.margin_trial import SHAPES, is_close, trial
from crtref import Instrument, InvalidInputError, LimitExceededError
from crtref.conformance import measure_margin
from crtref.conformance.margin.files import CaseFile
from crtref.conformance.margin.plan import make_plan
from crtref.instruments.instrument_file import load_setup

GEARS = Instrument(moduli=[19, 21], max_errors=0.28, start=-60, end=120, tolerance=1e-9)
ADAPTER = """
import json, sys, time
for q in map(json.loads, sys.stdin):
    output = {"ops": ["unwrap"]}
    if q["op"] != "hello":
        small, large = map(float, q["input"]["residues"])
        gaps = [((large - x + 10.5) % 21 - 10.5, x) for x in (small + 19 * k for k in range(-4, 7))]
        gap, x = min((p for p in gaps if -61 < p[1] < 121), key=lambda p: abs(p[0]))
        x += gap / 2
        FAULT
        output = {"estimate": repr(x)}
    print(json.dumps({"id": q["id"], "output": output}), flush=True)
"""


def sound(residues, **_):
    places = residues[0] + 19 * np.arange(-4, 7)[:, None]
    gaps = (residues[1] - places + 10.5) % 21 - 10.5
    best = np.where(abs(places - 30) < 91, abs(gaps), np.inf).argmin(0)[None]
    return np.take_along_axis(places + gaps / 2, best, 0)[0]


def measured(spoil, **more):
    def decode(**given):
        return spoil(sound(**given))

    return measure_margin(decode, instrument=GEARS, vectorised=True, **more)


@pytest.fixture
def with_fault(cli, root, tmp_path):
    def run(fault, *flags, status=0):
        (tmp_path / "adapter.py").write_text(ADAPTER.replace("FAULT", fault))
        given = ["--instrument", root / "examples/gears.toml", "--values", "200", *flags]
        return cli("margin", *given, "--", sys.executable, "adapter.py", status=status).stdout

    return run


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(len(SHAPES)), ids=SHAPES)
def test_a_planted_fault_is_found_within_two_percent(seed):
    _, truth, found, _ = trial(1001 + seed)
    assert is_close(found, truth)


@pytest.mark.slow
@pytest.mark.parametrize("values", [2000, 9000])
def test_no_stretch_is_stepped_over(values):
    seen = []

    def spy(residues, max_errors, **_):
        found = sound(residues)
        if max(max_errors) < 0.001:
            seen.extend(found)
        return found

    found = measure_margin(spy, instrument=GEARS, vectorised=True, values=values).to_json()
    assert float(found["widest_gap"]) == pytest.approx(np.diff(np.sort(seen)).max())
    assert float(found["widest_gap"]) < 180 / values and found["share"] == "0.998"
    with pytest.raises(LimitExceededError, match="values"):
        measured(abs, values=10**9)


@pytest.mark.slow
def test_imprecision_is_no_wrong_turn_and_its_tolerance_covers_it():
    margin = measured(lambda x: x + 0.003, values=100)
    found = margin.to_json()
    assert found["first_wrong"] and found["first_wrong_turn"] is None
    assert "Up to 99.8%, its only failures are imprecise answers" in str(margin)
    # A request's bounds are 0.0005 above its errors.
    assert float(found["imprecision"]["miss"]) == pytest.approx(0.0025, rel=1e-3)
    tolerance = Fraction(found["imprecision"]["tolerance"])
    assert measured(lambda x: x + 0.003, values=100, tolerance=tolerance).share > 0.99


def test_a_vectorised_crash_is_pinned_on_its_input():
    def brittle(x):
        if ((x > 30) & (x < 30.2)).any():
            raise IndexError("past the table")
        return x

    crash = measured(brittle).to_json()["first_crash"]
    assert 30 < float(crash["value"]) < 30.2 and crash["got"] == "IndexError: past the table"


@pytest.mark.parametrize("fault", ["sys.exit(3)", "time.sleep(99)"])
def test_a_crash_or_a_hang_is_a_result(with_fault, fault):
    faults = f"if 30 < x < 32: {fault}\n        if 90 < x < 92: x += 19"
    found = json.loads(with_fault(faults, "--timeout", "1.5", "--json"))
    assert 30 < float(found["first_crash"]["value"]) < 32 and float(found["share"]) < 0.01
    assert 90 < float(found["first_wrong_turn"]["value"]) < 92
    assert 0 < int(found["left_out"]) < int(found["cases"]) and float(found["widest_gap"]) > 2


def test_a_crash_at_large_errors_is_walked_down(with_fault):
    found = json.loads(with_fault("if abs(gap) > 0.6: sys.exit(3)", "--json"))
    assert float(found["share"]) == pytest.approx(0.6, rel=0.02)


def test_the_headline_and_the_verdict_know_of_a_wrong_turn_at_an_end(with_fault):
    shown = with_fault("if x > 120.1: x = -53.0", "--at-least", "0.9", status=1)
    assert "Away from the ends of the window, it tolerates" in shown and "only 20." in shown
    assert "no wrong turn" not in shown and "FAIL: a wrong turn or a crash near the ends" in shown


def test_an_accuracy_that_no_decoder_has_is_refused():
    strict = Instrument(moduli=[19, 21], max_errors=0.28, end=120, accuracy=0.01)
    with pytest.raises(InvalidInputError, match="no decoder can be within"):
        measure_margin(sound, instrument=strict)


def test_exhaustive_is_a_plain_flag(cli):
    flags = ["--moduli", "10,14", "--max-error", "1", "--exhaustive"]
    assert "the margin is exact" in cli("margin", *flags, "--", "crtref", "serve").stdout


@pytest.mark.parametrize("edition", [1, 2])
def test_stored_answers_find_their_edition(cli, edition, root):
    flags = ["--margin", "--moduli", "10,14", "--max-error", "1", "--at-least", "1"]
    shown = cli("grade", root / f"tests/released/margin-answers-{edition}.csv", *flags).stdout
    assert "PASS" in shown and ("first edition" in shown) == (edition == 1)


@pytest.mark.slow
def test_the_cases_of_each_edition_stay_the_same(root):
    gears = make_plan(load_setup(root / "examples/gears.toml"), None, None, None, None)
    six = make_plan(None, [900, 1100, 1400, 1500, 1700, 1900], None, 9000, None)
    # An id begins with a hash of all the cases. These are the ids that were released.
    assert CaseFile(gears, 0, 2000, is_first_edition=True).ids[0] == "margin-8892480"
    assert CaseFile(six, 0, 2000, is_first_edition=True).ids[0] == "margin-f500a50"
    assert CaseFile(gears, 0, 2000).ids[0] == "margin-c821250"


def test_a_row_that_answers_no_case_is_named(cli, tmp_path, root):
    rows = (root / "tests/released/margin-answers-2.csv").read_text().splitlines()
    flags = ["--margin", "--moduli", "10,14", "--max-error", "1"]
    for key, message in (("7x", "row 8: no case is named '7x'"), ("6", "row 8: case 6 has")):
        spoilt = [*rows[:7], key + rows[7][1:], *rows[8:]]
        (tmp_path / "answers.csv").write_text("\n".join(spoilt))
        assert message in cli("grade", "answers.csv", *flags, status=2).stderr
    assert "--values goes with" in cli("export-requests", "--values", "5", status=2).stderr
