"""Several values on a cycle: the solver, its certificates and the judge."""

from collections import Counter
from fractions import Fraction as F
from itertools import permutations
from math import lcm
from random import Random

import pytest

import crtref
from crtref import AmbiguousError
from crtref.certificates import CertificateError, check_certificate
from crtref.conformance import make_certificate
from crtref.conformance.cases.solving import make_vector
from crtref.conformance.confirmation import confirm
from crtref.conformance.judge import judge
from crtref.conformance.reference import answer
from proofs_checks.ledger.solvers import outcome
from proofs_checks.oracles import measurements as oracle

# The values are 0 and 3003, and 0 can be on either side of the seam.
SHAFT = {
    "moduli": [70, 90, 110],
    "residue_sets": [[0, 63], [0, 33], [0, 33]],
    "count": 2,
    "max_errors": [1, 1, 1],
    "start": 0,
    "end": 6930,
    "unknown": "real",
    "cyclic": True,
}


def draw(generator):
    unknown, count = generator.choice([("integer", 2), ("integer", 3), ("real", 1), ("real", 2)])
    moduli = generator.choice([[3, 4], [4, 5], [12], [20], [8, 12], [3, 5, 1], [6, 8, 1]])
    bounds = [generator.choice([0, 0, F(1, 4), F(1, 2), 1, 2]) for _ in moduli]
    start, period = F(generator.randint(-20, 20), 2), lcm(*moduli)
    values = [start // 1 + generator.choice([0, generator.randrange(period)]) for _ in range(count)]
    lists = [
        [(x + t * generator.choice([0, 0, 1, -1, F(1, 2)])) % m for x in values]
        for m, t in zip(moduli, bounds, strict=True)
    ]
    lists[0] = lists[0][count > 1 and generator.random() < 0.3 :]
    given = {"moduli": moduli, "residue_sets": lists, "count": count, "max_errors": bounds}
    return given | {"start": start, "end": start + period, "unknown": unknown, "cyclic": True}


def serves(estimates, cells, period, bound):
    return any(
        all(
            oracle.distance(end, estimate, period) <= bound
            for cell, estimate in zip(order, estimates, strict=True)
            for end in cell
        )
        for order in permutations(cells)
    )


def test_verdicts_agree_with_trying_every_pairing_and_have_certificates():
    generator, seen = Random(1), Counter()
    for _ in range(100):
        given = draw(generator)
        period, bound = given["end"] - given["start"], max(given["max_errors"])
        result, every = outcome(crtref.unwrap_several, **given), [*oracle.explaining_cells(**given)]
        if not every:
            assert result == "no_solution", given
        elif not oracle.cyclic_hulls(every, period, bound):
            assert result == "ambiguous", given
        else:
            assert all(serves(result.estimates, cells, period, bound) for cells in every), given
        confirm(make_vector("unwrap_several", given))
        seen[result if isinstance(result, str) else "answer"] += 1
    assert len(seen) == 3


def test_a_value_across_the_seam_is_not_ambiguous():
    assert crtref.unwrap_several(**SHAFT).estimates == (0, 3003)
    assert outcome(crtref.unwrap_several, **SHAFT | {"cyclic": False}) == "ambiguous"
    # With one loose bound, no list shows a gap to open the cycle at. Only -0.1 to 0.1 fit.
    loose = {"moduli": [3, 5, 7, 1], "max_errors": [F(1, 10)] * 3 + [10], "end": 105}
    found = crtref.unwrap_several(residue_sets=[[0]] * 4, count=1, cyclic=True, **loose)
    assert (found.lows, found.highs) == ((F(-1, 10),), (F(1, 10),))


def test_three_explanations_can_conflict_where_no_two_do():
    # Each two of 0, 4 and 8 fit in an arc of length 4, and the three do not.
    given = {"moduli": [4, 2], "residue_sets": [[0], [0]], "count": 1, "max_errors": [0, 2]}
    with pytest.raises(AmbiguousError) as refusal:
        crtref.unwrap_several(**given, end=12, cyclic=True)
    assert sorted(c.estimates for c in refusal.value.candidates) == [(0,), (4,), (8,)]
    certificate = make_certificate("unwrap_several", **given, end=12, cyclic=True)
    certificate["evidence"]["explanations"].pop()
    with pytest.raises(CertificateError, match="one set of estimates serves"):
        check_certificate(certificate)


def test_evidence_from_a_line_does_not_pass_for_a_cycle():
    ambiguous = make_certificate("unwrap_several", **SHAFT | {"cyclic": False})
    # A cycle does not hold both of its ends, so it has no two distinct values for these lists.
    twice = {"moduli": [3, 4], "residue_sets": [[0], [0]], "count": 2, "max_errors": 0, "end": 12}
    assert make_certificate("unwrap_several", **twice, cyclic=True)["error"] == "no_solution"
    for certificate in (ambiguous, make_certificate("unwrap_several", **twice)):
        certificate["input"]["cyclic"] = True
        with pytest.raises(CertificateError):
            check_certificate(certificate)


@pytest.mark.parametrize("estimates", [["0.1", "3003"], ["3003", "6930"], ["3003", "0"]])
def test_a_changed_answer_is_rejected(estimates):
    certificate = make_certificate("unwrap_several", **SHAFT)
    with pytest.raises(CertificateError):
        check_certificate(certificate | {"output": {"estimates": estimates}})


def test_the_best_fit_on_a_cycle():
    given = {"moduli": [6, 7], "residues": [F(-1, 4), 0], "end": 42, "cyclic": True}
    certificate = make_certificate("best_fit", **given)
    assert certificate["output"] == {"estimate": "41.875", "error": "0.125"}
    certificate["input"]["end"] = "43"
    with pytest.raises(CertificateError, match="no cycle"):
        check_certificate(certificate)


def test_the_judge_pairs_estimates_round_the_cycle():
    lists = [[F(1, 2), 63], [F(-1, 2), 33], [0, 33]]
    vector = make_vector("unwrap_several", SHAFT | {"residue_sets": lists})
    assert answer(vector.op, vector.input)["output"] == {"estimates": ["0", "3003"]}
    for first, is_right in (("6929.5", True), ("-0.5", True), ("6929.4", False), ("0.6", False)):
        assert (judge(vector, {"output": {"estimates": ["3003", first]}}) is None) == is_right


def test_a_fit_says_whether_its_window_is_a_cycle(cli):
    flags = ["best-fit", "--moduli", "3,5", "--residues", "0,0", "--end", "15"]
    for more, window in (([], "[0, 15]"), (["--cyclic"], "[0, 15], cyclic")):
        done = cli(*flags, *more)
        assert f"a real value in {window}\n" in done.stdout + done.stderr
