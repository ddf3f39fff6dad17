"""Tables as people save them give the same numbers, or a message that names the row."""

import io
import json
import os
import pty
import subprocess
from fractions import Fraction
from itertools import chain, count, islice
from random import Random

import pytest

from crtref import InvalidInputError
from crtref.files.rows import read_sheet, split_lines
from crtref.files.tables.observations import Table
from crtref.instruments import tables as row_decoding
from crtref.instruments.settings import make_setup
from crtref.instruments.tables import Answer, IntegerRowDecoder, RowDecoder

PLAIN = "1650,3410,2640\n450,1245.5,36\n1000,0.25,-2\n"
COLUMNS = [[450, 1000], [Fraction(2491, 2), Fraction(1, 4)], [36, -2]]


def table(content, mark=None, skip_rows=0, warn=lambda note: None, **options):
    data = content if isinstance(content, bytes) else content.encode()
    return Table(read_sheet(io.BytesIO(data), "file", mark, skip_rows), warn, **options)


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace(",", "\t").replace(".", ","),
        PLAIN.replace(",", "   "),
        PLAIN.replace(",", " , ").replace("\n", ",,\r\n,,,\r\n\r\n"),
        PLAIN.replace("\n", "\r") + "\x1a",
        *(
            f"Mätning 3, µs\n\n{PLAIN}".encode(e)
            for e in (
                "utf-8-sig",
                "utf-16",
                "utf-16-le",
                "utf-16-be",
                "utf-32",
                "cp1252",
                "mac-roman",
            )
        ),
        f"測定\n{PLAIN}".encode("shift-jis"),
        "sep=;\nRun 7;;\n1650,0;3,41E3;2640\n450;1.245,5;36\n# a remark\n1.000;,25;−2\n",
        '"1,650","3,410","2,640"\n450,"1,245.5",36\n"1,000",2.5e-1,-2.0\n',
        "1 650;3 410;2 640\n450;1\u00a0245,5;+36\n1000;1/4;-2\n",
        ",1650,3410,2640\n0,450,1245.5,36\n1,1000,0.25,-2\n",
    ],
)
def test_every_form_reads_the_same(content):
    read = table(content)
    assert (read.moduli, read.columns()) == ([1650, 3410, 2640], COLUMNS)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no header row"),
        (b"PK\x03\x04", "binary file"),
        ("165,341,26x\n45,245,36\n1,2,3", "row 1: .* looks like the header"),
        ("#REF!,341,264\n45,245,36\n1,2,3", "row 1, column 1: .* is no modulus"),
        ("a,b,c\n45,245,36\n1,2,3", "row 1: .*--moduli"),
        ("2026\n165,341,264\n1,2,3", "row 1: one number"),
        (",341,264\n45,245,36", "row 1, column 1: the modulus is missing"),
        ("165,,264\n45,245,36", "row 1, column 2: the modulus is missing"),
        ("165;34,5\n1;2", "row 1, column 2, a modulus"),
        ("165,0\n1,2", "row 1, column 2, a modulus"),
        ("9000;9001\n1,234;5", "row 2, column 1: .*--decimal"),
        ("9000\t9001\n1.234\t5", "row 2, column 1: .*--decimal"),
        ("165,341\n1,5,2,5", "row 2: 4 cells"),
        ("165,341\n#N/A,2", "row 2, column 1: '#N/A' is not a number"),
        ("NaN,341,264\n45,245,36\n1,2,3", "row 1, column 1: .* is no modulus"),
        ("Size,640,480\n165,341,264\n45,245,36", "row 1, column 1: 'Size' heads numbers"),
        ("gain=20,offset=5\n165,341\n1,2", "row 1 was taken for the header"),
        ("r1,r2,r3\n45,245,36\n1,2,3", "row 1: .*--moduli"),
        ("165 Hz,341 Hz,0.264 kHz\n1,2,3", "not written alike"),
        ("ch 17,ch 42\n45,245", "row 1 was taken for the header, but in row 2"),
        ("2026-01-05 10:00,119,86\n2026-01-05 10:01,20,29", "row 1, column 1: .* like the data"),
        ("1.23457E+15,7\n1,2", "row 1, column 1: .*spreadsheet"),
        ("9000000000000,7\n1.23457E+12,2", "row 2, column 1: .*spreadsheet"),
        ("7 11 13\n3 3 1\n      5 7", "row 3: .*line them up"),
        ('165,341,note\n1,2,"never closed\n3,4,', "row 2: the quoting"),
        ("165,341\n1,2\n165,341", "row 3: it repeats the header"),
    ],
)
def test_a_doubtful_file_names_the_row_and_the_cause(content, message):
    with pytest.raises(InvalidInputError, match=message):
        table(content).columns()


