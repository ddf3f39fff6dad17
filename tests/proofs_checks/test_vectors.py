"""The golden files: reproducible, well formed, confirmed, and sharp enough."""

import json
import subprocess
from fractions import Fraction

import pytest
from jsonschema import Draft202012Validator

from crtref.conformance import vectors
from crtref.conformance.adapters.functions import call
from crtref.conformance.judge import judge
from crtref.conformance.protocol import OPERATIONS, read_input
from crtref.conformance.tags import TAGS
from crtref.conformance.vector_files import vector_id
from proofs_checks.generator.files import exact_expectation
from proofs_checks.implementations import CORRECT, FAULTY
from proofs_checks.oracles.confirmation import disputes, is_small


def name(specimen):
    return f"{specimen.op}: {specimen.name}"


@pytest.mark.slow
def test_generation_is_reproducible(root):
    # Confirming is three quarters of this work, so `make vectors-check` has the rest of that.
    script = """
from crtref.cli import main
from proofs_checks.generator import files
confirm = files._confirm
files._confirm = lambda vector, *rest: vector.id.endswith("a") and confirm(vector, *rest)
main()
"""
    command = ["python", "-c", script, "generate-vectors", root / "vectors", "--check"]
    assert "files match" in subprocess.check_output(command, text=True)


def test_the_suite_has_its_size_ids_and_tags(root):
    suite = vectors()
    assert len({vector.id for vector in suite}) == len(suite) >= 5000
    assert sum(path.stat().st_size for path in (root / "vectors").rglob("*")) < 10**7
    assert all(vector.id == vector_id(vector.op, vector.input) and vector.notes for vector in suite)
    assert {tag for vector in suite for tag in vector.tags} == set(TAGS) - {"cyclic"}


@pytest.mark.slow
@pytest.mark.parametrize("op", OPERATIONS)
def test_files_match_their_schema(root, op):
    schema = json.loads((root / "vectors/schemas/vectors.schema.json").read_text())
    document = json.loads((root / f"vectors/{op}.json").read_text())
    if op in ("robust_crt", "gcrt", "robust_gcrt"):
        assert all(
            ("intermediate" in v) == ("output" in v["expected"]) for v in document["vectors"]
        )
    document["vectors"] = document["vectors"][::5]
    Draft202012Validator(schema).validate(document)
    document["vectors"][0]["input"]["moduli"] = [3]
    assert not Draft202012Validator(schema).is_valid(document)


def nudged(value, step):
    if isinstance(value, dict):
        key = next(iter(value))
        return value | {key: nudged(value[key], step)}
    return [*value[:-1], nudged(value[-1], step)] if isinstance(value, list) else value + step


@pytest.mark.parametrize("op", OPERATIONS)
def test_brute_force_disputes_wrong_answers(op):
    disputed = 0
    for vector in vectors(op, without=["invalid-input", "no-solution", "ambiguous", "large"])[::15]:
        given, expected = read_input(op, vector.input), exact_expectation(vector.expected)
        assert disputes(op, given, "invalid_input")
        if is_small(op, given, expected) and expected.get("steps") != []:
            step = 1 + 2 * given["max_error"] if op == "robust_gcrt" else Fraction(1, 4)
            assert disputes(op, given, nudged(expected, step)), vector.id
            disputed += 1
    assert disputed


@pytest.mark.slow
@pytest.mark.parametrize("specimen", FAULTY, ids=name)
def test_a_faulty_implementation_fails(specimen):
    outcomes, chosen = set(), specimen.in_scope()
    # Most faults show only at one size, so go through all the sizes first with long strides.
    for vector in (vector for first in range(16) for vector in chosen[first::16]):
        outcomes.add(judge(vector, call(specimen.function, vector)) is None)
        if len(outcomes) == 2:
            break
    assert False in outcomes
    # One that fails everything may simply be broken, and would measure nothing.
    assert True in outcomes or specimen.name == "quarter forgotten"


@pytest.mark.slow
@pytest.mark.parametrize("specimen", CORRECT, ids=name)
def test_a_different_but_correct_implementation_passes(specimen):
    chosen = specimen.in_scope()
    assert len(chosen) > 100
    assert [v.id for v in chosen if judge(v, call(specimen.function, v))] == []


def test_an_export_needs_no_python_and_is_checked_when_read(cli, tmp_path):
    cli("export-vectors", "out")
    subprocess.run(
        ["sha256sum", "--check", "--quiet", "SHA256SUMS"], cwd=tmp_path / "out", check=True
    )
    assert "not empty" in cli("export-vectors", "out", status=2).stderr
    certify = ["certify", "--vectors", "out", "--tag", "empty", "--", "crtref", "serve"]
    cli(*certify)
    with (tmp_path / "out/gcrt.json").open("a") as stream:
        stream.write(" ")
    assert "gcrt.json: does not match" in cli(*certify, status=2).stderr
