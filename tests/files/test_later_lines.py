"""Lines below the first observation that look like a header, a remark or an observation."""

import io
from fractions import Fraction

import pytest

from crtref import CRTError
from crtref.files.rows import read_sheet
from crtref.files.tables.observations import Table

GIVEN = {"moduli": [4099, 4111]}


def read(text, **options):
    """Return the readings of each row, or None if it is reported. Bars end the lines."""
    sheet = read_sheet(io.BytesIO(text.replace("|", "\n").encode()), "log")
    return {
        row: None if isinstance(found, CRTError) else [Fraction(*ratio) for ratio in found]
        for row, _, found in Table(sheet, lambda note: None, **options).observations()
    }


@pytest.mark.parametrize("columns", [[], ["2", "3"]])
@pytest.mark.parametrize("mark", ["", "# "])
@pytest.mark.parametrize(
    ("delimiter", "comment"),
    [
        (" ", "small and large"),
        (" ", "large / small"),
        (" ", "cleaned large small"),
        (" ", "large small"),
        (" ", "sensor was cleaned"),
        (" ", "time was reset"),
        (" ", "time to clean them"),
        (",", "cleaned gears, large, small"),
        (",", "1,5,6"),
    ],
)
def test_a_remark_in_a_comment_changes_nothing(delimiter, comment, mark, columns):
    top, last = "time small large|0 1 2".replace(" ", delimiter), delimiter.join("134")
    found = read(f"{mark}{top}|# {comment}|{last}", columns=columns, **GIVEN)
    assert found == {2: [1, 2], 4: [3, 4]}


def test_a_comment_that_binds_the_columns_again_is_reported():
    for text in ("t a b|0 1 2|# t b a|1 4 3", "t,a,b|0,1,2|# columns: t,b,a|1,4,3"):
        assert read(text, **GIVEN) == {2: [1, 2], 3: None, 4: [3, 4]}
    assert read("# a b|1 2|# a b|3 4", **GIVEN) == {2: [1, 2], 4: [3, 4]}


def test_a_message_that_names_the_columns_binds_none():
    assert read("t a b|0 1 2|Resetting b a|1 3 4", **GIVEN) == {2: [1, 2], 3: None, 4: [3, 4]}


@pytest.mark.parametrize("message", ["Sensor timeout", "sensor timeout"])
def test_a_message_as_wide_as_the_header_of_r_costs_no_row(message):
    found = read(f'"a" "b"|"1" 1 2|{message}|"2" 3 4|"x" "y"|"1" 5 6', **GIVEN)
    assert found == {2: [1, 2], 3: None, 4: [3, 4], 5: None, 6: None}


def test_one_row_without_its_comment_settles_the_delimiter():
    preamble = "Model,MSO54|Record Length,1250|Sample Interval,1e-3|Zero Index,625"
    assert read(f"{preamble}|X_Value\ta\tb\tComment|0.0\t1\t2", **GIVEN) == {6: [1, 2]}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("# 165,341|1,2|# 165,275|3,4|# 165,341|5,6", {}),
        ("# 165 341|1 2|# 7 9|3 4|# 165 341|5 6", {}),
        ("# mod 165 mod 341|1 2|# mod 7 mod 9|3 4|# mod 165 mod 341|5 6", {}),
        ("# time,a,b|0,1,2|# time,a,volts|1,3,4|# time,a,b|2,5,6", GIVEN),
        ("# a b|1 2|# c d|3 4|# a b|5 6", GIVEN),
        ("# t a b c|0 1 2 9|# t a c|1 3 4|# t a b c|2 5 6 9", {**GIVEN, "columns": ["a", "b"]}),
    ],
)
def test_the_rows_under_another_commented_header_are_reported(text, options):
    assert read(text, **options) == {2: [1, 2], 4: None, 6: [5, 6]}


def test_numbered_blocks_and_remarks_are_no_other_header():
    assert read("# block 1|1 2|# block 2|3 4", **GIVEN) == {2: [1, 2], 4: [3, 4]}
    for remark in ("run 2", "3 4 5", "sensor cleaned"):
        assert read(f"# 165 341|1 2|# {remark}|3 4") == {2: [1, 2], 4: [3, 4]}


def test_a_setting_that_comes_again_with_other_values_is_reported():
    found = read("Gain,1,1|Length,9|label,a,b|p,1,2|Gain,2,2|Length,3,4", **GIVEN)
    assert found == {4: [1, 2], 5: None, 6: [3, 4]}


def test_later_moduli_are_reported_where_no_observation_looks_like_them():
    found = read("165,341|1,2|166,341|3,4|165,341|5,6")
    assert found == {2: [1, 2], 3: None, 4: None, 5: None, 6: [5, 6]}
    found = read("165,341|1,2|166,340|0007,0400|65535,300", bound=1)
    assert found == {2: [1, 2], 3: [166, 340], 4: [7, 400], 5: [65535, 300]}
    assert read("165,341|500,500|600,600") == {2: [500, 500], 3: [600, 600]}
    counts = read("19,21|1,2|300,400", moduli=[19, 21], turns=[4096, 4096])
    assert counts == {2: [1, 2], 3: [300, 400]}


