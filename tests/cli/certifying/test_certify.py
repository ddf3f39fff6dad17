"""The runner against adapters that misbehave in every way."""

import json
import shlex
import signal
import subprocess
import time
from pathlib import Path
from xml.etree import ElementTree

import pytest
from jsonschema import Draft202012Validator
from markdown_it import MarkdownIt

from crtref import InvalidInputError
from crtref.conformance import vectors
from crtref.conformance.adapters.adapter import Adapter, Limits

ADAPTER = """
import json, os, subprocess, sys, time
from crtref.conformance.adapters.server import answer
for line in sys.stdin:
    request = json.loads(line)
    given, reply = request["input"], answer(request["op"], request["input"])
    hello = request["op"] == "hello"
    output, chosen = reply.get("output"), given.get("moduli") == ["2"]
    {}
    print(json.dumps({{"id": request["id"], **reply}}), flush=True)
"""
FEW = ["--op", "crt", "--tag", "single-modulus", "--max-bits", "2", "--without", "unreduced"]


@pytest.fixture
def certify(cli, tmp_path):
    def run(behaviour, *flags, status=1):
        (tmp_path / "adapter.py").write_text(ADAPTER.format(behaviour))
        done = cli(
            "certify", "--json", *(flags or FEW), "--", "python", "adapter.py", status=status
        )
        return json.loads(done.stdout) if done.stdout else done.stderr

    return run


def causes(report):
    return {finding["cause"]: finding["count"] for finding in report["findings"]}


def is_running(pid):
    stat = Path(f"/proc/{pid}/stat")
    return stat.exists() and stat.read_text().rpartition(")")[2].split()[0] != "Z"


def test_the_reference_passes_everything(cli):
    report = json.loads(cli("certify", "--json", "--", "crtref", "serve").stdout)
    assert report["totals"] == {
        "passed": len(vectors()),
        "failed": 0,
        "known_failures": 0,
        "not_run": 0,
    }


@pytest.mark.parametrize(
    ("behaviour", "cause"),
    [
        ("if chosen: sys.exit('dying')", "crash"),
        ("if chosen: time.sleep(99)", "timeout"),
        ("if chosen: print('x' * 10**6, flush=True)", "oversized"),
        ("if chosen: print('debugging', flush=True)", "malformed"),
        ("if chosen: request['id'] = 'other'", "malformed"),
        ("if chosen: output['value'] = int(output['value'])", "malformed"),
        ("if chosen: reply['error'] = 'no_solution'", "malformed"),
        ("if chosen: reply = {'error': ['odd']}", "malformed"),
        ("if chosen: reply = {'error': 'limit_exceeded'}", "over-limit"),
    ],
)
def test_trouble_fails_its_vectors_and_the_rest_go_on(certify, behaviour, cause):
    report = certify(behaviour, *FEW, "--timeout", "1", "--max-reply-bytes", "5000")
    assert causes(report) == {cause: 2}
    assert report["totals"]["passed"] >= 4
    assert ("dying" in report["stderr"]) == (cause == "crash")


def test_a_crash_is_never_a_refusal(certify):
    report = certify(
        "if 'error' in reply: os._exit(0)", "--op", "staircase", "--tag", "invalid-input"
    )
    assert causes(report) == {"crash": 2}


def test_it_gives_up_on_an_adapter_that_never_answers(certify):
    report = certify("if not hello: time.sleep(99)", "--timeout", "0.2")
    assert (causes(report), report["totals"]["not_run"]) == ({"timeout": 2}, len(vectors()) - 2)
    silent = Adapter(["sleep", "99"], Limits(timeout=0.1, start_seconds=0.1))
    with pytest.raises(InvalidInputError, match=r"did not answer hello.*does it flush"):
        silent.start()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--", "no-such-program"], "cannot start"),
        (["--", "python", "-c", "raise SystemExit('no licence')"], "no licence"),
        (["--", "cat"], "no `output`"),
        ([], "either --peer"),
        (["--peer", "maple"], "unknown peer"),
        (["--tag", "typo", "--", "crtref", "serve"], "unknown tag"),
        (["--id", "crt-0", "--", "crtref", "serve"], "no vector has the id"),
        (["--junit", "no/such/file", "--", "crtref", "serve"], "no/such/file"),
        (["--known-failures", "absent", "--", "crtref", "serve"], "absent"),
    ],
)
def test_what_cannot_run_exits_2(cli, arguments, message):
    assert message in cli("certify", *arguments, status=2).stderr


def test_scope_narrows_what_is_sent_and_is_reported(certify, tmp_path):
    scope = "{'ops': ['crt', 'fft'], 'without': ['non-coprime'], 'max_bits': '8'}"
    behaviour = f"open('log', 'a').write(line); hello and output.update({scope})"
    report = certify(behaviour, "--timeout", "30", status=0)
    sent = [json.loads(line) for line in (tmp_path / "log").read_text().splitlines()]
    expected = vectors("crt", without=["non-coprime"], max_bits=8)
    assert sent[1:] == [
        {"id": str(i), "op": "crt", "input": v.input} for i, v in enumerate(expected, 1)
    ]
    assert sum(report["scope"]["out_of_scope"].values()) == len(vectors()) - len(expected)
    assert report["scope"]["unknown_names"] == ["fft"]
    assert certify(behaviour, "--op", "gcrt", status=2)["status"] == "nothing-ran"


