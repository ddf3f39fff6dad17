"""Seeded logs as loggers write them. The only outcomes allowed are the right rows, or a message."""

import io
import re
from random import Random

import openpyxl
import pytest

from crtref import CRTError, InvalidInputError
from crtref.files.captures.sample_tables import read_sample_table
from crtref.files.rows import read_sheet
from crtref.files.tables.observations import Table

PREAMBLES = [
    ["Turret log"],
    ["Version", "2"],
    ["Samples", "2", "2"],
    ["Gain", "1.0", "1.0", "1.0"],
    ["Date", "2024/03/05", "2024/03/05"],
    ["640", "480"],
    ["2024", "3", "5"],
    ["***End_of_Header***"],
    ["Model", "MSO", "Tek"],
    ["Operator", "-", "-"],
]
NAMES = [("small", "large", "third"), ("CH1", "CH2", "CH3"), ("count1", "count2", "count3")]
LEADS = {
    "": None,
    "time": lambda n: f"{n / 4}",
    "Timestamp": lambda n: f"10:00:{n:02}",
    "step": lambda n: f"{n}",
    "label": lambda n: "ABCDEFGH"[n],
    "pandas": lambda n: f"{n}",
    "R": lambda n: f'"{n + 1}"',
}


def draw_log(random):
    """Return a log, the names to give if any, its readings, and whether it lacks a header."""
    size, lead = random.choice([2, 3]), random.choice(list(LEADS))
    rows = [[random.randrange(30, 4096) for _ in range(size)] for _ in range(random.randint(1, 6))]
    names, delimiter = list(random.choice(NAMES)[:size]), random.choice(",;\t ")
    first = {"": [], "R": [], "pandas": [""]}.get(lead, [lead])
    header = [first + [f'"{name}"' if lead == "R" else name for name in names]]
    if lead not in ("R", "pandas") and random.random() < 0.3:
        header.append(
            ["s"] * len(first) + random.choice([["counts"] * 3, ["deg", "rad", "V"]])[:size]
        )
    style = random.choice(["names", "names", "given", "given", "none", "numbers"])
    if style == "none":
        header = []
    elif style == "numbers" and lead in ("", "pandas"):
        header = [first + [str(i) for i in range(size)]]
    body = [
        [LEADS[lead](n)] * 1 + list(map(str, row)) if lead else list(map(str, row))
        for n, row in enumerate(rows)
    ]
    preamble = random.sample(PREAMBLES, random.choice([0, 0, 1, 2, 4]))
    # With no header, a last line of the body's own shape is an observation to any reader.
    while not header and preamble and len(preamble[-1]) >= size:
        preamble.pop()
    if style == "numbers":
        preamble = [line for line in preamble if len(line) == 1]
    text = random.choice(["\n", "\r\n"]).join(map(delimiter.join, preamble + header + body))
    return text, names if style == "given" else [], rows, not header


def read(text, size, columns=(), warn=lambda note: None, **options):
    content = text if isinstance(text, bytes) else text.encode()
    sheet = read_sheet(io.BytesIO(content), "log")
    table = Table(sheet, warn, moduli=[19, 21, 23][:size], columns=columns, **options)
    found = [row.readings for row in table.observations(may_be_missing=True)]
    return [x if isinstance(x, CRTError) else [r and r[0] for r in x] for x in found]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_log_gives_its_rows_or_is_refused(seed):
    random, refused = Random(seed), 0
    for _ in range(600):
        text, columns, rows, is_headless = draw_log(random)
        try:
            found = read(text, len(rows[0]), columns)
        except InvalidInputError as error:
            assert "--" in str(error) and not columns, text
            refused += 1
        else:
            # Unnamed numbers may be observations, so they are reported, and cost no other row.
            while found and re.match(r"row .: '(640|2024).*--skip-rows", str(found[0])):
                found.pop(0)
            # With no header, a preamble's numbers may be observations, so some row is reported.
            is_doubted = any(isinstance(row, CRTError) for row in found)
            assert found == rows or (is_doubted and is_headless), text
            refused += found != rows
    assert refused < 120