def test_a_later_header_of_pandas_is_told_by_its_missing_index():
    found = read(",0,1|0,1,2|,1,0|0,4,3|,2,3|0,5,6", **GIVEN)
    assert found == {2: [1, 2], 3: None, 4: [3, 4], 5: None, 6: None}


@pytest.mark.parametrize("labels", ["12", "pq", ["10:00", "10:01"]])
def test_a_row_without_its_first_cell_is_reported(labels):
    text = "time,a,b,temp|{},100,200,22|{},300,400,22|431,3706,22.5|500,600,22".format(*labels)
    assert read(text, **GIVEN) == {2: [100, 200], 3: [300, 400], 4: None, 5: None}


@pytest.mark.parametrize("row", [[3, 431, 22], [2, 431, 3706], [12, 431, 3706]])
def test_a_row_without_its_last_label_is_decoded(row):
    text = "time,a,b,temp|1,100,200,22|2,300,400,22|{},{},{}".format(*row)
    assert read(text, **GIVEN)[4] == row[1:]


def test_a_header_of_two_comments_may_be_appended_again():
    header = "# time,a,b|# s,counts,counts"
    assert read(f"{header}|0.5,1,2|{header}|1,3,4", **GIVEN) == {3: [1, 2], 6: [3, 4]}


def test_a_comment_that_names_other_moduli_is_a_header_under_any():
    assert read("mod 165,mod 341|1,2|# mod 7,mod 9|3,4") == {2: [1, 2], 4: None}


def test_an_observation_of_pandas_may_lack_its_index():
    assert read(",0,1|0,1,2|,300,4|2,5,6", **GIVEN) == {2: [1, 2], 3: [300, 4], 4: [5, 6]}


def test_the_clocks_of_arduino_and_rigol_are_no_readings():
    assert read("millis,a,b|20,1,2", **GIVEN) == {2: [1, 2]}
    rigol = "X,CH1,CH2,Start,Increment,|Sequence,Volt,Volt,-6e-3,1e-5|0,7,8,|1,3,4,"
    with pytest.raises(CRTError, match="--columns"):
        read(rigol, **GIVEN)
    assert read(rigol, columns=["CH1", "CH2"], **GIVEN) == {2: None, 3: [7, 8], 4: [3, 4]}


@pytest.mark.parametrize("header", ["mod 97,mod 101", "# mod 97,mod 101"])
def test_a_struck_out_first_observation_is_not_the_moduli(header):
    sheet = read_sheet(io.BytesIO(f"{header}\n# 30,91\n13,14\n14,15\n".encode()), "log")
    assert Table(sheet, lambda note: None).moduli == [97, 101]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("# a,b|1 2|# volts,amps|3 4", GIVEN),
        ("# a b|1 2|# x ch2|3 4", GIVEN),
        ("# time, a, b|0, 1, 2|# time, volts, amps|0, 3, 4", GIVEN),
        ("a,b|1,2|# x,y|3,4", GIVEN),
        ("# 97,101|1 2|# 89,107|3 4", {}),
        ("97,101|1,2|# 103,107|3,4", {}),
        ("97,101|1,2|# moduli: 89,83|3,4", {}),
    ],
)
def test_a_comment_can_head_another_table_in_a_form_of_its_own(text, options):
    assert read(text, **options) == {2: [1, 2], 4: None}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("97 Hz,101 Hz|1,2|89 Hz,83 Hz|3,4", {}),
        ("97 Hz 101 Hz|1 2|89 Hz 83 Hz|3 4", {}),
        ("97,101|1,2|moduli: 89,83|3,4", {}),
        ("CH1 CH2|1 2|x y|3 4", GIVEN),
        ("a b|1 2|samples lost|1 0", GIVEN),
    ],
)
def test_later_units_captions_and_symbols_head_another_table(text, options):
    assert read(text, **options) == {2: [1, 2], 3: None, 4: None}


@pytest.mark.parametrize("comment", ["b,a", "Columns: b, a", "fields = [b, a]"])
def test_a_comment_binds_the_columns_whatever_its_separator(comment):
    assert read(f"# a,b|1 2|# {comment}|4 3", **GIVEN) == {2: [1, 2], 3: None, 4: [3, 4]}


def test_a_reading_past_a_comment_shows_that_it_is_a_struck_out_observation():
    assert read("# 97,101|1,2|# 30,91|50,14|5,15") == {2: [1, 2], 4: [50, 14], 5: [5, 15]}
    # Until then, the comment may as well hold other moduli.
    assert read("# 97,101|1,2|# 30,91|5,15|50,14") == {2: [1, 2], 4: None, 5: [50, 14]}