def test_no_process_is_left_behind(certify, tmp_path):
    child = "subprocess.Popen(['sleep', '99']).pid"
    spawn = f"if hello: print(os.getpid(), {child}, file=open('pids', 'a'), flush=True)"
    certify(f"{spawn}\n    if chosen: os._exit(1)")
    (tmp_path / "adapter.py").write_text(
        ADAPTER.format(f"{spawn}\n    if not hello: open('stuck', 'w'); time.sleep(99)")
    )
    with subprocess.Popen(
        ["crtref", "certify", "--", "python", "adapter.py"], cwd=tmp_path
    ) as runner:
        while not (tmp_path / "stuck").exists() and runner.poll() is None:
            time.sleep(0.05)
        runner.send_signal(signal.SIGTERM)
    pids = (tmp_path / "pids").read_text().split()
    assert len(pids) == 8
    assert not any(map(is_running, pids))


def test_known_failures_must_still_fail(certify, tmp_path):
    wrong, flags = "if chosen: output['value'] = '5'", [*FEW, "--known-failures", "known"]
    certify(wrong, *FEW, "--write-known-failures", "known")
    known = tmp_path / "known"
    known.write_bytes(
        known.read_text()
        .replace("\n", "  # café\r\n")
        .replace("1  # café", "1", 1)
        .encode("utf-16")
    )
    assert certify(wrong, *flags, status=0)["totals"]["known_failures"] == 2
    assert list(certify("pass", *flags)["stale_known_failures"].values()) == ["it passes"] * 2
    known.write_text("crt-gone\n")
    assert list(certify("pass", *flags)["stale_known_failures"]) == ["crt-gone"]


def test_an_adapters_text_stays_text_in_every_report(certify, cli, tmp_path, root):
    nasty = "<b>[red]x[/oops]</b> | `a` \\x1b[2J\\x00\\ud800\\n# heading"
    behaviour = f"hello and output.update(name='{nasty}'); print(ascii('{nasty}'), file=sys.stderr)"
    behaviour += f"\n    if chosen: reply = {{'error': 'ambiguous', 'message': '{nasty}'}}"
    report = certify(behaviour, *FEW, "--junit", "out.xml", "--markdown", "out.md")
    schema = json.loads((root / "vectors/schemas/report.schema.json").read_text())
    Draft202012Validator(schema).validate(report)
    junit = ElementTree.parse(tmp_path / "out.xml").getroot()
    assert (junit.get("failures"), junit.get("tests")) == ("2", str(sum(report["totals"].values())))
    prose = [line for line in (tmp_path / "out.md").read_text().splitlines() if line[:4] != "    "]
    assert not any("<b>" in line or line.startswith("# heading") for line in prose)
    again = cli(*shlex.split(report["findings"][0]["failures"][0]["rerun"])[1:], status=1).stdout
    assert "[red]x[/oops]" in again
    assert "\x1b" not in again
    assert "FAIL: 1 failed" in again


def test_fresh_cases_are_seeded_and_shrink_to_a_minimal_failure(certify, cli):
    behaviour = (
        "if not hello and output and int(output['modulus']) > 1000: output['value'] = '-1/2'"
    )
    flags = ["--op", "crt", "--fresh", "40", "--seed", "3"]
    report = certify(behaviour, *flags)
    assert report == certify(behaviour, *flags)
    smallest = report["findings"][0]["failures"][0]
    assert smallest["input"] == {"moduli": ["1001"], "residues": ["0"]}
    cli(*shlex.split(smallest["rerun"])[1:], status=1)


@pytest.mark.parametrize("mode", [["--fresh", "40"], ["--exhaustive", "3"]])
def test_the_reference_passes_generated_cases_of_every_operation(certify, mode):
    report = certify("pass", *mode, status=0)
    assert len(report["operations"]) == 12
    if mode[0] == "--exhaustive":
        assert report["operations"]["crt"]["passed"] == 6 + 6**2 + 6**3


def test_replies_are_graded_offline_however_they_are_saved(cli, tmp_path, root):
    selection = ["--max-bits", "3"]
    requests = cli("export-requests", *selection).stdout
    lines = cli("serve", stdin=requests.encode()).stdout.splitlines()
    for name, messages in (("request", requests.splitlines()), ("reply", lines)):
        schema = Draft202012Validator(
            json.loads((root / f"vectors/schemas/{name}.schema.json").read_text())
        )
        assert all(schema.is_valid(json.loads(message)) for message in messages[::7])

    def grade(rows, encoding="utf-8", end="\n", status=1):
        (tmp_path / "replies").write_bytes(end.join(rows).encode(encoding))
        return json.loads(cli("grade", "replies", "--json", *selection, status=status).stdout)

    for encoding, end in (
        ("utf-8-sig", "\r\n"),
        ("utf-16", "\r\n\r\n"),
        ("utf-16-be", "\r"),
        ("cp1252", "\n"),
    ):
        assert grade(lines[::-1], encoding, end, 0)["totals"]["passed"] == len(lines) - 1
    assert causes(grade(lines[:-1])) == {"missing": 1}
    assert causes(grade([*lines, json.dumps(json.loads(lines[1]) | {"error": "ambiguous"})])) == {
        "malformed": 1
    }
    assert f"Line {len(lines) + 1}" in grade([*lines, "oops"])["problems"][0]