LABVIEW = (
    "LabVIEW Measurement\t\nChannels\t2\t\t\nSamples\t2\t2\t\nX0\t0.0E+0\t0.0E+0\t\n"
    "Delta_X\t0.001\t0.001\t\n***End_of_Header***\t\t\t\nX_Value\ta\tb\tComment\n0.000\t7\t8\n"
)


@pytest.mark.parametrize(
    "text",
    [
        LABVIEW,
        "0,1\n7,8",
        ",0,1\n0,7,8",
        "t,count1,count2\n0.5,7,8",
        '"a" "b"\n"1" 7 8',
        "step,count\n7,8",
    ],
)
def test_common_logs_need_no_flag(text):
    assert read(text, 2) == [[7, 8]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Timestamp,Key,Value\n0.02,/small,0.5\n0.02,/large,0.4", "one key and its value"),
        ("1,2\na,b\n3,4", "row 2: .*--skip-rows 1"),
        ("step,a\n0,5\n1,6\n2,7", "--columns"),
        ("time,a\n0.5,5", "--columns"),
    ],
)
def test_what_reads_in_two_ways_is_refused(text, message):
    with pytest.raises(InvalidInputError, match=message):
        read(text, 2)


def test_a_bad_row_inside_the_body_loses_no_other():
    for bad in ("x,5", "restart", "a,b", "err,err", "1,2,3"):
        found = read(f"a,b\n1,2\n{bad}\n3,4", 2)
        assert found[::2] == [[1, 2], [3, 4]] and "row 3" in str(found[1])


def test_an_odd_label_in_the_first_row_is_still_data():
    assert read("time,a,b\nabout 0.5,1,2\n1.0,3,4\n1.5,5,6", 2) == [[1, 2], [3, 4], [5, 6]]


def test_true_values_are_no_reading():
    assert read("angle,a,b\n9,7,8", 2, truth="angle") == [[7, 8, 9]]
    assert read("7,8,9", 2, truth="3") == [[7, 8, 9]]


def test_a_workbook_shows_its_formulas_and_not_its_hidden_sheets(cli, tmp_path):
    book = openpyxl.Workbook()
    book.active.append([1, 2])
    book.active.sheet_state = "hidden"
    book.active = book.create_sheet("Run")
    for row in ([165, 341, 264], ["=1", "=2", "=3"], [45, 245, 36], [1, 1, "=1"]):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    lines = cli("decode", "--max-error", "10", "--table", "a.xlsx", status=1).stdout.splitlines()
    assert lines[0].endswith("read columns 1, 2, 3 from row 2 on of the sheet 'Run'")
    assert ["formula" in line for line in lines[1:]] == [True, False, True] and "4000.5" in lines[2]


def test_a_guessed_code_page_and_row_names_are_not_passed_over(cli):
    notes = []
    read("a,b,note\n1,2,опыт".encode("cp1251"), 2, warn=notes.append)
    assert "not UTF-8" in notes[0]
    named = b'"","a","b","c"\n"1",160,245,236\n"2",4,4,4\n'
    assert (
        "--moduli"
        in cli("decode", "--max-error", "1", "--table", "-", stdin=named, status=2).stderr
    )


@pytest.mark.slow
def test_scraps_are_read_or_refused_and_never_crash():
    random, outcomes = Random(0), set()
    cells = ["0", "1", "19", "21", "3.5", "", "NaN", "a", "time", "mod 19", "10:00", '"', "=1", "I"]
    for trial in range(3000):
        rows = (random.choices(cells, k=random.randint(1, 3)) for _ in range(random.randint(0, 5)))
        text = "\n".join(map(random.choice(",; ").join, rows))
        sheet, moduli = read_sheet(io.BytesIO(text.encode()), "log"), [[19, 21], None][trial % 2]
        try:
            if trial % 3:
                read_sample_table(sheet, None)
            else:
                Table(sheet, print, moduli=moduli).columns()
        except CRTError:
            outcomes.add("refused")
        else:
            outcomes.add("read")
    assert outcomes == {"read", "refused"}
