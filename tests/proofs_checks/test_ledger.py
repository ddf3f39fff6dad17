"""Every claim has its expected outcome, and the machinery notices when one does not."""

import json
import re
import subprocess
import sys
from collections import Counter
from dataclasses import replace

import pytest

from proofs_checks import Domain
from proofs_checks.coq import development
from proofs_checks.engine.guards import repair_meets_the_fault
from proofs_checks.engine.verification import verify_entry
from proofs_checks.ledger import LEDGER, select
from proofs_checks.ledger.algorithm_2 import symmetric_by_subsets
from proofs_checks.ledger.conditions import true_quotients
from proofs_checks.ledger.matching import last_limit
from proofs_checks.ledger.prose import CITED, OWN_CLAIMS
from proofs_checks.ledger.standing import standings
from proofs_checks.pages import pages
from proofs_checks.proofs.world import SolverProof, SymbolicWorld

NUMBERS = Domain(x=lambda c: range(c.size))


@pytest.mark.slow
@pytest.mark.parametrize("entry", LEDGER, ids=lambda entry: entry.id)
def test_entry(entry):
    result = verify_entry(entry)
    assert result["status"] == entry.status, result["problems"]
    assert result["met"] > 0
    # A worked example is one case, and has no domain to miss the fault. Primes of 20 bits are too
    # many to sweep, but their repair is proved.
    if entry.repair and not entry.statement.startswith("example") and "below-lcm" not in entry.id:
        assert repair_meets_the_fault(entry, next(e for e in LEDGER if e.id == entry.repair))


def test_a_repair_that_is_swept_too_small_is_noticed():
    printed, repair = select(["theorem-5"])
    assert not repair_meets_the_fault(printed, replace(repair, size=2))


def test_every_statement_is_covered_and_every_refutation_repaired():
    numbered = {"definition": 1, "lemma": 7, "theorem": 9, "corollary": 5, "remark": 6}
    numbered |= {"algorithm": 2, "example": 2}
    wanted = {f"{kind}-{n}" for kind, last in numbered.items() for n in range(1, last + 1)}
    true = {entry.id: entry for entry in LEDGER if not entry.repair}
    assert wanted <= {entry.statement for entry in true.values()}
    assert len({entry.id for entry in LEDGER}) == len(LEDGER)
    assert all(true[entry.repair].argument for entry in LEDGER if entry.repair)
    assert all(bool(entry.kind) == bool(entry.repair) for entry in LEDGER)
    in_coq = {entry.statement for entry in true.values() if entry.coq}
    assert wanted - in_coq == {"theorem-7", "example-1", "example-2"}


def test_the_standing_of_each_numbered_result():
    results = standings(LEDGER)
    assert len(results) == 1 + 7 + 9 + 5 + 2
    assert {name: standing for name, standing in results.items() if standing != "as printed"} == {
        **dict.fromkeys(("corollary-4", "lemma-3", "theorem-4", "theorem-5"), "as meant"),
        **dict.fromkeys(("corollary-2", "algorithm-1", "algorithm-2"), "repaired"),
        **dict.fromkeys(("theorem-6", "theorem-7"), "refuted"),
    }


def test_a_result_without_coq_is_not_counted_as_settled():
    unproved = [replace(entry, coq=None) for entry in select(["lemma-7", "theorem-7"])]
    assert set(standings(unproved).values()) == {"unsettled"}


def test_the_errata_count_what_they_label():
    page = pages()["errata.md"]
    counted = {kind: int(n) for kind, n in re.findall(r"^\| (.+) \| (\d+) \|$", page, re.M)}
    labels = re.findall(r"^\*\*([^*]+)\.\*\* ", page, re.M)
    assert Counter(label.lower() for label in labels) == counted


def test_a_refuted_claim_lists_only_its_own_refutation():
    for entry in LEDGER:
        if entry.coq:
            is_erratum = development.statement_link(entry.coq.theorem).startswith("Statements/Err")
            assert is_erratum == bool(entry.repair), entry.id


