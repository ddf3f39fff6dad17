"""The checker accepts true answers, and no forgery."""

import copy
import json
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache
from random import Random

import pytest

from crtref import CRTError, LimitExceededError
from crtref.certificates import CertificateError, check_certificate
from crtref.conformance import make_certificate, vectors
from crtref.conformance.cases.fresh import fresh_cases
from crtref.conformance.cases.solving import is_settled, make_vector
from crtref.conformance.evidence import (
    UnconfirmedError,
    certificate_for,
    judged_ends,
    witnesses_for,
)
from crtref.conformance.judge import judge
from crtref.conformance.protocol import OPERATIONS, loads, read_input
from crtref.conformance.reference import answer
from crtref.conformance.runs.suite import confirm
from proofs_checks.coq.development import ProofError
from proofs_checks.coq.golden import require_judged_as_proved
from proofs_checks.coq.mutants import accepts, mutant, places, unranged_cases

TINY = Fraction(1, 10**9)
DECODING = {
    "moduli": [10007, 10009, 10037],
    "residues": [9, 5000, 77],
    "max_error": 40,
    "range": 3_000_000,
}


@cache
def samples(op):
    chosen = vectors(op, without=["invalid-input"], max_bits=70, max_moduli=8)
    return [certificate_for(op, v.input, v.expected) for v in chosen[:: len(chosen) // 25]]


def changed(certificate, path, change):
    forged = holder = copy.deepcopy(certificate)
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = change(holder[path[-1]])
    return forged


def is_true(certificate):
    op = certificate["op"]
    vector = make_vector(op, read_input(op, certificate["input"]))
    if op not in ("gcrt", "robust_gcrt", "unwrap_several"):
        keys = ("output", "error")
        said, truth = (
            {k: read_numbers(x[k]) for k in keys if k in x} for x in (certificate, vector.expected)
        )
        return said == truth
    return not is_settled(vector) or judge(vector, certificate) is None


def read_numbers(value):
    if isinstance(value, dict):
        return {key: read_numbers(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return list(map(read_numbers, value))
    return Fraction(value) if value[-1].isdigit() else value


@pytest.mark.slow
@pytest.mark.parametrize("op", OPERATIONS)
def test_a_changed_answer_or_input_passes_only_if_it_is_still_true(op):
    generator, rejected = Random(op), 0
    for certificate in samples(op):
        said = {key: certificate[key] for key in ("input", "output") if key in certificate}
        numeric = [path for path in places(said) if path[-1] not in ("noise", "unknown")]
        for path in generator.choices(numeric, k=8):
            step = generator.choice([1, -1, Fraction(1, 100), 7, -1000, 10**6])
            forged = changed(certificate, path, lambda text, step=step: str(Fraction(text) + step))
            if accepts(forged):
                assert is_true(forged), forged
            else:
                rejected += 1
    assert rejected > 60


@pytest.mark.parametrize("op", OPERATIONS)
def test_no_evidence_can_be_found_for_another_verdict(op):
    for certificate in samples(op)[::3]:
        for verdict in {"no_solution", "ambiguous"} - {certificate.get("error")}:
            assert not accepts({**certificate, "output": None, "error": verdict})
            if verdict == "no_solution" and op in ("robust_crt", "unwrap", "unwrap_several"):
                with pytest.raises(UnconfirmedError):
                    certificate_for(op, certificate["input"], {"error": verdict})


TOP = {"moduli": [30, 50], "residue_sets": [[26], [46]], "count": 1, "max_error": 1}


@pytest.mark.parametrize(
    ("given", "right", "false"),
    [
        (TOP | {"residue_sets": [[3], [3]]}, "3", ["3", "153"]),
        (TOP | {"moduli": [10, 20], "residue_sets": [[6], [16]], "max_error": 0}, "16", ["36"]),
        (TOP, "146", ["296"]),
        (TOP, "146", []),
    ],
)
def test_without_a_range_no_cut_gives_a_second_verdict(given, right, false):
    honest = make_certificate("robust_gcrt", **given)
    assert honest["output"] == {"estimates": [right]}
    reply = [{"error": "no_solution"}, {"output": {"estimates": false}}, {"error": "ambiguous"}]
    seen = [{"values": [value], "owners": [["0"], ["0"]]} for value in false]
    for cut in range(-10, 2):
        for root in (0, 1, 3, 14, 15, 30):
            for steps in ([], [["inside"]], [["nowhere", "0", "0"]]):
                part = {"cover": {"cut": str(cut), "roots": [str(root)]}, "steps": steps}
                evidence = part | {"explanations": seen, "further": [part]}
                forged = honest | {"output": None} | reply[len(false)] | {"evidence": evidence}
                assert not accepts(forged), forged


def test_the_answer_to_crt_is_whole():
    honest = make_certificate("crt", moduli=[], residues=[])
    assert accepts(honest) and not accepts(honest | {"output": {"value": "1/2", "modulus": "1"}})


def test_without_a_range_every_verdict_has_a_certificate_and_no_mutant_has_another():
    generator, verdicts = Random(3), set()
    for vector in unranged_cases(150, generator):
        certificate = certificate_for(vector.op, vector.input, vector.expected)
        verdicts.add((certificate.get("error"), "further" in certificate["evidence"]))
        for forged in filter(accepts, (mutant(certificate, generator) for _ in range(5))):
            truth = make_vector(vector.op, read_input(vector.op, forged["input"]))
            assert judge(truth, forged) is None, forged
    assert len(verdicts) == 4


@pytest.mark.parametrize("extra", [{"tolerance": "1000000"}, {"accuracy": "9"}, {"error": "x"}])
def test_the_judge_is_given_nothing_that_is_not_proved(extra):
    vector = next(v for v in vectors("unwrap") if "output" in v.expected)
    require_judged_as_proved(vector)
    with pytest.raises(ProofError, match="no claim covers"):
        require_judged_as_proved(replace(vector, expected=vector.expected | extra))


@pytest.mark.parametrize("op", OPERATIONS)
def test_damaged_text_is_refused_or_still_true(op):
    generator = Random(op)
    pieces = [*'{}[],:"-/.e09\\ ', "null", "true", "1e999", "[[", '"0"', "\x00", "٣", "_", "1/0"]
    for certificate in samples(op)[::3]:
        text = json.dumps(certificate, separators=(",", ":"))
        for _ in range(40):
            at = generator.randrange(len(text))
            damaged = text[:at] + generator.choice(pieces) + text[at + generator.randint(0, 2) :]
            with suppress(CertificateError, CRTError):
                check_certificate(read := loads(damaged, "file"))
                assert is_true(read), damaged


def test_a_dropped_branch_or_proof_is_rejected():
    certificate = make_certificate("robust_crt", **DECODING)
    (proof,) = certificate["evidence"]["proofs"]
    assert certificate["error"] == "no_solution" and len(proof["steps"]) > 2
    for index in range(len(proof["steps"])):
        steps = proof["steps"][:index] + proof["steps"][index + 1 :]
        assert not accepts(certificate | {"evidence": {"proofs": [proof | {"steps": steps}]}})
    assert not accepts(certificate | {"evidence": {"proofs": []}})
    for several in samples("unwrap_several"):
        if steps := several["evidence"].get("steps"):
            assert not accepts(several | {"evidence": several["evidence"] | {"steps": steps[1:]}})


def test_a_sublattice_cannot_hide_a_solution():
    # The points modulo 14 are a sublattice of those modulo 7, and miss the solution there.
    given = {"residues": [10, 1], "max_error": 0, "range": 60}
    hidden = make_certificate("robust_crt", moduli=[14, 11], **given)
    assert hidden["error"] == "no_solution"
    forged = changed(hidden, ("input", "moduli", 0), lambda _: "7")
    assert "output" in answer("robust_crt", forged["input"])
    assert not accepts(forged)


@pytest.mark.parametrize("op", OPERATIONS)
def test_damaged_evidence_never_crashes_the_checker(op):
    generator = Random(op)
    for certificate in samples(op)[::2]:
        for path in generator.choices(list(places(certificate))[1:], k=10):
            junk = generator.choice([None, [], {}, "0", "-1", "1/2", "9" * 40, "x", 3, [[]], True])
            forged = changed(
                certificate, path[: generator.randint(1, len(path))], lambda _, junk=junk: junk
            )
            assert not accepts(forged) or is_true(forged)


@pytest.mark.slow
@pytest.mark.parametrize("op", OPERATIONS)
def test_fresh_cases_have_certificates(op):
    for vector in fresh_cases(op, 25, 5):
        if "invalid-input" not in vector.tags:
            assert accepts(certificate := certificate_for(op, vector.input, vector.expected))
            ends = judged_ends(vector.expected)
            assert bool(witnesses_for(certificate, ends)) == bool(ends)


def test_cycles_and_missing_readings():
    given = {"moduli": [6, 7, 5], "max_errors": Fraction(1, 8), "end": 210, "cyclic": True}
    assert make_certificate("unwrap", residues=[0, 0, 0], **given)["output"]["low"] == "-0.125"
    assert make_certificate("unwrap", residues=[0, None, 0], **given)["error"] == "ambiguous"


@pytest.mark.parametrize(
    ("op", "key", "step"),
    [
        ("unwrap_several", "lows", -1),
        ("unwrap_several", "highs", 1),
        ("robust_gcrt", "integers", 1),
    ],
)
def test_nobody_is_judged_by_an_end_that_no_explanation_reaches(op, key, step):
    for vector in vectors(op, without=["invalid-input", "no-solution", "ambiguous", "large"])[::20]:
        confirm(vector)
        # An integer may move by 2t and still be reached; an exact end may not move out at all.
        move = 1 + 2 * Fraction(vector.input["max_error"]) // 1 if key == "integers" else TINY
        ends = [str(Fraction(end) + step * move) for end in vector.expected[key]]
        with pytest.raises(UnconfirmedError, match="at its end"):
            confirm(replace(vector, expected=vector.expected | {key: ends}))


def test_the_command(cli, tmp_path):
    flags = ["--moduli", "19,21", "--residues", "10.72,10.22", "--max-errors", "0.28"]
    cli("unwrap", *flags, "--end", "390", "--certificate", "ghost.json", status=1)
    assert 'error: "ambiguous"' in cli("check", "ghost.json").stdout
    text = (tmp_path / "ghost.json").read_text()
    assert list(json.loads(text)) == ["version", "op", "input", "error", "evidence"]
    assert (
        "FAIL" in cli("check", "-", stdin=text.replace('"390"', '"100"').encode(), status=1).stdout
    )
    for damaged in (
        text[:-9],
        text.replace('"2"', '"3"', 1),
        "[]",
        text.replace('"op"', '"op":0,"op"'),
    ):
        cli("check", "-", stdin=damaged.encode(), status=2)


def test_the_command_shows_only_what_it_checked(cli):
    honest = make_certificate("staircase", moduli=[3, 5])
    padded = copy.deepcopy(honest)
    padded["input"] = {"note": "both moduli are even" * 99, "cyclic": True, **honest["input"]}
    padded["output"]["steps"][0]["delta"] = padded["output"]["range"] = "999"
    plain, shown = (
        cli("check", "-", stdin=json.dumps(file).encode()).stdout.splitlines()
        for file in (honest, padded)
    )
    assert plain[1] == 'input: {"moduli":["3","5"]}'
    assert "not checked" in shown.pop(-2) and shown == plain


@pytest.mark.slow
def test_costly_files_stop_under_a_cap_on_memory_and_time():
    script = """
import resource
from crtref import LimitExceededError
from crtref.certificates import check_certificate
resource.setrlimit(resource.RLIMIT_DATA, (1 << 29, 1 << 29))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
def unwrap(moduli, outliers, proofs):
    given = {"moduli": moduli, "residues": ["0.5"] * len(moduli), "max_errors": ["0"] * len(moduli)}
    given |= {"start": "0", "end": "9", "unknown": "real", "outliers": outliers}
    return {"op": "unwrap", "input": given, "error": "no_solution", "evidence": {"proofs": proofs}}
steps = [["split", str(i), "0"] for i in range(99999)]
splits = {"arcs": [], "forms": [["1"]] * 99999, "steps": steps}
long = [str(10**600 + i) for i in range(9999)]
for forged in (
    unwrap(["1e80000"] * 99999, "0", []),
    unwrap(["1"], "0", [splits]),
    {"op": "crt", "input": {"moduli": long, "residues": ["0"] * 9999},
     "output": {"value": "0", "modulus": "1"}, "evidence": {}},
):
    try:
        check_certificate({"version": "1", **forged}, budget=2_000_000)
    except LimitExceededError as error:
        print(error.code)
"""
    assert (
        subprocess.check_output([sys.executable, "-c", script], text=True) == "limit_exceeded\n" * 3
    )
    with pytest.raises(LimitExceededError):
        check_certificate(samples("unwrap")[0], budget=10)
