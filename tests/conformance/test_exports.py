"""Exported cases judge as crtref does: in a spreadsheet, under gcc and under Icarus Verilog."""

import csv
import json
import shutil
import subprocess
from fractions import Fraction

import pytest

from crtref.conformance import vectors
from crtref.conformance.adapters.offline import grade
from crtref.conformance.cases.vectors import Suite
from crtref.conformance.exports.c_header import as_c_header
from crtref.conformance.exports.columns import as_csv, tabulate
from crtref.conformance.exports.memories import as_memories
from crtref.conformance.judge import EXACT
from crtref.conformance.protocol import OPERATIONS
from crtref.conformance.scope import Selection


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


def table(op):
    return tabulate(vectors(op, max_bits=40, max_moduli=8), EXACT, None, "")


def run(folder, *command):
    return subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout


@pytest.mark.parametrize("op", OPERATIONS)
def test_both_ends_of_each_exported_interval_pass_and_nothing_beyond(op, tmp_path):
    rows = list(csv.DictReader(as_csv(table(op)).decode().splitlines()))
    suite = Suite(tuple(vectors(op)), "")

    def graded(end, beyond):
        answers = [
            {"id": row["id"], "refusal": row["expected_code"]}
            | {
                name.replace(end, ""): cell and Fraction(cell) + beyond
                for name, cell in row.items()
                if end in name
            }
            for row in rows
        ]
        with (tmp_path / "answers.csv").open("w") as stream:
            writer = csv.DictWriter(stream, answers[0])
            writer.writeheader()
            writer.writerows(answers)
        selection = Selection([op], max_bits=40, max_moduli=8)
        return grade(tmp_path / "answers.csv", suite, selection, (), str)

    assert graded("_min", 0).passed == graded("_max", 0).passed == len(rows)
    answered = sum(any(cell for name, cell in row.items() if "_max" in name) for row in rows)
    assert graded("_max", Fraction(1, 10**9)).failed == answered


def test_answers_as_a_numeric_tool_writes_them(cli, tmp_path):
    flags = ["--moduli", "9,11", "--op", "robust_crt", "--max-error", "1"]
    cli("export-cases", "cases.csv", *flags)
    with (tmp_path / "cases.csv").open() as stream:
        rows = [
            (row["case"], float(row["estimate_min"] or "nan")) for row in csv.DictReader(stream)
        ]
    for text in (
        "".join(f"{float(case):.6e},{value:.6e}\n" for case, value in rows),
        "Case;Estimate\r\n"
        + "".join(f"{case};{value}\r\n".replace(".", ",") for case, value in rows),
    ):
        (tmp_path / "answers.txt").write_text(text)
        assert f"PASS: {len(rows)} passed" in cli("grade", "answers.txt", *flags).stdout
    (tmp_path / "answers.csv").write_text("case,estimate\n1,x\n9999,0\n")
    report = json.loads(cli("grade", "answers.csv", *flags, "--json", status=1).stdout)
    assert {finding["cause"] for finding in report["findings"]} == {"malformed", "missing"}
    assert "no case has the case '9999'" in report["problems"][0]


@needs("cc")
@pytest.mark.parametrize("op", OPERATIONS)
def test_every_header_compiles_and_fails_a_decoder_that_sets_nothing(op, tmp_path):
    cases = table(op)
    (tmp_path / "cases.h").write_bytes(as_c_header(cases))
    (tmp_path / "main.c").write_text(
        '#define CRTREF_REPORT(c)\n#include "cases.h"\n#include <stdio.h>\n'
        "static int idle(const crtref_case *c, crtref_answer *a) { (void)a; return c->expected; }\n"
        'int main(void) { printf("%ld", crtref_run(idle)); }\n'
    )
    run(tmp_path, "cc", "-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", "main.c")
    assert int(run(tmp_path, "./a.out")) == cases.verdicts.count(0)


@needs("cc")
def test_the_header_finds_the_gears_bug_and_then_passes(cli, root, tmp_path):
    flags = ["--instrument", root / "examples/gears.toml"]
    cli("export-cases", "cases.h", *flags)
    buggy = (root / "examples/gear.c").read_text().partition("/* The adapter")[0]
    fixed = buggy.replace("large - (x - LARGE * floor(x / LARGE))", "remainder(large - x, LARGE)")
    main = """#include "cases.h"
    static int adapt(const crtref_case *c, crtref_answer *a) {
        if (c->counts[0] * SMALL / 4096 != c->residues[0]) return CRTREF_INVALID_INPUT;
        int fits = decode(c->residues[0], c->residues[1], &a->estimate);
        return fits ? CRTREF_OK : CRTREF_NO_SOLUTION;
    }
    int main(void) { crtref_run(adapt); }"""
    failed = []
    for source in (buggy, fixed):
        (tmp_path / "main.c").write_text(source + main)
        run(tmp_path, "cc", "main.c", "-lm")
        failed.append({line.split()[1] for line in run(tmp_path, "./a.out").splitlines()})
    run(tmp_path, "cc", root / "examples/gear.c", "-o", "gear", "-lm")
    report = json.loads(cli("certify", *flags, "--json", "--", "./gear", status=1).stdout)
    assert failed == [
        {f["id"] for finding in report["findings"] for f in finding["failures"]},
        set(),
    ]


BENCH = """module bench;
`include "cases.vh"
integer i, j, failures; reg signed [127:0] x;
initial begin
  crtref_load; failures = 0;
  for (i = 0; i < CRTREF_CASES; i = i + 1) begin {} end
  $display("%0d", failures);
end
endmodule"""


@needs("iverilog")
@pytest.mark.parametrize(("bits", "passes"), [(64, True), (32, False)])
def test_a_testbench_checks_a_converter(cli, tmp_path, bits, passes):
    moduli, period = [1021, 2039, 2053], 1021 * 2039 * 2053
    cli("export-cases", "memories", "--moduli", "1021,2039,2053", "--op", "crt")
    terms = (
        f"crtref_residues[3*i+{j}] * 128'd{period // m * pow(period // m, -1, m)}"
        for j, m in enumerate(moduli)
    )
    check = f"x = {' + '.join(terms)}; x = x[{bits - 1}:0] % 128'd{period};"
    check += "if (x < crtref_value_min[i] || x > crtref_value_max[i]) failures = failures + 1;"
    (tmp_path / "bench.v").write_text(BENCH.format(check))
    run(tmp_path, "iverilog", "-Imemories", '-DCRTREF_DIR="memories"', "bench.v")
    assert (run(tmp_path, "vvp", "a.out") == "0\n") == passes


@needs("iverilog")
def test_memories_hold_signed_fractions_exactly(tmp_path):
    cases = table("unwrap")
    for name, content in as_memories(cases, cases).items():
        (tmp_path / name).write_bytes(content)
    show = '$display("%0d/%0d %0d/%0d", crtref_start[i], CRTREF_START_SCALE, '
    show += "crtref_estimate_min[i], CRTREF_ESTIMATE_MIN_SCALE);"
    (tmp_path / "bench.v").write_text(BENCH.format(show))
    run(tmp_path, "iverilog", "bench.v")
    shown = [
        tuple(map(Fraction, line.split()))
        for line in run(tmp_path, "vvp", "a.out").splitlines()[:-1]
    ]
    starts = [
        Fraction(vector.input["start"]) for vector in vectors("unwrap", max_bits=40, max_moduli=8)
    ]
    assert shown == [
        (start, low or 0) for start, low in zip(starts, cases.outputs[0][0].values, strict=True)
    ]