def test_every_claim_that_the_prose_names_exists():
    ids = {entry.id for entry in LEDGER}
    assert {name for row in (*OWN_CLAIMS, *CITED) for name in row.entries} <= ids
    texts = " ".join(f"{entry.text} {entry.context} {entry.argument}" for entry in LEDGER)
    assert set(re.findall(r"`(\w+(?:-\w+)+)`", texts)) <= ids


def test_the_last_bound_is_swept_to_both_ends():
    (entry,) = select(["last-bound-decoder"])
    reached = set()
    for case in entry.domain.cases(entry.size):
        ends = {-1: "below", last_limit(case) // case.factor + 1: "above"}
        reached |= {(case.count, ends[q]) for q in true_quotients(case) if q in ends}
    assert reached == {(count, end) for count in (1, 2, 3) for end in ("below", "above")}


@pytest.mark.parametrize(
    ("name", "function", "slower"),
    [
        (
            "algorithm-1-cost",
            "crtref.paper.search_decoder.bisect_left",
            lambda entries, target: sum(entry < target for entry in entries),
        ),
        (
            "algorithm-2-cost",
            "crtref.paper.generalized.elementary_symmetric",
            symmetric_by_subsets,
        ),
    ],
)
def test_a_right_but_slower_function_fails_its_cost(name, function, slower, monkeypatch):
    monkeypatch.setattr(function, slower)
    assert "the sweep found" in verify_entry(replace(select([name])[0], size=4))["problems"][0]


def test_the_ledger_and_the_coq_sources_name_the_same_theorems():
    texts = development.modules()
    proved = "".join(text for name, text in texts.items() if name.startswith("Proofs."))
    assert {entry.coq.theorem for entry in LEDGER if entry.coq} == set(
        re.findall(r"^Theorem (\w+)_holds ", proved, re.M)
    )
    for name in {entry.coq.theorem for entry in LEDGER if entry.coq and not entry.repair}:
        assert development.statement_link(name).startswith("Statements/")
        assert re.search(
            rf"Example {name}_example :=\s+(proj1 )?{name}_holds ", texts["Proofs.Examples"]
        )


@pytest.mark.skipif(not development.is_installed(), reason="Coq is not installed")
@pytest.mark.parametrize(
    ("proof", "problem"),
    [
        ("Theorem claim_holds : claim. Admitted.", "assume"),
        ("Theorem claim_holds : True. exact I. Qed.", "expected to have type"),
    ],
)
def test_an_admitted_or_weaker_theorem_is_rejected(proof, problem, tmp_path):
    texts = {"Proofs.Claim": f"Definition claim := 0 = 1. {proof}"}
    with pytest.raises(development.ProofError, match=problem):
        development.check_theorems(texts, ["claim"], tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "change", "problem"),
    [
        ("lemma-7", {"predicate": lambda c: c.x != 3}, "the sweep found"),
        ("lemma-7", {"predicate": lambda c: c.m < 2**40}, "Hypothesis found"),
        ("lemma-7", {"predicate": lambda c: 1 / c.x}, "ZeroDivisionError"),
        ("lemma-7", {"hypothesis": lambda c: False}, "no case of the sweep"),
        ("theorem-5-printed", {"predicate": lambda c: True}, "is no counterexample"),
        ("lemma-7", {"predicate": lambda c: True}, "never calls it"),
        ("theorem-5-printed", {"size": 4}, "a smaller size"),
    ],
)
def test_a_different_outcome_is_a_failure(name, change, problem):
    result = verify_entry(replace(select([name])[0], **change))
    assert result["status"] == "failed"
    assert problem in " ".join(result["problems"])


def contradictory(w):
    w.assume(w.given("x") < w.given("x"))
    return w.given("x") > 0, w.given("x") > 1


def untrue_of_the_code(w):
    double = w.result(lambda: 3 * w.given("x"))
    w.fact(double == 2 * w.given("x"))
    return double - w.given("x") == w.given("x"), double == 0


