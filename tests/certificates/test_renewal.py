"""A stored answer gets new evidence if it is right, and only then."""

import json
from fractions import Fraction
from random import Random

import pytest

from crtref.certificates import check_certificate
from crtref.conformance import make_certificate
from crtref.conformance.renewal import NotRenewableError, renewed
from proofs_checks.oracles import brute_force

# By hand: 145, 146 and 147 are within 1 of 26 modulo 30, and of 46 modulo 50.
TOP = {"moduli": [30, 50], "residue_sets": [[26], [46]], "count": 1, "max_error": 1}


def stored(op, given, version="1", **answer):
    """Return a certificate with an answer, by default the right one, and no evidence."""
    certificate = make_certificate(op, **given) | {"version": version, "evidence": {}}
    if answer:
        certificate |= {"output": None, "error": None} | answer
    return certificate


def as_input(certificate):
    return json.dumps(certificate).encode()


@pytest.mark.slow
def test_an_estimate_is_renewed_exactly_if_brute_force_finds_it_right():
    generator, outcomes = Random(0), set()
    for _ in range(150):
        moduli, values = [18, 27], [generator.randrange(50) for _ in range(2)]
        lists = [[(x + generator.randint(-1, 1)) % m for x in values] for m in moduli]
        given = {"moduli": moduli, "residue_sets": lists, "count": 2, "max_error": 1, "range": 50}
        estimates = sorted(x + Fraction(generator.randint(-2, 2), 2) for x in values)
        hull = brute_force.robust_gcrt(moduli, lists, 2, 50, 1)
        is_right = hull != "ambiguous" and all(
            high - 1 <= x <= low + 1 for x, (low, high) in zip(estimates, hull, strict=True)
        )
        old = stored("robust_gcrt", given, output={"estimates": list(map(str, estimates))})
        outcomes.add(is_right)
        if is_right:
            check_certificate(new := renewed(old))
            assert (new["input"], new["output"]) == (old["input"], old["output"])
        else:
            with pytest.raises(NotRenewableError, match="The answer is wrong"):
                renewed(old)
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    "answer",
    [
        {"error": "no_solution"},
        {"error": "ambiguous"},
        {"output": {"estimates": ["296"]}},
        {"output": {"estimates": ["146.5"]}},
        {"output": {"estimates": ["146", "146"]}},
    ],
)
def test_a_wrong_answer_is_neither_old_nor_renewed(answer, cli, tmp_path):
    forged = as_input(stored("robust_gcrt", TOP, **answer))
    for flags in ([], ["--renew", "new.json"]):
        shown = cli("check", "-", *flags, stdin=forged, status=1).stdout
        assert shown.startswith("FAIL") and "The answer is wrong" in shown and '["146"]' in shown
        assert "OLD" not in shown and "--renew" not in shown
    assert not list(tmp_path.iterdir())


def test_only_a_kind_that_a_release_left_short_is_called_old(cli):
    assert "OLD" in cli("check", "-", stdin=as_input(stored("robust_gcrt", TOP)), status=3).stdout
    for other in (
        stored("robust_gcrt", TOP, version="2"),
        stored("error_bound", {"moduli": [7, 9], "range": 20}),
    ):
        assert "OLD" not in cli("check", "-", stdin=as_input(other), status=1).stdout


def test_a_search_past_its_budget_settles_nothing(cli, tmp_path):
    moduli = [10007, 10009, 10037]
    lists = [[1234567 % m] for m in moduli[1:]]
    given = {"moduli": moduli, "residue_sets": [None, *lists], "count": 1, "max_errors": 0}
    old = as_input(stored("unwrap_several", given | {"end": 10**7}))
    shown = cli("check", "-", "--budget", "600", stdin=old, status=1).stdout
    assert "Whether the answer is right is not known" in shown
    assert "budget: 600 is too little" in shown
    cli("check", "-", "--budget", "600", "--renew", "new.json", stdin=old, status=2)
    assert not list(tmp_path.iterdir())


def test_a_damaged_statement_is_not_renewed():
    old = stored("robust_gcrt", TOP)
    for key in ("op", "input", "output", "error"):
        for junk in ([], {}, "x", 3, [[]], True):
            with pytest.raises(NotRenewableError):
                renewed(old | {key: junk})


def test_renewing_replaces_no_file(cli, tmp_path):
    (other := tmp_path / "other.json").write_text("kept")
    for certificate in (make_certificate("robust_gcrt", **TOP), stored("robust_gcrt", TOP)):
        refusal = cli("check", "-", "--renew", "other.json", stdin=as_input(certificate), status=2)
        assert "exists already" in refusal.stderr and other.read_text() == "kept"


def test_renewing_keeps_the_old_file_and_drops_unchecked_fields(cli, tmp_path):
    honest = make_certificate("robust_gcrt", **TOP)
    padded = honest | {"version": "1", "output": honest["output"] | {"note": "exact"}}
    (tmp_path / "old.json").write_bytes(as_input(padded))
    assert "input too" in cli("check", "old.json", "--renew", "old.json", status=2).stderr
    assert "its own evidence" in cli("check", "old.json", "--renew", "new.json").stdout
    assert json.loads((tmp_path / "new.json").read_text()) == honest
