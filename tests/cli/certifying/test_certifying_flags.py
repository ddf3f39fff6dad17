"""The tables behind the certifying commands' flags agree with what the commands do."""

import json
import shlex
from dataclasses import replace

import pytest
import typer

from crtref.cli.app import build
from crtref.cli.certifying import modes
from crtref.cli.modes import Mode
from crtref.conformance import vectors
from crtref.conformance.cases.fixed_suites import ModuliTarget
from crtref.conformance.judge import EXACT, accepted
from crtref.conformance.protocol import OPERATIONS
from crtref.conformance.scope import FILTERS


def flags_of(name):
    command = typer.main.get_command(build()).commands[name]
    return {flag for parameter in command.params for flag in parameter.opts}


@pytest.mark.parametrize("name", ["certify", "export-cases", "export-requests", "grade"])
def test_each_command_that_selects_has_every_filter(name):
    assert {criterion.flag for criterion in FILTERS.values()} <= flags_of(name)


def test_a_mode_names_only_flags_that_exist():
    known = flags_of("certify") | flags_of("grade")
    for mode in vars(modes).values():
        if isinstance(mode, Mode):
            assert {*mode.refuses, *mode.ignores} <= known


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flag", "setting"),
    [
        ("--max-error", {"max_error": 1}),
        ("--range", {"limit": 7}),
        ("--noise", {"noise": "additive"}),
    ],
)
def test_a_setting_changes_the_cases_of_just_the_listed_operations(flag, setting):
    # The common factor lets the operations on several values have an error bound.
    usual = {"moduli": [18, 27], "max_error": 0}
    before, after = ModuliTarget(**usual), ModuliTarget(**usual | setting)
    changed = {op for op in OPERATIONS if before.suite([op]).digest != after.suite([op]).digest}
    assert changed == modes.OPERATIONS_AFFECTED[flag]


def test_a_tolerance_widens_the_answers_of_just_the_listed_operations():
    answered = [vector for vector in vectors(max_bits=8) if "output" in vector.expected]
    lenient = replace(EXACT, tolerance=1)
    widened = {vector.op for vector in answered if accepted(vector) != accepted(vector, lenient)}
    assert {vector.op for vector in answered} == set(OPERATIONS)
    assert widened == modes.OPERATIONS_AFFECTED["--tolerance"]


@pytest.mark.parametrize("mode", [[], ["--fresh", "5"]])
def test_a_rerun_line_repeats_the_failure_and_has_no_unused_flag(cli, root, mode):
    flags = ["--moduli", "3,5", "--range", "13", "--op", "crt", *mode, "--json"]
    done = cli("certify", *flags, "--", "python", root / "examples/adapter.py", status=1)
    failure = json.loads(done.stdout)["findings"][0]["failures"][0]
    again = cli(*shlex.split(failure["rerun"])[1:], status=1)
    assert failure["got"] in again.stdout and "FAIL: 1 failed" in again.stdout
    assert done.stderr == again.stderr == ""


@pytest.mark.parametrize(("estimate", "status"), [("3.05", 0), ("3.71", 1)])
def test_an_instrument_judges_a_given_case_of_several_values(estimate, status, cli, tmp_path):
    (tmp_path / "i.toml").write_text(
        "version = 1\nmoduli = [5, 7]\nmax_errors = 0.25\nend = 20\naccuracy = 0.6\ntolerance = 0.1"
    )
    given = {"moduli": ["5", "7"], "residue_sets": [["3"], ["3"]], "count": "1"}
    given |= {"max_errors": ["0.25", "0.25"], "start": "0", "end": "20", "unknown": "real"}
    reply = {"name": "fixed", "ops": ["unwrap_several"], "estimates": [estimate]}
    (tmp_path / "a.py").write_text(
        "import json, sys\nfor line in sys.stdin:\n"
        f"    print(json.dumps({{'id': json.loads(line)['id'], 'output': {reply}}}), flush=True)"
    )
    case = json.dumps({"op": "unwrap_several", "input": given})
    cli("certify", "--instrument", "i.toml", "--case", case, "--", "python", "a.py", status=status)


def test_the_first_edition_says_that_it_ignores_the_range_of_crt(cli):
    line = ["export-requests", "--moduli", "3,5", "--op", "crt", "--range", "9", "--edition"]
    assert "--range has no effect" in cli(*line, "1").stderr
    assert "--range has no effect" not in cli(*line, "2").stderr