def case(residue):
    return ["--case", json.dumps({"op": "crt", "input": {"moduli": ["2"], "residues": [residue]}})]


def test_no_repeated_flag_is_dropped(certify, cli, tmp_path):
    wrong = "if given.get('residues') == ['0']: output['value'] = '5'"
    assert certify(wrong, *case("0"), *case("1"))["totals"]["failed"] == 1
    for flags in (["--max-bits", "9", "--max-bits", "2"], ["--junit=a", "--junit", "b"]):
        assert "given 2 times" in cli("certify", *flags, "--", "crtref", "serve", status=2).stderr
    (tmp_path / "stale").write_text("crt-gone")
    (tmp_path / "empty").touch()
    assert certify("pass", *FEW, "--known-failures", "stale", "--known-failures", "empty")[
        "stale_known_failures"
    ]


def test_a_run_in_which_nothing_passed_is_no_pass(certify, tmp_path):
    wrong = "if not hello: output['value'] = '5'"
    certify(wrong, *FEW, "--write-known-failures", "known")
    assert certify(wrong, *FEW, "--known-failures", "known")["status"] == "failed"
    listed = (tmp_path / "known").read_text()
    certify(
        wrong,
        "--op",
        "gcrt",
        "--max-bits",
        "1",
        "--tag",
        "large",
        "--write-known-failures",
        "known",
        status=2,
    )
    assert (tmp_path / "known").read_text() == listed


def test_fresh_counts_the_cases_in_scope(certify):
    scope = "hello and output.update(ops=['crt'], without=['non-coprime'], "
    scope += "min_moduli='3', max_moduli='3')"
    report = certify(
        f"{scope}\n    assert hello or len(given['moduli']) == 3", "--fresh", "25", status=0
    )
    assert report["totals"]["passed"] == 25


def test_junit_keeps_what_did_not_run_with_times_and_causes(certify, tmp_path):
    report = certify("if not hello: os._exit(1)", *FEW, "--max-restarts", "1", "--junit", "out.xml")
    junit = ElementTree.parse(tmp_path / "out.xml").getroot()
    assert int(junit.get("skipped")) == report["totals"]["not_run"] > 0
    assert "crashed or exited" in junit.find("testcase/failure").text
    assert float(junit.get("time")) > 0 and all(case.get("time") for case in junit.iter("testcase"))


def test_failures_at_the_ends_of_the_range_come_last(certify):
    wrong = "if 'estimate' in (output or {}): output['estimate'] = '77777.5'"
    report = certify(wrong, "--op", "robust_crt", "--max-bits", "7")
    assert [finding["at_range_end"] for finding in report["findings"]] == sorted(
        finding["at_range_end"] for finding in report["findings"]
    )
    assert {finding["at_range_end"] for finding in report["findings"]} == {False, True}
    assert report["findings"][0]["failures"][0]["miss"].startswith("estimate 77777.5 is 777")


def test_a_reply_under_a_vectors_id_is_explained(cli):
    vector = vectors("crt")[0]
    line = json.dumps({"id": vector.id, **vector.expected}).encode()
    assert "not of its request" in cli("grade", "-", "--id", vector.id, stdin=line, status=1).stdout


def test_reports_are_never_lost_or_written_over_an_input(cli, tmp_path):
    command = shlex.join(["crtref", "certify", *FEW, "--junit", "j.xml", "--", "crtref", "serve"])
    subprocess.run(f"{command} | true", shell=True, cwd=tmp_path)
    assert ElementTree.parse(tmp_path / "j.xml").getroot().get("failures") == "0"
    (tmp_path / "replies").write_text("kept")
    (tmp_path / "link").symlink_to("replies")
    for name in ("replies", "link"):
        assert "an input too" in cli("grade", "replies", "--junit", name, status=2).stderr
    assert (
        "two outputs" in cli("grade", "replies", "--junit", "a", "--markdown", "a", status=2).stderr
    )
    assert (tmp_path / "replies").read_text() == "kept"


def test_markdown_links_and_mentions_nobody(certify, tmp_path):
    certify(
        "hello and output.update(name='by @someone at `www.x.example` #12')",
        *FEW,
        "--markdown",
        "out.md",
        status=0,
    )
    tokens = [
        child
        for token in MarkdownIt().parse((tmp_path / "out.md").read_text())
        for child in token.children or []
    ]
    assert [t.content for t in tokens if t.type == "code_inline"][:3] == [
        "@someone",
        "`www.x.example`",
        "#12",
    ]
