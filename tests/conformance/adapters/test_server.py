"""The reference adapter answers every line, however wrong."""

import io
import json

import pytest

from crtref.conformance.adapters import server

GOOD = {"moduli": ["3", "5"], "residues": ["2", "3"]}


def request(op, given):
    return json.dumps({"id": "7", "op": op, "input": given}).encode()


def replies(*lines):
    output = io.BytesIO()
    server.serve(io.BytesIO(b"\n".join(lines)), output)
    return [json.loads(line) for line in output.getvalue().splitlines()]


@pytest.mark.parametrize(
    ("line", "field"),
    [
        (b"{", "request"),
        (b"\xff\xfe\xfd", "request"),
        (b"[]", "request"),
        (b'{"id":"7","id":"8"}', "request"),
        (b'{"id":"7","x":NaN}', "request"),
        (b'{"id":"7","x":1e999}', "request"),
        (b"[" * 100_000, "request"),
        (b'{"op":"crt"}', "id"),
        (b'{"id":"7","op":"crt"}', "input"),
        (
            b'{"id":"7","op":"crt","input":{"moduli":[' + b"9" * 9000 + b'],"residues":["1"]}}',
            "moduli[0]",
        ),
        (request(["crt"], GOOD), "op"),
        (request("solve", GOOD), "op"),
        (request("hello", {"protocol": "2"}), "protocol"),
        (request("crt", {"moduli": ["3"]}), "residues"),
        (request("crt", GOOD | {"moduli": "3"}), "moduli"),
        *(
            (request("crt", GOOD | {"residues": ["1", bad]}), "residues[1]")
            for bad in (
                2,
                None,
                "",
                "1.0",
                "1e3",
                " 1",
                "1\n",
                "+1",
                "1_0",
                "٣",
                "4/2",
                "1/0",
                "1/2",
                "\ud800",
            )
        ),
        (request("dynamic_range", {"moduli": ["9"], "max_error": "1"}), "noise"),
        (request("dynamic_range", {"moduli": ["9"], "max_error": "1", "noise": []}), "noise"),
        (request("robust_crt", GOOD | {"max_error": "1", "noise": "additive"}), "range"),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_a_malformed_request_names_its_field_and_the_server_goes_on(line, field):
    refusal, answer = replies(line, b"", request("crt", GOOD | {"unknown": 1}))
    assert refusal["error"] == "invalid_input"
    assert refusal["message"].startswith(f"{field}:")
    assert answer == {"id": "7", "output": {"value": "8", "modulus": "15"}}


def test_an_overlong_line_is_skipped_whole(monkeypatch):
    monkeypatch.setattr(server, "MAX_LINE_BYTES", 200)
    refusal, answer = replies(b"x" * 999, request("crt", GOOD))
    assert (refusal["error"], answer["output"]["value"]) == ("limit_exceeded", "8")


def test_only_the_agreed_fields_are_written_and_a_budget_is_obeyed():
    given = {"moduli": ["10007", "10009", "10037"], "max_error": "1", "noise": "wrapping"}
    answer, refusal = replies(
        *(request("dynamic_range", given | more) for more in ({}, {"budget": "5"}))
    )
    assert list(answer["output"]) == ["range"]
    assert refusal["error"] == "limit_exceeded"


def test_commands_print_results_and_refusals(cli):
    huge = "1" + "0" * 5000
    assert (
        json.loads(cli("crt", "--moduli", huge, "--residues=-1", "--json").stdout)["value"]
        == "9" * 5000
    )
    refusal = cli("crt", "--moduli", "4,6", "--residues", "1,2", "--json", status=1)
    assert json.loads(refusal.stdout)["error"] == "no_solution"
    assert "moduli[1]" in cli("staircase", "--moduli", "4,x", status=2).stderr


def test_measurements_are_read_in_any_form_and_written_as_decimals():
    given = {
        "moduli": ["1.9e1", "42/2", "5"],
        "residues": ["10.72", "511/50", None],
        "max_errors": ["0.28"] * 3,
    }
    given |= {"start": "-60", "end": "120.0", "unknown": "real", "outliers": "0"}
    exact, third = replies(request("unwrap", given), request("unwrap", given | {"end": "157/15"}))
    assert exact["output"] == {"low": "10.44", "high": "10.5", "estimate": "10.47"}
    assert third["output"]["high"] == "157/15"
