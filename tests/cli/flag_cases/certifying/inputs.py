"""The files that the cases read, and two shorthands for writing a case."""

import hashlib
import json
import shutil
from functools import cache, partial

from crtref.conformance.adapters.offline import request_id
from crtref.conformance.margin.files import CaseFile
from crtref.conformance.margin.plan import make_plan
from crtref.conformance.margin.survey import DEFAULT_VALUES
from crtref.conformance.vector_files import load_suite
from flag_cases import FlagCase
from flag_cases.certifying import brute_force

ADAPTER = "-- python -S adapter.py"
SMALL_MARGIN = "--moduli 5,7 --max-error 1"

# The suite in few/. Its five cases of crt are: id, moduli, residues, tags and bits.
CRT_CASES = [
    ("crt-1", [3], [2], ["single-modulus"], 2),
    ("crt-2", [3, 5], [2, 3], [], 4),
    ("crt-3", [4, 6], [1, 3], ["non-coprime"], 4),
    ("crt-4", [2, 4], [0, 1], ["non-coprime", "no-solution"], 3),
    ("crt-5", [3, 5, 7], [2, 3, 2], [], 7),
]
CRT_EXPECTED = [
    {"output": {"value": "2", "modulus": "3"}},
    {"output": {"value": "8", "modulus": "15"}},
    {"output": {"value": "9", "modulus": "12"}},
    {"error": "no_solution"},
    {"output": {"value": "23", "modulus": "105"}},
]
ROBUST_CASE = {
    "id": "robust_crt-6",
    "input": {"moduli": ["5", "7"], "residues": ["3", "3"], "max_error": "0", "range": "34"}
    | {"noise": "wrapping"},
    "expected": {"output": {"estimate": "3", "low": "3", "high": "3"}},
    "tags": [],
    "bits": 6,
}
INSTRUMENT = "version = 1\nmoduli = [13, 17]\nmax_errors = 0.2\nstart = 0\nend = 3\nstep = 1\n"


def write_inputs(folder):
    """Write the adapter, a suite of six cases, an instrument, and answers."""
    shutil.copy(brute_force.__file__, folder / "adapter.py")
    _write_suite(folder / "few")
    vectors = load_suite(folder / "few").vectors
    requests = [{"id": request_id(v), "op": v.op, "input": v.input} for v in vectors]
    files = {
        "i.toml": INSTRUMENT,
        "tolerant.toml": INSTRUMENT + "tolerance = 0.01\n",
        "known.txt": "crt-2\n",
        "none.jsonl": "",
        "right.jsonl": _replies(requests),
        "wrong.jsonl": _replies(requests, "wrong"),
        "rounded.jsonl": _replies(requests, "rounded"),
        "margin.jsonl": _margin_replies(None),
        "rounded-margin.jsonl": _margin_replies("rounded"),
        "centred.csv": "id,value\ncrt-2,-7\n",
        "commas.csv": "id;estimate\nrobust_crt-6;3,000\n",
    }
    for name, text in files.items():
        (folder / name).write_text(text)


def _write_suite(folder):
    crt_cases = [
        {
            "id": name,
            "input": {"moduli": list(map(str, moduli)), "residues": list(map(str, residues))},
            "expected": expected,
            "tags": tags,
            "bits": bits,
        }
        for (name, moduli, residues, tags, bits), expected in zip(
            CRT_CASES, CRT_EXPECTED, strict=True
        )
    ]
    folder.mkdir()
    sums = []
    for op, cases in (("crt", crt_cases), ("robust_crt", [ROBUST_CASE])):
        entries = [entry | {"statement": "", "notes": ""} for entry in cases]
        text = json.dumps(
            {"format": "crtref-vectors", "version": "1", "op": op, "vectors": entries}
        )
        (folder / f"{op}.json").write_text(text)
        sums.append(f"{hashlib.sha256(text.encode()).hexdigest()}  {op}.json\n")
    (folder / "SHA256SUMS").write_text("".join(sums))


def _replies(requests, fault=None):
    replies = ({"id": r["id"]} | brute_force.answer(r["op"], r["input"], fault) for r in requests)
    return "".join(f"{json.dumps(reply)}\n" for reply in replies)


@cache
def _margin_replies(fault):
    """Answer the cases of SMALL_MARGIN."""
    cases = CaseFile(make_plan(None, [5, 7], 1, None, None), 0, DEFAULT_VALUES)
    return _replies(map(json.loads, cases.requests()), fault)


case = partial(FlagCase, prepare=write_inputs)


def refused(line, message, otherwise=0):
    """Return a case whose flag is refused with this message."""
    return case(line, message, status=2, otherwise=otherwise)


def noted(line, status=0):
    """Return a case whose flag has no effect, and is said to have none."""
    flag = line.partition("<<")[2].partition(">>")[0].split()[0]
    return case(line, rf"[Nn]ote: {flag} .*has no effect", status=status, otherwise=status)
