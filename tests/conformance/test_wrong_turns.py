"""A wrong turn is never right, on any route; and what was stored before still grades as it did."""

import csv
import json
import sys
from fractions import Fraction
from functools import cache
from pathlib import Path

import pytest

import crtref
from crtref import Instrument
from crtref.conformance import certify_function, check, measure_margin, vectors
from crtref.conformance.cases.solving import make_vector
from crtref.conformance.judge import judge

RELEASED = Path(__file__).parents[1] / "released"
WIDE_FILE = RELEASED / "instrument-wide-1.toml"
WIDE = {"moduli": [10, 100, 1000], "max_errors": [0.1, 1, 12], "end": 900}


def stepwise(order, shift=0):
    """Return a decoder that goes from the coarsest reading through the others in this order."""

    def decode(moduli, residues, **_):
        x = (residues[-1] + 50) % 1000 - 50
        for i in order:
            x = residues[i] + moduli[i] * round((x - residues[i]) / moduli[i])
        return x + shift

    return decode


@cache
def wide_cases():
    return vectors(instrument=Instrument(**WIDE), without=["no-solution"])


def certified(decode, **more):
    instrument = Instrument(**WIDE | more.pop("settings", {}))
    return certify_function(
        decode, op="unwrap", instrument=instrument, without=["no-solution"], **more
    )


@pytest.mark.slow
def test_a_fine_turn_fails_though_a_coarse_bound_covers_it():
    for vector in wide_cases()[::5]:
        check(vector, stepwise([1, 0]))
    report = certified(stepwise([1, 0], 10), tolerance=50).to_json()
    assert report["totals"]["passed"] == 0 and not report["excused_by"]
    assert {finding["cause"] for finding in report["findings"]} == {"wrong-fold"}
    assert certified(stepwise([1, 0], 10), settings={"accuracy": 12}).ok


@pytest.mark.slow
def test_half_a_turn_from_the_nearest_explanation_is_the_border():
    vector = wide_cases()[0]
    high = Fraction(vector.expected["output"]["high"])
    check(vector, lambda **_: high + Fraction("4.9999"))
    with pytest.raises(AssertionError, match="a wrong turn") as failure:
        check(vector, lambda **_: high + Fraction("5.0000001"))
    assert "rounded" not in str(failure.value)
    with pytest.raises(AssertionError, match="a wrong turn"):
        check(vector, lambda **_: high + 5)


def test_a_reading_that_says_nothing_sets_no_turn():
    given = {"moduli": [10, 100, 1000], "start": 0, "end": 900, "unknown": "real", "outliers": 0}
    # The other two readings leave 233 to 235.
    for residue, bound, is_right in ((4, 1, False), (4, 5, True), (None, 1, True)):
        readings = {"residues": [residue, 34, 234], "max_errors": [bound, 1, 12]}
        cause = judge(make_vector("unwrap", given | readings), {"output": {"estimate": "244"}})
        assert (cause is None) == is_right


@pytest.mark.slow
def test_several_values_must_each_be_on_their_turn():
    def slipped(**given):
        first, *others = crtref.unwrap_several(**given).estimates
        return [first - 10, *others]

    given = {"op": "unwrap_several", "instrument": Instrument(**WIDE), "without": ["ambiguous"]}
    assert certify_function(crtref.unwrap_several, **given).ok
    failures = certify_function(slipped, **given).to_json()["findings"][0]["failures"]
    assert any("a wrong turn" in failure["miss"] for failure in failures)


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{}, {"accuracy": 0.11}])
def test_a_margin_counts_fine_turns(settings):
    instrument = Instrument(**WIDE | settings)
    # Without the middle reading, it slips when the others differ by 5: at 5/12.1 of the bounds.
    found = measure_margin(stepwise([0]), instrument=instrument, values=100).to_json()
    assert float(found["tolerated"][0]) == pytest.approx(0.1 * 5 / 12.1, rel=0.02)
    assert found["first_wrong_turn"] == found["first_wrong"] is not None


@pytest.mark.slow
def test_a_stated_accuracy_grows_with_the_bounds_and_is_not_overridden():
    def by_the_middle_reading(moduli, residues, **given):
        return stepwise([1])(moduli, residues)

    instrument = Instrument(**WIDE | {"accuracy": 0.11})
    # With all three readings, it holds until the coarser two differ by 50.
    found = measure_margin(stepwise([1, 0]), instrument=instrument, values=100).to_json()
    assert float(found["tolerated"][0]) == pytest.approx(0.1 * 50 / 13, rel=0.02)
    found = measure_margin(by_the_middle_reading, instrument=instrument, values=100).to_json()
    assert float(found["tolerated"][1]) == pytest.approx(0.11, rel=0.02)


