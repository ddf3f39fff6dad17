"""Seeded round trips: any supported form reads back the same, and damage is named or harmless."""

import csv
import io
import json
import os
import re
import struct
import threading
from fractions import Fraction
from random import Random

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat, wavfile

from crtref import CRTError, InvalidInputError
from crtref.files.captures.formats import read_capture
from crtref.files.rows import read_sheet
from crtref.files.tables.observations import Table

HEADINGS = [
    "{m}",
    "mod {m}",
    "m={m}",
    "m{i} = {m}",
    "r{i} (mod {m})",
    "{m} Hz",
    "X mod {m} [mm]",
    "mod_{m}",
]
NOTES = ["ok", "", "run 3 of 7", 'say "hi"', "two\nlines, 4,5", "café; 12", "#7"]


def draw_table(generator):
    moduli = generator.sample(range(100, 900), generator.randint(2, 5))
    rows = [
        [Fraction(generator.randrange(4 * m), 4) for m in moduli]
        for _ in range(generator.randint(1, 6))
    ]
    return moduli, rows


def write_table(generator, moduli, rows):
    """Return the file and the notes in it."""
    delimiter, heading = (
        generator.choice([",", ";", "\t", "|", "  ", "xlsx"]),
        generator.choice(HEADINGS),
    )
    mark = generator.choice(".,") if delimiter in ";\t" else "."
    lines = [[heading.format(m=m, i=i + 1) for i, m in enumerate(moduli)]]
    lines += [
        [float(x) if delimiter == "xlsx" else str(float(x)).replace(".", mark) for x in row]
        for row in rows
    ]
    notes = (
        [generator.choice(NOTES) for _ in rows]
        if delimiter != "  " and generator.random() < 0.5
        else []
    )
    if notes:
        lines = [[*line, note] for line, note in zip(lines, ["Note", *notes], strict=True)]
    if generator.random() < 0.5:
        times = generator.choice([["2026-01-05T10:00:0", ""], ["0.", "5"]])
        lines = [
            [f"{times[0]}{i}{times[1]}" if i else "time", *line] for i, line in enumerate(lines)
        ]
    if delimiter == "xlsx":
        book, content = openpyxl.Workbook(), io.BytesIO()
        for line in [["Bench run"], [], *lines]:
            book.active.append(line)
        book.save(content)
        return content.getvalue(), notes
    text, end = io.StringIO(), generator.choice(["\n", "\r\n"])
    text.write(generator.choice(["", f"Bench run{end}{end}", f"# exported by logger{end}", "# "]))
    if delimiter == "  ":
        text.write("".join(delimiter.join(line) + end for line in lines))
    else:
        is_commented = text.getvalue() == "# "
        quoting = (
            csv.QUOTE_MINIMAL
            if is_commented
            else generator.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        )
        csv.writer(text, delimiter=delimiter, lineterminator=end, quoting=quoting).writerows(lines)
    return text.getvalue().encode(
        generator.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
    ), notes


def read_table(content):
    table = Table(read_sheet(io.BytesIO(content), "file"), lambda note: None)
    rows = list(table.observations())
    readings = [
        x.readings if isinstance(x.readings, CRTError) else [Fraction(*r) for r in x.readings]
        for x in rows
    ]
    return table.moduli, readings, [row.labels[-1] for row in rows if "Note" in table.label_names]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_table_in_any_form_reads_back_the_same(seed):
    generator = Random(seed)
    for _ in range(100):
        moduli, rows = draw_table(generator)
        content, notes = write_table(generator, moduli, rows)
        try:
            found = read_table(content)
        except CRTError as error:
            found = error
        assert found == (moduli, rows, notes), content


@pytest.mark.parametrize("seed", range(4))
def test_a_damaged_cell_is_named_and_harms_no_other_row(seed):
    generator = Random(seed)
    for _ in range(100):
        moduli, rows = draw_table(generator)
        lines = [[f"mod {m}" for m in moduli], *([str(float(x)) for x in row] for row in rows)]
        row, column = generator.randrange(len(lines)), generator.randrange(len(moduli))
        lines[row][column] = generator.choice(
            ["", "NaN", "#REF!", "n/a", "1.2.3", "1 x 2", '"', "∞", "1,2"]
        )
        try:
            found = read_table("\n".join(map(",".join, lines)).encode())
        except CRTError as error:
            assert re.match(r"row \d|table: no header", str(error))
            continue
        if row == 0:
            assert not any(isinstance(x, list) for x in found[1]), lines
            continue
        assert found[0] == moduli, lines
        assert [x for x in found[1] if isinstance(x, list)] == rows[: row - 1] + rows[row:], lines
        assert f"row {row + 1}" in str(found[1][row - 1])


SAMPLES = np.random.default_rng(0).integers(-100, 100, (60, 2)) + 0.5
COMPLEX = SAMPLES @ [1, 1j]


def kiwi_wav(path):
    frames = (2 * SAMPLES).astype("<i2").tobytes()
    body = b"WAVEfmt " + struct.pack("<IHHIIHH", 16, 1, 2, 60, 240, 4, 16)
    for start in range(0, len(frames), 80):
        body += (
            b"kiwi"
            + struct.pack("<I", 10)
            + bytes(10)
            + b"data"
            + struct.pack("<I", 80)
            + frames[start : start + 80]
        )
    path.write_bytes(b"RIFF" + struct.pack("<I", len(body)) + body)


