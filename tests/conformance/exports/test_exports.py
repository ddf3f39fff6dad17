"""Exported cases judge as crtref does: in a spreadsheet, under gcc and under Icarus Verilog."""

import csv
import json
import re
import shutil
import subprocess
from fractions import Fraction

import pytest

import crtref
from crtref import Instrument
from crtref.conformance import certify_function, vectors
from crtref.conformance.exports.c_header import as_c_header
from crtref.conformance.exports.columns import tabulate
from crtref.conformance.exports.csv_table import as_csv
from crtref.conformance.exports.verilog import as_memories
from crtref.conformance.judge import EXACT
from crtref.conformance.protocol import OPERATIONS
from crtref.conformance.reports.known_failures import Known
from crtref.conformance.runs.grading import grade
from crtref.conformance.scope import Selection
from crtref.conformance.vector_files import EDITION, Suite


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


def table(op):
    return tabulate(vectors(op, max_bits=40, max_moduli=8), EXACT, None, "")


def run(folder, *command):
    return subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout


@pytest.mark.slow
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
        return grade(tmp_path / "answers.csv", lambda _: suite, EDITION, selection, Known(), str)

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
    assert "no case has the number '9999'" in report["problems"][0]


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


WINDOW = (
    "version = 1\nmoduli = [19, 21]\nmax_errors = 0.28\nstart = -20\nend = 30\ntolerance = 1e-9\n"
)
UNITS = [
    "offsets = [3, -0.5]",
    'unit = "radians"\noffsets = 0.3',
    'unit = "turns"\nstep = 0.001\noffsets = [0.25, 0.1234]',
    'unit = "degrees"\nstep = 1',
    'unit = "degrees"\nstep = 0.7\noffsets = [10, 400]',
    'unit = "counts"\ncounts_per_turn = 4096\noffsets = [1000, 300]',
    'unit = "counts"\ncounts_per_turn = [1000, 999]\noffsets = [-7.5, 0.25]',
    'unit = "counts"\ncounts_per_turn = 1000\noffsets = [30, 0.5]\nreversed = [true, false]',
]
RUNNER = """#include "cases.h"
static const struct {{ int verdict; double x; }} given[] = {{ {} }};
static int replay(const crtref_case *c, crtref_answer *a) {{
    a->{} = given[c - crtref_cases].x;
    return given[c - crtref_cases].verdict;
}}
int main(void) {{ return crtref_run(replay) < 0; }}"""


def failures_by_each_route(cli, folder, flags, field, answers):
    """Return the numbers of the cases that fail in `grade`, the C header and the memories."""
    lines = (f"{n},{'NA' if x is None else x}\n" for n, x in enumerate(answers, start=1))
    (folder / "answers.csv").write_text(f"case,{field}\n" + "".join(lines))
    cli("export-cases", "memories", *flags)
    ids = (folder / "memories/ids.txt").read_text().split()
    report = json.loads(cli("grade", "answers.csv", *flags, "--json", status=1).stdout)
    routes = [{ids.index(f["id"]) for finding in report["findings"] for f in finding["failures"]}]
    declared = (folder / "memories/cases.vh").read_text()

    def memory(name):
        if not (path := folder / f"memories/{name}.mem").exists():
            return [None] * len(ids)
        scale = int(re.search(rf"{name.upper()}_SCALE = \d+'h(\w+)", declared)[1], 16)
        words = path.read_text().split()
        return [Fraction(int(w, 16) - (int(w[0], 16) >> 3 << 4 * len(w)), scale) for w in words]

    columns = map(memory, ("expected", f"{field}_min", f"{field}_max", "value_also"))
    routes.append(
        {
            i
            for i, (x, code, low, high, also) in enumerate(zip(answers, *columns, strict=True))
            if code != (x is None)
            or (x is not None and x != also and not low - 1e-9 <= x <= high + 1e-9)
        }
    )
    if shutil.which("cc"):
        cli("export-cases", "cases.h", *flags)
        table = ", ".join(f"{{{int(x is None)}, {x or 0}}}" for x in answers)
        (folder / "main.c").write_text(RUNNER.format(table, field))
        run(folder, "cc", "main.c")
        routes.append({ids.index(line.split()[1]) for line in run(folder, "./a.out").splitlines()})
    return routes


@pytest.mark.parametrize("unit", UNITS)
def test_the_reference_on_any_export_agrees_with_grade(cli, tmp_path, unit):
    (tmp_path / "i.toml").write_text(WINDOW + unit)
    flags = ["--instrument", "i.toml", "--at-most", "150"]
    cli("export-cases", "cases.csv", *flags)
    text = (tmp_path / "cases.csv").read_text()
    assert "/" not in text
    own, plain = Instrument.load(tmp_path / "i.toml"), {"max_errors": 0.28, "start": -20, "end": 30}
    step = Fraction((re.search(r"step = (\S+)", unit) or [0, 1])[1])
    answers = []
    for row in csv.DictReader(text.splitlines()):
        residues = [[float(row[f"residues_{i}"])] for i in (1, 2)]
        (x,) = Instrument(moduli=[19, 21], **plain).unwrap_array(residues).estimate.tolist()
        if "counts_1" in row and x == x:
            counted = own.unwrap([int(row[f"counts_{i}"]) * step for i in (1, 2)])
            assert float(counted.estimate) == pytest.approx(x)
        answers.append(x if x == x else None)
    spoiled = next(i for i, x in enumerate(answers) if x)
    answers[spoiled] += 1
    for failures in failures_by_each_route(cli, tmp_path, flags, "estimate", answers):
        assert failures == {spoiled}