@pytest.mark.parametrize(
    "flags",
    [
        [],
        ["--at-most", "25"],
        ["--fresh", "25"],
        ["--tag", "at-bound"],
        ["--margin", "--values", "9"],
    ],
)
def test_exports_and_grade_reject_a_fine_turn(cli, tmp_path, flags):
    flags = ["--instrument", WIDE_FILE, *flags]
    cli("export-cases", "cases.csv", *flags)
    rows = list(csv.DictReader((tmp_path / "cases.csv").read_text().splitlines()))
    answers = []
    for row in rows:
        residues = [float(row[f"residues_{i}"]) for i in (1, 2, 3)]
        x = stepwise([1, 0], 10)(WIDE["moduli"], residues)
        if row["estimate_max"]:
            assert not float(row["estimate_min"]) <= x <= float(row["estimate_max"])
        answers.append(f"{row['case']},{x},{row['expected_code']}\n")
    (tmp_path / "answers.csv").write_text("case,estimate,refusal\n" + "".join(answers))
    wanted = ["--at-least", "0.01"] if "--margin" in flags else []
    assert "wrong turn" in cli("grade", "answers.csv", *flags, *wanted, status=1).stdout


def test_a_sweep_of_readings_rejects_a_fine_turn(cli, tmp_path):
    (tmp_path / "adapter.py").write_text(
        "import json, sys\nfrom fractions import Fraction\n"
        "from crtref.conformance.reference import answer\n"
        "for q in map(json.loads, sys.stdin):\n"
        "    reply = answer(q['op'], q['input'])\n"
        "    if 'low' in (output := reply.get('output', {})):\n"
        "        output['estimate'] = str(float(Fraction(output['low']) + 10))\n"
        "    print(json.dumps({'id': q['id'], **reply}), flush=True)\n"
    )
    flags = [
        "--instrument",
        WIDE_FILE,
        "--op",
        "unwrap",
        "--fresh",
        "20",
        "--without",
        "no-solution",
    ]
    shown = cli("certify", *flags, "--", sys.executable, "adapter.py", status=1).stdout
    assert "FAIL: 20 failed" in shown


@pytest.mark.slow
@pytest.mark.parametrize("cycles", [1, -2, 7])
def test_whole_cycles_count_as_right_and_are_named(cycles):
    def decode(moduli, residues, **_):
        return stepwise([1, 0], 1000 * cycles)(moduli, residues)

    ring = Instrument(moduli=[10, 100, 1000], max_errors=[0.1, 1, 3], cyclic=True)
    report = certify_function(decode, op="unwrap", instrument=ring, without=["no-solution"])
    assert report.ok and "congruent" in report.to_json()["notes"][0]
    if cycles < 0:
        margin = measure_margin(decode, instrument=ring, values=10)
        assert margin.share > 0.99 and "congruent" in str(margin)


def test_stored_answers_grade_as_they_did_with_a_note(cli):
    flags = ["--instrument", WIDE_FILE, "--at-most", "30"]
    # Each of these is a fine turn off, which the second edition passed.
    shown = cli("grade", RELEASED / "instrument-answers-2.csv", *flags).stdout
    assert "PASS: 30 passed" in shown and "of them would fail" in shown
    shown = cli("grade", RELEASED / "instrument-answers-3.csv", *flags).stdout
    assert "PASS: 30 passed" in shown and "edition 3," in shown and "would fail" not in shown


def test_stored_known_failures_keep_their_rules_until_they_are_renewed(cli, tmp_path):
    (tmp_path / "adapter.py").write_text(
        "import json, sys\nfrom fractions import Fraction\n"
        "for q in map(json.loads, sys.stdin):\n"
        "    output = {'ops': ['unwrap'], 'without': ['no-solution']}\n"
        "    if q['op'] != 'hello':\n"
        "        coarse = Fraction(q['input']['residues'][2])\n"
        "        output = {'estimate': str((coarse + 50) % 1000 - 50)}\n"
        "    print(json.dumps({'id': q['id'], 'output': output}), flush=True)\n"
    )
    (tmp_path / "old.txt").write_text("# crtref known failures, version 1\n# suite edition 2\n")
    run = [
        "--instrument",
        WIDE_FILE,
        "--tolerance",
        "1",
        "--tag",
        "range-end",
        "--",
        sys.executable,
        "adapter.py",
    ]
    report = json.loads(cli("certify", "--json", "--known-failures", "old.txt", *run).stdout)
    assert report["source"]["edition"] == "2" and "would fail" in report["notes"][0]
    (tmp_path / "empty.txt").write_text("# None yet.\n")
    cli("certify", "--known-failures", "empty.txt", *run, status=1)
    cli("certify", "--edition", "3", "--write-known-failures", "new.txt", *run, status=1)
    assert "edition 3" in cli("certify", "--known-failures", "new.txt", *run).stdout
