"""Several values on a cycle that they can cross everywhere."""

from collections import Counter
from fractions import Fraction as F
from itertools import combinations_with_replacement
from random import Random

import pytest

import crtref
from crtref.certificates import CertificateError, check_certificate
from crtref.conformance import make_certificate
from crtref.conformance.cases.solving import make_vector
from crtref.conformance.confirmation import confirm
from crtref.conformance.evidence import find_certificate
from crtref.conformance.protocol import to_wire
from crtref.core.limits import DEFAULT_BUDGET, Budget
from crtref.solvers.evidence.gaps import FalseClaimError
from crtref.solvers.measured_operations import read_model
from crtref.solvers.several.measured import opening, targets
from proofs_checks.coq.mutants import crowded_inputs
from proofs_checks.ledger.solvers import outcome
from proofs_checks.oracles.cycles import SmallCycle


def circle(modulus, entries, count, bound, unknown="integer"):
    lists = {"moduli": [modulus], "residue_sets": [entries], "count": count}
    return lists | {"max_errors": [bound], "end": modulus, "unknown": unknown}


def compare_with_brute_force(given, start=0):
    window = {"start": start, "end": start + given["end"], "cyclic": True}
    result, oracle = outcome(crtref.unwrap_several, **given | window), SmallCycle(**given)
    if isinstance(result, str):
        assert result == oracle.verdict(), given
    else:
        assert oracle.explanations, given
        assert oracle.are_right(result.estimates), given
    confirm(make_vector("unwrap_several", given | window))
    return result if isinstance(result, str) else "answer"


@pytest.mark.parametrize(
    ("given", "verdict"),
    [
        (circle(6, [0, 2, 4], 3, 1), "answer"),
        (circle(5, [0, 2], 2, 1), "answer"),
        (circle(12, [2, 7, 10], 3, 2), "answer"),
        (circle(6, [0, 2, 4], 3, 1, "real"), "answer"),
        (circle(8, [0, 3, 5], 4, F(3, 2)), "ambiguous"),
    ],
)
@pytest.mark.parametrize("start", [0, F(-7, 2)])
def test_a_cycle_with_no_place_to_open_it_has_a_verdict(given, verdict, start):
    assert compare_with_brute_force(given, start) == verdict


@pytest.mark.slow
def test_crowded_cycles_agree_with_brute_force():
    seen = Counter(map(compare_with_brute_force, crowded_inputs(30, Random(1))))
    assert {"answer", "ambiguous"} <= seen.keys()


@pytest.mark.slow
def test_so_they_do_when_no_opening_is_tried(monkeypatch):
    def see_one(cycle, place, apart, conflict, seen):
        found = (placement.find() for placement in place(cycle._opened(0)))
        seen.extend([values for values in found if values][:1])
        return None if seen else (0, None)

    monkeypatch.setattr(opening.Cycle, "open", see_one)
    seen = Counter(map(compare_with_brute_force, crowded_inputs(30, Random(2))))
    assert {"answer", "ambiguous"} <= seen.keys()


def test_a_conflict_can_need_real_values_that_slide_apart_within_their_cells():
    given = circle(5, [0, 1, 4], 4, 1, "real")
    assert make_certificate("unwrap_several", **given, cyclic=True)["error"] == "ambiguous"


@pytest.mark.parametrize("given", [circle(5, [0, 2], 2, 1), circle(7, [0, 3], 2, F(3, 2))])
def test_exactly_the_right_estimates_have_certificates(given):
    oracle, wire = SmallCycle(**given), to_wire(given | {"start": 0}) | {"cyclic": True}
    halves = [F(k, 2) for k in range(2 * given["end"])]
    shown = []
    for estimates in combinations_with_replacement(halves, given["count"]):
        reply = {"output": {"estimates": to_wire(estimates)}}
        try:
            find_certificate("unwrap_several", wire, reply, DEFAULT_BUDGET)
        except (CertificateError, FalseClaimError):
            continue
        shown.append(estimates)
    assert shown == list(oracle.right_estimates()) != []


@pytest.mark.parametrize("turn", ["0", "2", "4", "-4"])
def test_a_step_must_name_the_right_turn(turn):
    certificate = make_certificate("unwrap_several", **circle(6, [0, 2, 4], 3, 1), cyclic=True)
    steps = certificate["evidence"]["steps"]
    steps[steps.index(["inside", "1"])] = ["inside", turn]
    with pytest.raises(CertificateError, match=r"too far from the estimates|no such turn"):
        check_certificate(certificate)


def test_a_line_has_no_turns():
    certificate = make_certificate("unwrap_several", **circle(9, [2, 6], 2, 1))
    steps = certificate["evidence"]["steps"]
    steps[steps.index(["inside"])] = ["inside", "2"]
    with pytest.raises(CertificateError, match="no such turn"):
        check_certificate(certificate)


def test_eight_values_on_a_fine_grid_are_within_the_budget():
    entries = list(range(0, 8000, 1000))
    found = crtref.unwrap_several(**circle(8000, entries, 8, 500, "real"), cyclic=True)
    assert found.estimates == tuple(entries)
    assert found.lows == tuple(entry - 500 for entry in entries)


@pytest.mark.parametrize(("bound", "is_crowded"), [(F(1, 2), False), (1, True)])
def test_a_cycle_is_crowded_if_no_opening_settles_it(bound, is_crowded):
    model = read_model([6], bound, 0, 6, cyclic=True)
    assert targets.is_crowded(model, [[0, 2, 4]], 3, Budget()) == is_crowded