def test_options_and_plausibility_settle_doubts():
    assert table("9000;9001\n1,234;5", mark=",").columns()[0] == [Fraction(1234, 1000)]
    assert table("9000;9001\n1,234;5", mark=".").columns()[0] == [1234]
    assert table("165;341\n1,234;5").columns()[0] == [Fraction(1234, 1000)]
    assert table("a,b\n165,341\n1,2", skip_rows=1).moduli == [165, 341]


def test_rows_stream():
    endless = chain([(1, "9,11")], ((row, "3,4") for row in count(2)))
    observations = Table(split_lines(endless), pytest.fail).observations()
    batches = IntegerRowDecoder([9, 11], 1, None, "wrapping", 10**6).decode(observations)
    assert {result[0] // result[2] for batch in islice(batches, 2) for _, result in batch} == {3}


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["wrapping", "additive", "degrees", "radians"])
def test_batches_give_the_answers_of_single_rows(kind, monkeypatch):
    generator, moduli, lines = Random(kind), [35, 45, 55], []
    turns = {"degrees": [360] * 3, "radians": [6.283185307179586] * 3}.get(kind, moduli)
    for _ in range(250):
        value = generator.choice([0, 3464, generator.randint(0, 3464)])
        residues = [value % m + generator.choice([-1, 1, 0, 0.25, 0, 0, 7]) for m in moduli]
        cells = [f"{r * turn / m:.9g}" for r, turn, m in zip(residues, turns, moduli, strict=True)]
        cells[0] = generator.choice([cells[0]] * 20 + ["", "nan", "x", "1/3", "1e-90", "1e90"])
        lines.append(",".join(cells))

    def decode(least_batch):
        monkeypatch.setattr(row_decoding, "_LEAST_BATCH", least_batch)
        if kind in ("wrapping", "additive"):
            decoder = IntegerRowDecoder(moduli, 1, 3600, kind, 10**6)
        else:
            outliers = int(kind == "radians")
            window = {"end": 150} if outliers else {"cyclic": True}
            decoder = RowDecoder(
                make_setup(moduli=moduli, max_errors=1, unit=kind, outliers=outliers, **window)
            )
        read = table("\n".join(lines), moduli=moduli, turns=turns)
        (batch,) = decoder.decode(read.observations(may_be_missing=kind[0] in "dr"))
        return [
            (Fraction(x.low, x.scale), Fraction(x.high, x.scale), list(x.outliers))
            if isinstance(x, Answer)
            else str(x)
            for _, x in batch
        ]

    together = decode(1)
    assert together == decode(10**9)
    assert 30 < sum(isinstance(result, tuple) for result in together) < 240