def sigmf(path):
    COMPLEX.astype("<c8").tofile(path.with_suffix(".sigmf-data"))
    facts = {"core:datatype": "cf32_le", "core:sample_rate": 60.0, "core:version": "1.2.0"}
    path.write_text(
        json.dumps({"global": facts, "captures": [{"core:sample_start": 0}], "annotations": []})
    )


def text(header, row, encoding="utf-8"):
    return lambda path: path.write_text(
        header + "".join(row(n, z) + "\n" for n, z in enumerate(COMPLEX)), encoding
    )


FORMS = {
    "a.npy": (lambda path: np.save(path, COMPLEX), None),
    "pairs.npy": (lambda path: np.save(path, SAMPLES.T.astype(np.float32)), None),
    "a.cf32": (lambda path: COMPLEX.astype("<c8").tofile(path), None),
    "a.cs16": (lambda path: (2 * SAMPLES).astype("<i2").tofile(path), None),
    "g_433.92M_0.06k.cu8": (lambda path: (SAMPLES + 127.5).astype("u1").tofile(path), 60),
    "a.wav": (lambda path: wavfile.write(path, 60, SAMPLES.astype(np.float32)), 60),
    "kiwi.wav": (kiwi_wav, 60),
    "a.sigmf-meta": (sigmf, 60),
    "a.mat": (
        lambda path: savemat(path, {"x": COMPLEX, "Fs": 60.0, "note": "hi"}, do_compression=True),
        60,
    ),
    "iq.mat": (lambda path: savemat(path, {"Q": COMPLEX.imag, "I": COMPLEX.real}), None),
    "plain.csv": (text("", lambda n, z: f"{z.real},{z.imag}"), None),
    "q-first.csv": (
        text("Scope\nQ (V),I (V)\n", lambda n, z: f"{z.imag},{z.real}", "utf-16"),
        None,
    ),
    "timed.csv": (
        text("Time (ms);I;Q\n", lambda n, z: f"{n / 0.06:.1f};{z.real};{z.imag}".replace(".", ",")),
        60,
    ),
    "spaced.txt": (text("# n re im\n", lambda n, z: f"{n} {z.real:e} {z.imag:e}"), None),
    "savetxt.csv": (lambda path: np.savetxt(path, COMPLEX), None),
    "matlab.csv": (text("", lambda n, z: f"{z.real}{z.imag:+}i"), None),
}


def is_the_capture(capture):
    return len(capture.samples) == len(COMPLEX) and np.allclose(
        capture.samples / capture.samples[0], COMPLEX / COMPLEX[0]
    )


@pytest.mark.parametrize("name", FORMS)
def test_a_capture_in_any_form_reads_back_the_same(name, tmp_path):
    write, rate = FORMS[name]
    write(tmp_path / name)
    capture = read_capture(tmp_path / name)
    assert is_the_capture(capture) and capture.rate == rate
    if "sigmf" not in name:
        os.mkfifo(pipe := tmp_path / f"pipe_{name}")
        writer = threading.Thread(target=pipe.write_bytes, args=[(tmp_path / name).read_bytes()])
        writer.start()
        assert is_the_capture(read_capture(pipe))
        writer.join()


@pytest.mark.parametrize(
    "name", [name for name in FORMS if name.endswith(("npy", "wav", "mat", "meta"))]
)
def test_a_cut_file_is_named_and_a_broken_header_never_crashes(name, tmp_path):
    FORMS[name][0](path := tmp_path / name)
    content, generator = path.read_bytes(), Random(name)
    for _ in range(12):
        path.write_bytes(content[: generator.randrange(len(content) - 4)])
        try:
            assert is_the_capture(read_capture(path))
        except CRTError as error:
            assert str(error).startswith(str(path))
        place = generator.randrange(40)
        path.write_bytes(content[:place] + b"\xfe" + content[place + 1 :])
        try:
            assert read_capture(path).samples.size
        except CRTError as error:
            assert str(error).startswith(str(path))


@pytest.mark.parametrize("name", [name for name in FORMS if name.endswith(("csv", "txt"))])
@pytest.mark.parametrize("junk", ["NaN", "#DIV/0!", "1.5x"])
def test_a_damaged_sample_is_named_even_in_the_first_row(name, junk, tmp_path):
    FORMS[name][0](path := tmp_path / name)
    lines = path.read_text("utf-16" if "q-first" in name else "utf-8").splitlines()
    for row in (len(lines) - 60, len(lines) - 30):
        broken = re.sub(r"[^,; ]+(,5)?$", junk, lines[row])
        path.write_text("\n".join([*lines[:row], broken, *lines[row + 1 :]]))
        with pytest.raises(InvalidInputError, match=f"row {row + 1}:"):
            read_capture(path)


def test_a_dropped_row_shows_in_the_clock_and_unknown_bytes_are_named(tmp_path):
    FORMS["timed.csv"][0](path := tmp_path / "timed.csv")
    lines = path.read_text().splitlines()
    path.write_text("\n".join(lines[:20] + lines[21:]))
    with pytest.raises(InvalidInputError, match=r"row 21: .* jumps"):
        read_capture(path)
    FORMS["a.cf32"][0](raw := tmp_path / "a.bin")
    with pytest.raises(InvalidInputError, match="unknown format"):
        read_capture(raw)
    assert is_the_capture(read_capture(raw, raw_format="cf32"))
