"""The tops of tables as tools write them give the right moduli and rows, or name a flag."""

import io
from fractions import Fraction

import numpy as np
import pytest

from crtref import InvalidInputError
from crtref.files.rows import read_sheet
from crtref.files.tables.observations import Table

MODULI, ROWS = [97, 101], [[13, 14], [50, 60]]


def read(text, **options):
    """Return the moduli and the readings; a reported row fails the test. Bars end the lines."""
    sheet = read_sheet(io.BytesIO(text.replace("|", "\n").encode()), "log")
    table = Table(sheet, lambda note: None, **options)
    return table.moduli, [[Fraction(*r) for r in row.readings] for row in table.observations()]


def saved(rows, **options):
    text = io.StringIO()
    np.savetxt(text, rows, **options)
    return text.getvalue()


@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
@pytest.mark.parametrize(
    "header",
    ["97,101", "97 101", "97, 101", "mod 97,mod 101", "moduli: 97,101", "moduli = [97, 101]"],
)
def test_savetxt_may_head_its_rows_with_any_separator(header, delimiter):
    assert read(saved(ROWS, header=header, delimiter=delimiter)) == (MODULI, ROWS)


@pytest.mark.parametrize("columns", [[], ["a", "b"]])
@pytest.mark.parametrize("header", ["time,a,b", "Columns: time, a, b", "time a b\nfs = 1, g = 2"])
def test_the_names_in_a_comment_tell_the_clock_from_the_readings(header, columns):
    text = saved([[0.5, 13, 14], [1, 50, 60]], header=header)
    assert read(text, moduli=MODULI, columns=columns) == (MODULI, ROWS)


@pytest.mark.parametrize(
    "text",
    [
        "# 97,101|# 30,91|13,14|50,60",
        "97,101|# 30,91|13,14|50,60",
        "# moduli: 97,101|97,101|13,14|50,60",
        "# moduli from the sheet, rev 3|97,101|13,14|50,60",
        "# name: x|# type: matrix|# rows: 3|# columns: 2| 97 101| 13 14| 50 60",
        "# 97 101|13 14|# lunch is over|50 60",
        "time,mod 97,mod 101|# moduli: 97, 101|0,13,14|1,50,60",
        "#host=lab1 port=5000|97;101|13;14|50;60",
        ",97,101|0,13,14|2,50,60",
        "label 97 Hz 101 Hz|door 13 14|wall 50 60",
        "time 97 101 temp|0.5 13 14|1.0 50 60 21.5",
        "Sample Interval,0.5,0.5|Zero Index,5,5|TIME,mod 97,mod 101|0,13,14|0.5,50,60",
    ],
)
def test_the_moduli_are_told_from_what_stands_around_them(text):
    assert read(text) == (MODULI, ROWS)


@pytest.mark.parametrize(
    "text",
    ["time,a,b|# 1,30,91|2,13,14|3,50,60", "# time series|13, 14|50, 60", "# 101,97|14 13|60 50"],
)
def test_a_comment_above_the_rows_of_given_moduli_costs_none(text):
    assert read(text, moduli=MODULI) == (MODULI, ROWS)


@pytest.mark.parametrize(
    ("text", "options", "flag", "settled"),
    [
        ("# 97,101|# 80,91|13,14|50,60", {}, "--moduli", {"moduli": MODULI}),
        ("# 640,480|97 101|13 14|50 60", {}, "--skip-rows 1", None),
        (",97,101|5,13,14|9,50,60", {}, "--moduli", {"moduli": MODULI}),
        ("# moduli: 97,101|t,a,b|0,13,14|1,50,60", {}, "--moduli", {"moduli": MODULI}),
        ("# moduli: 103,107|13,14|50,60", {"moduli": MODULI}, "--skip-rows 1", None),
    ],
)
def test_a_top_with_two_readings_is_refused_and_the_flag_settles_it(text, options, flag, settled):
    with pytest.raises(InvalidInputError, match=flag):
        read(text, **options)
    found = read(text, **settled) if settled else read(text.partition("|")[2], **options)
    assert found == (MODULI, ROWS)


@pytest.mark.parametrize(
    "text",
    [
        "#\t97\t101\ttime|13\t14\t0\t|50\t60\t1\t",
        "#,97,101,temp|13,14,23,|50,60,23,",
        "#   97   101|1  13  14|2  50  60",
        "# mod97 mod101|1 13 14|2 50 60",
        "# m=97 m=101|1 13 14|2 50 60",
        "# time 97 101|2024-03-01 10:00:00 13 14|2024-03-01 10:00:01 50 60",
        "# elapsed time 97 101|0.0 13 14|0.5 50 60",
        "# elapsed time mod97 mod101|0.0 13 14|0.5 50 60",
    ],
)
def test_a_hash_is_a_mark_or_a_heading_as_the_columns_require(text):
    assert read(text) == ([97, 101], [[13, 14], [50, 60]])


def test_a_title_that_is_one_word_short_heads_no_index():
    found = read("# counts|78 21|37 92|40 28", moduli=[97, 101])
    assert found == ([97, 101], [[78, 21], [37, 92], [40, 28]])
