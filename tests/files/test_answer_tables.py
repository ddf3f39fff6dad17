"""Tables of answers, as simulators and numeric tools write them."""

import io
from pathlib import Path

import pytest

from crtref import InvalidInputError
from crtref.conformance.adapters.answer_tables import is_table, read_answers
from crtref.files.rows import read_sheet

FIVE, REFUSED = {"output": {"estimate": "5"}}, {"error": "no_solution"}


def read(text, op="robust_crt"):
    problems, notes = [], []
    assert is_table(Path("answers.txt"), text.encode())
    answers = read_answers(read_sheet(io.BytesIO(text.encode()), "f"), op, problems, notes.append)
    return [(answer.key, answer.reply(op)) for answer in answers], problems, notes


@pytest.mark.parametrize(
    ("text", "skipped"),
    [
        ("   1.0000000e+00   5.0000000e+00\n   2.0000000e+00   NaN\n", 0),
        ("Results for each case\ncase estimate\n1 5\n2\n2 cases done\nErrors: 0\n", 2),
        ("# case estimate\n1 5\n2 NaN\n", 0),
        ("case,estimate\n   1,  5\n   2,\ntb.v:42: $finish called at 1200 (1ns)\n", 1),
        ("VCD info: dumpfile opened\n1,5\n2,nan\nTotal,2\n", 2),
        ("case,estimate\n1,5\nestimate,case\n,2\n\ncases,errors\n2,0\n", 3),
        ("name,case,estimate\nmax,1,5\nmin,2,NA\n", 0),
    ],
)
def test_lines_that_hold_no_answer_are_mentioned_and_harmless(text, skipped):
    answers, problems, notes = read(text)
    assert (answers, problems, len(notes)) == ([(1, FIVE), (2, REFUSED)], [], skipped)


def test_a_row_of_words_can_be_an_answer():
    answers, _, notes = read("id,estimate,refusal\nmine,,no_solution\nyours,5,\nDone.\n")
    assert answers == [("mine", REFUSED), ("yours", FIVE)] and len(notes) == 1


def test_a_row_that_may_hold_an_answer_is_never_skipped():
    answers, problems, notes = read("case,estimate\n,5\nx,5\n3,5,5\n")
    assert answers == [("", FIVE), ("x", FIVE)] and not notes
    assert problems == ["Row 4: it has more cells than the header."]
    assert "factor" in read("1.0e+03 *\n0.0010 0.0050\n0.0020 1.2340\n")[1][-1]


@pytest.mark.parametrize(
    ("text", "op", "column"),
    [
        ("case,result\n1,5", "robust_crt", "'estimate'"),
        ("case,value,refusal\n1,5,0\n2,,1", "unwrap", "'estimate'"),
        ("id,result\nmargin-c682a30,5", "unwrap", "'estimate'"),
        ("case,values\n1,5", "gcrt", "'values_1'"),
        ("estimate,n\n5,1", "robust_crt", "id or case"),
    ],
)
def test_a_missing_column_is_named(text, op, column):
    with pytest.raises(InvalidInputError, match=column):
        read(text, op)


def test_refusals_alone_and_the_ids_of_another_operation_need_no_such_column():
    assert read("case,refusal\n1,no_solution")[0] == [(1, REFUSED)]
    assert read("id,estimate\nrobust_crt-455647e87e,5", "crt")[0][0][0] == "robust_crt-455647e87e"


@pytest.mark.parametrize("stray", ["x x", "____ _____", "reset released"])
def test_stray_words_under_the_header_cost_no_answer(cli, tmp_path, stray):
    flags = ["--moduli", "3,5", "--op", "crt"]
    cli("export-cases", "cases.csv", *flags)
    rows = [line.split(",") for line in (tmp_path / "cases.csv").read_text().splitlines()[1:]]
    answers = [f"{row[0]} {row[-1]}" for row in rows]
    (tmp_path / "a.txt").write_text("\n".join(["case value", stray, *answers]))
    assert f"PASS: {len(rows)} passed" in cli("grade", "a.txt", *flags).stdout
    with_row_names = (f'"{row[0]}" "{row[1]}" {row[-1]}' for row in rows)
    (tmp_path / "a.txt").write_text("\n".join(['"id" "value"', *with_row_names]))
    assert f"PASS: {len(rows)} passed" in cli("grade", "a.txt", *flags).stdout
    (tmp_path / "a.txt").write_text("\n".join(f"# {line}" for line in ["case value", *answers]))
    assert "comment mark" in cli("grade", "a.txt", *flags, status=2).stderr