@pytest.mark.parametrize(
    ("rows", "lost"),
    [
        ("0.02,1,2,68|0.04,1,2,45|113,256,17", 4),
        ("500,1,2,68|520,1,2,45|113,256,17", 4),
        ("0.02,1,2,68|113,256,17|0.06,1,2,45", 3),
        ("113,256,17|0.04,1,2,68|0.06,1,2,45", 2),
        ("113,256,17|10:01,1,2,68|10:02,1,2,45", 2),
    ],
)
def test_a_short_row_whose_clock_does_not_go_on_is_reported(rows, lost):
    found = read(f"time,a,b,temp|{rows}", **GIVEN)
    assert found == {2: [1, 2], 3: [1, 2], 4: [1, 2]} | {lost: None}


def test_a_broken_row_does_not_end_another_table():
    assert read("# a b|1 2|# c d|3 4|5|6 7", **GIVEN) == {2: [1, 2], 4: None, 5: None, 6: None}


def test_a_comment_that_lists_the_moduli_in_use_changes_nothing():
    assert read("t,a,b|0,1,2|# moduli: 4099, 4111|1,3,4", **GIVEN) == {2: [1, 2], 4: [3, 4]}


def test_a_mark_with_no_space_before_a_time_is_reported():
    assert read("time,a,b|0.5,1,2|#1.0,3,4", **GIVEN) == {2: [1, 2], 3: None}
    assert read("index,a,b|#1,1,2|#2,3,4", **GIVEN) == {2: [1, 2], 3: [3, 4]}


def test_a_slow_sensor_or_a_note_may_be_left_out_of_any_row():
    assert read("time,a,b,temp|0,1,2,21|100,3,4", **GIVEN) == {2: [1, 2], 3: [3, 4]}
    assert read("name,a,b,note|A,1,2,ok|7,3,4", **GIVEN) == {2: [1, 2], 3: [3, 4]}


@pytest.mark.parametrize(
    ("text", "moduli"),
    [
        ("# a b|1 2|# second pass|3 4", GIVEN["moduli"]),
        ("a,b|1,2|# operator,kim|3,4", GIVEN["moduli"]),
        ("1 2|1 2|# volts amps|3 4", GIVEN["moduli"]),
        ("165,341|1,2|187,319|3,4", [165, 341]),
    ],
)
def test_a_line_that_only_may_head_another_table_is_noted(text, moduli):
    sheet, notes = read_sheet(io.BytesIO(text.replace("|", "\n").encode()), "log"), []
    *_, last = Table(sheet, notes.append, moduli=moduli).observations()
    assert last.readings == [(3, 1), (4, 1)]
    assert len(notes) == 1 and notes[0].startswith("row 3: ") and "are misread" in notes[0]


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " "])
@pytest.mark.parametrize("notes", [["", "", ""], ["ok", "", ""], ["", "ok", ""]])
@pytest.mark.parametrize("names", [("a", "b"), ("4099", "4111")])
def test_a_hash_heads_the_index_though_notes_are_empty(delimiter, notes, names):
    rows = [["#", *names, "note"], *([str(i), "70", "22", x] for i, x in enumerate(notes, 1))]
    text = "|".join(delimiter.join(row) for row in rows)
    assert read(text, **GIVEN) == {2: [70, 22], 3: [70, 22], 4: [70, 22]}


def test_ditto_marks_swallow_no_row():
    found = read('a,b,note|1,2,ok|3,4,"|5,6,"|7,8,bad', **GIVEN)
    assert found == {2: [1, 2], 3: None, 4: None, 5: [7, 8]}


@pytest.mark.parametrize("text", ["a,b|1,2|enc_b, enc_a|3,4", "t, a, b|0,1,2|t, volts, amps|1,3,4"])
def test_a_header_may_have_spaces_after_its_commas(text):
    assert read(text, **GIVEN) == {2: [1, 2], 3: None, 4: None}


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("[10:00:00.123] 70,22,11|[10:00:01.123] 17,22,48", "if it ends with a reading"),
        ("DATA: 70,22,11|DATA: 17,22,48", "if it ends with a reading"),
        ("time,a,b,note|10:00:00,011,70,22|10:00:01,048,17,22", "has shifted its cells"),
        ("Ready.70,22|17,22|61,22", "skipped as a preamble: row 1"),
        ("10:00:00.123,70,22|10:00:01.123,17,22", ""),
        ("2024-05-01 10:00:00,70,22|2024-05-01 10:00:01,17,22", ""),
    ],
)
def test_a_cell_that_may_have_joined_or_split_is_noted(text, doubt):
    sheet, notes = read_sheet(io.BytesIO(text.replace("|", "\n").encode()), "log"), []
    list(Table(sheet, notes.append, **GIVEN).observations())
    assert [doubt in note for note in notes] == ([True] if doubt else [])


def test_a_row_past_one_modulus_is_a_header_if_a_blank_line_sets_it_apart():
    assert read("150,210|72,12||170,200|98,178") == {2: [72, 12], 4: None, 5: None}