@pytest.mark.parametrize(
    ("encode", "problem"),
    [
        (contradictory, "unsat of the premises"),
        (lambda w: (w.given("x") >= 0, w.given("x") > 0), "sat of the conclusion's negation"),
        (lambda w: (w.given("x") >= w.given("x"),) * 2, "unsat of the false variant"),
        (untrue_of_the_code, "disagrees with the code"),
    ],
)
def test_an_empty_or_untied_proof_is_rejected(encode, problem):
    assert problem in " ".join(SolverProof("", [(encode, NUMBERS, 4)]).problems())


def test_unknown_is_rejected(monkeypatch):
    monkeypatch.setattr(SymbolicWorld, "can_fail", lambda self, term: "unknown")
    assert "unknown" in next(select(["lemma-7"])[0].proof.problems())


def test_the_command_prints_the_agreed_json(cli):
    claims = json.loads(cli("verify", "theorem-5", "lemma-7", "--no-coq", "--json").stdout)[
        "claims"
    ]
    assert [(claim["id"], claim["statement"], claim["status"]) for claim in claims] == [
        ("theorem-5-printed", "theorem-5", "refuted"),
        ("theorem-5", "theorem-5", "proved"),
        ("lemma-7", "lemma-7", "proved"),
    ]
    assert claims[0]["kind"] == "clarification"
    assert (claims[1]["proof"]["tool"], claims[1]["proof"]["rechecked"]) == ("Coq", False)
    assert "theorem-77" in cli("verify", "theorem-77", status=2).stderr


def test_the_command_fails_when_a_paper_function_breaks(monkeypatch, capsys):
    from crtref.cli.app import build

    monkeypatch.setattr("proofs_checks.ledger.algorithm_2.signed_lift", lambda residue, m: residue)
    with pytest.raises(SystemExit) as stop:
        build()(["verify", "lemma-7", "--no-coq", "--workers", "1"])
    assert stop.value.code == 1
    assert "1 failed" in capsys.readouterr().out


@pytest.mark.parametrize(("flags", "rechecks"), [([], 1), (["--no-coq"], 0)])
def test_the_command_rechecks_in_coq_unless_told_not_to(flags, rechecks, monkeypatch):
    from crtref.cli.app import build

    calls = []
    monkeypatch.setattr("proofs_checks.coq.development.is_installed", lambda: True)
    monkeypatch.setattr("proofs_checks.engine.verification.recheck_in_coq", calls.append)
    with pytest.raises(SystemExit):
        build()(["verify", "lemma-7", "--workers", "1", *flags])
    assert len(calls) == rechecks


def test_the_command_sweeps_at_the_deep_size_if_asked(monkeypatch):
    from crtref.cli.app import build

    def stop_at_the_sizes(jobs, *rest):
        raise SystemExit([size for _, size in jobs])

    monkeypatch.setattr("proofs_checks.engine.sweeps.sweep_all", stop_at_the_sizes)
    with pytest.raises(SystemExit) as stop:
        build()(["sweep", "lemma-7", "--deep"])
    (entry,) = select(["lemma-7"])
    assert stop.value.code == [entry.deep] != [entry.size]


def test_the_command_leaves_nothing_behind(cli, tmp_path):
    assert "not re-checked here" in cli("verify", "lemma-7", "--no-coq").stdout
    assert list(tmp_path.iterdir()) == []


def test_ctrl_c_during_a_proof_is_an_interrupt_and_not_a_failure():
    script = """
import os, signal, threading
from proofs_checks.proofs import world
signal.signal(signal.SIGINT, signal.default_int_handler)
world._SOLVER_MILLISECONDS = 800
w = world.SymbolicWorld()
x, y, z = map(w.given, "xyz")
w.assume(x > 0, y > 0, z > 0)
threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    print(w.can_fail(x * x * x + y * y * y != z * z * z))
except KeyboardInterrupt:
    print("interrupted")
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "interrupted\n"
