"""Files that users stored with a released version still open whole."""

import json
import shutil
import subprocess
from hashlib import sha256
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from crtref import Instrument
from crtref.certificates import check_certificate
from crtref.conformance import vectors
from crtref.conformance.adapters.offline import request_id
from crtref.conformance.vector_files import builtin_suite, first_golden_edition
from proofs_checks.ledger import LEDGER

RELEASED = Path(__file__).parent / "released"


def test_no_vector_has_gone():
    assert set((RELEASED / "vector-ids.txt").read_text().split()) <= {v.id for v in vectors()}


def test_replies_to_the_first_golden_vectors_lack_nothing(cli, tmp_path):
    first = first_golden_edition(builtin_suite())
    # This is the hash of the sorted ids that f998b2f had.
    assert sha256("".join(sorted(first.by_id)).encode()).hexdigest().startswith("21b3bae9bb2df93a")
    replies = ({"id": request_id(v), **v.expected} for v in first.vectors if v.op == "crt")
    (tmp_path / "replies.jsonl").write_text("\n".join(map(json.dumps, replies)))
    shown = cli("grade", "replies.jsonl", "--op", "crt").stdout
    assert "PASS: 2393 passed" in shown and "first edition" in shown
    cli("grade", "replies.jsonl", "--op", "crt", "--edition", "3", status=1)


def test_no_claim_has_gone():
    assert set((RELEASED / "claim-ids.txt").read_text().split()) <= {e.id for e in LEDGER}


def test_instrument_files():
    gears = Instrument.load(RELEASED / "instrument-1.toml")
    # 10.47 teeth is 2257 counts of 4096 on 19 teeth, and 2042 on 21.
    assert gears.unwrap([2257, 2042]).estimate == pytest.approx(10.47, abs=0.01)


def test_a_calibrated_instrument():
    joint = Instrument.load(RELEASED / "instrument-calibrated-1.toml")
    # 100 teeth is 94.74 degrees back from 10 on 19 teeth, and 274.29 on from 20 on 21.
    assert joint.unwrap([275.26, 294.29]).estimate == pytest.approx(100, abs=0.01)


@pytest.mark.parametrize("version", [1, 2])
def test_certificates(version):
    lines = (RELEASED / f"certificates-{version}.jsonl").read_text().splitlines()
    certificates = list(map(json.loads, lines))
    assert len({certificate["op"] for certificate in certificates}) == 12
    for certificate in certificates:
        check_certificate(certificate)


def test_certificates_with_too_little_evidence(cli, tmp_path):
    for line in (RELEASED / "certificates-1-to-renew.jsonl").read_text().splitlines():
        (tmp_path / "old.json").write_text(line)
        assert "crtref check old.json --renew" in cli("check", "old.json", status=3).stdout
        cli("check", "old.json", "--renew", "new.json")
        old, new = json.loads(line), json.loads((tmp_path / "new.json").read_text())
        (tmp_path / "new.json").unlink()
        check_certificate(new)
        assert new == old | {"version": "2", "evidence": new["evidence"]}


def test_tables_of_answers(cli):
    flags = ["--moduli", "3,5", "--op", "crt"]
    assert "PASS" in cli("grade", RELEASED / "answers-1.csv", *flags).stdout


def test_answers_to_the_first_edition_of_an_instruments_suite(cli):
    flags = ["--instrument", RELEASED / "instrument-for-answers-1.toml"]
    answers = RELEASED / "instrument-answers-1.csv"
    shown = cli("grade", answers, *flags).stdout
    assert f"PASS: {len(answers.read_text().splitlines()) - 1} passed" in shown
    assert "first edition" in shown
    cli("grade", answers, *flags, "--edition", "2", status=1)


@pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
def test_known_failures_of_the_first_edition(cli, root, tmp_path):
    subprocess.run(["cc", root / "examples/gear.c", "-o", tmp_path / "gear", "-lm"], check=True)
    known = ["--known-failures", RELEASED / "instrument-known-failures-1.txt"]
    gears = ["--instrument", root / "examples/gears.toml", "--", "./gear"]
    assert "PASS: 622 passed, 107 known" in cli("certify", *known, *gears).stdout
    renewed = ["--edition", "2", "--write-known-failures", "new.txt"]
    cli("certify", *known, *renewed, *gears)
    assert "edition 2" in cli("certify", "--known-failures", "new.txt", *gears).stdout


def test_vector_files(cli):
    assert (
        "PASS: 3 passed"
        in cli("certify", "--vectors", RELEASED / "vectors-1", "--", "crtref", "serve").stdout
    )


def test_replies(cli):
    selection = ["--op", "crt", "--tag", "single-modulus", "--max-bits", "3"]
    replies = RELEASED / "replies-1.jsonl"
    assert (
        f"PASS: {len(replies.read_text().splitlines()) - 1} passed"
        in cli("grade", replies, *selection).stdout
    )


def test_reports_and_known_failures(cli, root):
    report = json.loads((RELEASED / "report-1.json").read_text())
    Draft202012Validator(
        json.loads((root / "vectors/schemas/report.schema.json").read_text())
    ).validate(report)
    known = ["--known-failures", RELEASED / "known-failures-1.txt", "--json"]
    again = json.loads(
        cli("certify", *known, "--", "python", root / "examples/adapter.py", status=1).stdout
    )
    assert again["totals"]["known_failures"] == report["totals"]["failed"] > 0


def test_checkpoints(cli, tmp_path):
    shutil.copy(RELEASED / "checkpoint-1.json", tmp_path)
    resumed = cli("sweep", "lemma-7", "--size", "40", "--checkpoint", "checkpoint-1.json", "--json")
    # Each m up to 40 has the 2·⌈m/2⌉ − 1 integers of size below m/2.
    assert json.loads(resumed.stdout)["cases"] == sum(2 * ((m + 1) // 2) - 1 for m in range(1, 41))