@pytest.mark.parametrize("side", [1, -1])
def test_a_centred_tie_passes_on_both_sides_of_every_export(cli, tmp_path, side):
    flags = ["--moduli", "3,8", "--op", "crt", "--representative", "centred"]
    cli("export-cases", "cases.csv", *flags)
    rows = csv.DictReader((tmp_path / "cases.csv").read_text().splitlines())
    values = [(16 * int(row["residues_1"]) + 9 * int(row["residues_2"])) % 24 for row in rows]
    answers = [12 * side if x == 12 else x - 24 * (x > 12) for x in values]
    assert 12 in values
    answers[values.index(23)] = 23
    for failures in failures_by_each_route(cli, tmp_path, flags, "value", answers):
        assert failures == {values.index(23)}


@pytest.mark.parametrize("nan", ["NA", "", "-nan(ind)", "NaN"])
def test_every_way_to_write_nan(cli, tmp_path, nan):
    flags = ["--moduli", "4,6", "--op", "crt"]
    cli("export-cases", "cases.csv", *flags)
    rows = csv.DictReader((tmp_path / "cases.csv").read_text().splitlines())
    text = "".join(f"{row['id']},{row['value_min'] or nan},{nan}\n" for row in rows)
    cli("grade", "-", *flags, stdin=f"id,value,refusal\n{text}".encode())


def test_thousands_set_apart_by_spaces_that_do_not_break(cli):
    answer = "id;value\ncrt-a2f3dd9f82;2\u00a0364\u00a0322\u00a0959\n".encode()
    cli("grade", "-", "--moduli", "1021,2039,2053", "--id", "crt-a2f3dd9f82", stdin=answer)


def test_rows_that_other_flags_would_renumber_are_not_judged(cli):
    flags = ["--moduli", "9,11", "--op", "robust_crt", "--max-error", "1", "--fresh", "60"]
    done = cli("export-cases", "/dev/stdout", "--format", "csv", *flags)
    rows = list(csv.DictReader(done.stdout.splitlines()))
    assert "Wrote" in done.stderr and rows[-1]["case"] == str(len(rows))
    answers = "".join(f"{row['case']},{row['estimate_min'] or 'nan'}\n" for row in rows).encode()
    cli("grade", "-", *flags, stdin=answers)
    report = json.loads(cli("grade", "-", *flags[:-2], "--json", stdin=answers, status=1).stdout)
    assert not report["findings"] and "exported with" in report["problems"][0]


@pytest.mark.parametrize(("name", "tie"), [("centred-low", -12), ("centred-high", 12)])
def test_a_centred_tie_can_be_held_to_one_side(cli, tmp_path, name, tie):
    flags = ["--moduli", "3,8", "--op", "crt", "--representative", name]
    cli("export-cases", "cases.csv", *flags)
    rows = csv.DictReader((tmp_path / "cases.csv").read_text().splitlines())
    values = [(16 * int(row["residues_1"]) + 9 * int(row["residues_2"])) % 24 for row in rows]
    answers = [-tie if x == 12 else x - 24 * (x > 12) for x in values]
    for failures in failures_by_each_route(cli, tmp_path, flags, "value", answers):
        assert failures == {values.index(12)}

    def convert(**given):
        least = crtref.crt(**given).value
        return tie if least == 12 else least - 24 * (least > 12)

    for declared in ("centred", "centred-low", "centred-high"):
        report = certify_function(convert, op="crt", moduli=[3, 8], representative=declared)
        assert report.ok == (declared in ("centred", name))


@needs("cc")
def test_a_header_takes_an_answer_any_number_of_cycles_away(cli, root, tmp_path):
    cli(
        "export-cases", "cases.h", "--instrument", root / "examples/projector.toml", "--fresh", "20"
    )
    (tmp_path / "main.c").write_text(
        '#define CRTREF_REPORT(c)\n#include "cases.h"\n#include <stdio.h>\nstatic double shift;\n'
        "static int shifted(const crtref_case *c, crtref_answer *a) {\n"
        "    a->estimate = (c->estimate_min + c->estimate_max) / 2 + shift * c->period;\n"
        "    return c->expected;\n}\n"
        "int main(void) {\n"
        '    for (shift = -3; shift < -2; shift += 0.5) printf("%ld ", crtref_run(shifted));\n}\n'
    )
    run(tmp_path, "cc", "-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", "main.c")
    whole, half = map(int, run(tmp_path, "./a.out").split())
    assert whole == 0 < half
