"""The judgements of `make compat` can fail. The comparison itself is a stage of CI."""

import json
from random import Random

import pytest

from compat import __main__ as program
from compat.installation import Outcome, differences, lost_keys, started
from compat.log_files import draw_log
from compat.logs import misreading
from compat.surface import Flag, Parameter, broken_call, changed_flag

MODULI = Parameter("moduli", "POSITIONAL_OR_KEYWORD", True)
RANGE = Parameter("range", "POSITIONAL_OR_KEYWORD", False)
SEED = Parameter("seed", "KEYWORD_ONLY", False)


@pytest.mark.parametrize(
    ("new", "fault"),
    [
        ([MODULI, RANGE, SEED, SEED._replace(name="budget")], None),
        ([MODULI._replace(is_required=False), RANGE, SEED], None),
        ([RANGE, MODULI, SEED], "moduli is no longer argument 1"),
        ([MODULI, RANGE._replace(kind="KEYWORD_ONLY"), SEED], "range is no longer argument 2"),
        ([MODULI, RANGE], "seed is no longer a keyword"),
        ([MODULI, RANGE, SEED._replace(is_required=True)], "seed is now required"),
    ],
)
def test_a_signature_may_only_grow(new, fault):
    assert broken_call([MODULI, RANGE, SEED], new) == fault


@pytest.mark.slow
def test_a_flag_may_only_grow(tmp_path):
    with started("", tmp_path) as crtref:
        described = crtref.call("commands")["crtref frequencies"]
        assert crtref.run("crt", "--moduli", "4,6", "--residues", "1,2").status == 1
    flags = {name: Flag(**flag) for name, flag in described.items()}
    assert changed_flag(flags["--range"], flags["--end"]) is None
    assert changed_flag(flags["--range"], None) == "it is gone"
    assert changed_flag(flags["--json"], flags["--range"]) == "it now needs a value"
    assert changed_flag(flags["argument 1"], flags["--range"]) == "it can no longer be repeated"
    fewer = flags["--format"]._replace(choices=["cf32", "cs16", "cs8"])
    assert changed_flag(flags["--format"], fewer) == "it no longer offers cu8"


def test_a_log_is_read_rightly_only_if_just_its_values_come_out(tmp_path):
    log = draw_log(tmp_path, "a", "header", Random(0))

    def fault(values):
        rows = [{"error": "invalid_input"}, *({"estimate": str(x)} for x in values)]
        return misreading(log, Outcome(1, "\n".join(map(json.dumps, rows)), ""))

    assert fault(log.values) is None
    assert "rows are lost" in fault(log.values[1:])
    assert "rows are decoded" in fault([*log.values, 3])
    assert "is decoded as" in fault([x + 3 for x in log.values])


def test_reports_may_only_grow():
    old = {"totals": {"passed": 1, "failed": 0}, "status": "passed"}
    assert lost_keys(old, {"totals": {"passed": 1}, "more": 0}) == ["status", "totals.failed"]
    assert differences(old, old | {"more": 0}) is None
    assert differences(old, old | {"status": "failed"}) == "status was passed, and is failed"


def test_without_the_history_the_samples_decide(monkeypatch, capsys):
    commands = []
    monkeypatch.setattr(program, "RELEASES", ("0" * 40,))
    monkeypatch.setattr(program.subprocess, "call", lambda c, cwd: commands.append(c) or 1)
    assert program.main([]) == 1
    assert "cannot run" in capsys.readouterr().out and commands[0][-1] == "tests/test_released.py"