def test_a_bad_row_is_reported_in_its_place(cli):
    rows = b"165,341,264\n45,245,36\n\n1,x,3\n0,170,0\n1,2\n1e999999,1,1\n0,0,0\n"
    done = cli("decode", "--max-error", "10", "--table", "-", "--json", stdin=rows, status=1)
    lines = [json.loads(line) for line in done.stdout.splitlines()]
    assert lines[0] == {"low": "3995", "high": "4006", "estimate": "8001/2"}
    errors = [(line["row"], line["error"]) for line in lines[1:-1]]
    assert errors == [
        ("4", "invalid_input"),
        ("5", "no_solution"),
        ("6", "invalid_input"),
        ("7", "limit_exceeded"),
    ]
    assert lines[-1]["low"] == "0"
    assert "4 of 6 rows" in done.stderr


@pytest.mark.slow
def test_a_terminal_shows_progress_and_the_results_stay_clean(tmp_path):
    (tmp_path / "rows.csv").write_text("9,11\n" + "3,4\n" * 2000)
    screen, terminal = pty.openpty()
    command = ["crtref", "decode", "--max-error", "1", "--table", tmp_path / "rows.csv", "--json"]
    output = subprocess.check_output(command, stderr=terminal, env=os.environ | {"TERM": "xterm"})
    assert output == b'{"low":"3","high":"4","estimate":"7/2"}\n' * 2000
    assert b"Decoding" in os.read(screen, 4096)
    os.close(screen)
    os.close(terminal)


def test_ragged_columns_are_collapsed_sets(cli):
    rows = b"7;9;11;13\n1;4;0;9\n5;;7;1\n"
    assumed, found = cli(
        "decode-sets", "--table", "-", "--range", "61", stdin=rows
    ).stdout.splitlines()
    assert found == "values: 22, 40" and "have the same reading" in assumed
    assert "range: required" in cli("decode-sets", "--table", "-", stdin=rows, status=2).stderr


def test_short_rows_are_placed_by_their_alignment():
    assert table("   7  11  13\n   3   3   1\n       7   3\n   5").columns() == [
        [3, 5],
        [3, 7],
        [1, 3],
    ]


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("119,86,53\n20,295,152", "in row 2 the reading 295 exceeds its modulus, 86"),
        ("# 350,450\n165,341\n45,245\n1,2", "the comment in row 1 was taken for the header"),
        ("165,341,volts\n1,2,3", "row 1, column 3: 'volts' names no modulus"),
        ("9001,9002\n1.2e3,5", "row 2, column 1: 1.2e3 gives no digits below 100"),
    ],
)
def test_a_doubt_that_does_not_stop_the_reading_is_said(content, note):
    notes = []
    table(content, warn=notes.append).columns()
    # A first row past its moduli puts the header in doubt, and may hold new moduli itself.
    expected = [note, "if it holds new moduli"] if "exceeds its modulus" in note else [note]
    assert len(notes) == len(expected)
    assert all(text in said for text, said in zip(expected, notes, strict=True))


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("", []),
        ("a,b\n", []),
        ("t,a,b\n", []),
        ("mod 165,mod 341\n", []),
        ("341,165\n", []),
        ("b,x,a\n", ["a", "1"]),
    ],
)
def test_given_moduli_stand_in_for_the_header(header, columns):
    row = {"t,a,b\n": "0.5,45,245", "341,165\n": "245,45", "b,x,a\n": "245,9,45"}.get(
        header, "45,245"
    )
    assert table(header + row, moduli=[165, 341], columns=columns).columns() == [[45], [245]]


@pytest.mark.parametrize("content", ["m=165,m=343\n1,2", "time,100,200\n0,1,2", "a,b,c\n1,2,3"])
def test_given_moduli_never_override_a_table_silently(content):
    with pytest.raises(InvalidInputError, match=r"other moduli|--columns"):
        table(content, moduli=[165, 341])


def test_a_first_row_with_a_missing_reading_is_not_lost():
    read = table("time,a,b\n10:00,NaN,NaN\n10:01,NaN,3\n10:02,4,5", moduli=[19, 21])
    rows = [row.readings for row in read.observations(may_be_missing=True)]
    assert rows == [[None, None], [None, (3, 1)], [(4, 1), (5, 1)]]
