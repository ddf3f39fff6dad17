"""`decode`, `decode-sets` and `unwrap-array`. On the moduli 19 and 21, 100 reads 5 and 16."""

import re

import numpy as np
from openpyxl import Workbook

from flag_cases import FlagCase

GEARS = "version = 1\nmoduli = [19, 21]\nmax_errors = 0.1\n"


def write_instruments(folder):
    (folder / "gears.toml").write_text(GEARS + "end = 180\n")
    # Doubles cannot fit so many turns, so the exact solver does, and it counts its steps.
    (folder / "far.toml").write_text(GEARS + "start = 1e12\nend = 1000000000180\n")


def write_workbook(folder):
    book = Workbook()
    for sheet, readings in ((book.active, [1, 1]), (book.create_sheet("second"), [5, 16])):
        sheet.append([19, 21])
        sheet.append(readings)
    book.save(folder / "book.xlsx")


def piped(table, line, shows, status=0, otherwise=0):
    return FlagCase(
        f"{line} --table -", shows, status, otherwise, write_instruments, table.encode()
    )


def conflicts(command, *flags):
    """Each of these flags repeats a setting of the instrument's file, and is refused beside it."""
    return [
        piped(
            NAMED,
            f"{command} --instrument gears.toml <<{flag}>>",
            f"give --instrument or {flag.split()[0]}, not both",
            status=2,
        )
        for flag in flags
    ]


def reading_cases(command, hundred, misread):
    """The flags that say how to read a table. `misread` is the status under the wrong header."""
    return [
        FlagCase(f"{command} <<--table ->>", hundred, otherwise=2, stdin=WITH_MODULI.encode()),
        piped(NAMED, f"{command} <<--moduli 19,21>>", hundred, otherwise=2),
        piped("a,b\n16,5\n", f"{command} --moduli 19,21 <<--columns b,a>>", hundred),
        # As thousands, these cells are the readings of 250.
        piped("19;21\n5,000;16,000\n", f"{command} <<--decimal point>>", r": 250\s"),
        piped(f"23,25\n{WITH_MODULI}", f"{command} <<--skip-rows 1>>", hundred, otherwise=misread),
        FlagCase(
            f"{command} --table book.xlsx <<--sheet second>>", hundred, prepare=write_workbook
        ),
        piped(WITH_MODULI, f"{command} <<--sheet second>>", "--sheet is for .xlsx", status=2),
    ]


WITH_MODULI = "19,21\n5,16\n"
NAMED = "a,b\n5,16\n"
EXACT = "decode --max-error 0"
HUNDRED = r"row \d: 100 "

DECODE_CASES = [
    *reading_cases(EXACT, HUNDRED, misread=0),
    piped(NAMED, "decode <<--instrument gears.toml>>", HUNDRED, otherwise=2),
    piped(
        "165,341,264\n45,245,36\n", "decode <<--max-error 10>>", "from 3995 to 4006", otherwise=2
    ),
    piped(WITH_MODULI, f"{EXACT} <<--range 99>>", "no_solution", status=1),
    # Only errors that wrap can make 0 read as 164.
    piped("165,341,264\n164,1,1\n", "decode --max-error 2 <<--noise additive>>", "no_solution", 1),
    piped(
        "a,b\n5,16.6\n",
        "decode --instrument gears.toml <<--best-fit>>",
        r"row 2: 100.3 \(error 3,",
        otherwise=1,
    ),
    piped(WITH_MODULI, f"{EXACT} <<--best-fit>>", "--best-fit needs --instrument", status=2),
    piped(NAMED, "decode --instrument gears.toml <<--budget 1>>", "more than 1 steps", status=1),
    piped(NAMED, "decode --instrument far.toml --best-fit <<--budget 1>>", "more than 1 steps", 2),
    piped("19,21\n5,5\n", "decode --max-error 1 <<--budget 1>>", "more than 1 steps", status=2),
    piped(WITH_MODULI, f"{EXACT} <<--json>>", '"estimate":"100"'),
    *conflicts("decode", "--max-error 1", "--moduli 19,21", "--range 9", "--noise wrapping"),
]

# The values 1110, 1995 and 2016, with errors.
NOISY = "350,450,550,650\n64,206,7,462\n247,192,348,48\n270,213,370,62\n"
VALUE_HUNDRED = r"values: 100\n"

SETS_CASES = [
    *reading_cases("decode-sets", VALUE_HUNDRED, misread=1),
    piped(NAMED, "decode-sets <<--instrument gears.toml>>", "estimates: 100\n", otherwise=2),
    piped(NOISY, "decode-sets <<--max-error 4>>", "estimates: 1110, 1995, 2016", otherwise=1),
    piped(WITH_MODULI, "decode-sets --range 180 <<--count 2>>", "no 2 distinct integers", 1),
    piped(NAMED, "decode-sets --instrument gears.toml <<--count 2>>", "estimates: 100, 100\n"),
    piped(WITH_MODULI, "decode-sets <<--range 99>>", "no_solution", status=1),
    piped(NOISY, "decode-sets --max-error 4 <<--budget 1>>", "more than 1 steps", status=2),
    piped(NAMED, "decode-sets --instrument gears.toml <<--budget 1>>", "more than 1 steps", 2),
    piped(WITH_MODULI, "decode-sets <<--json>>", r'"values":\["100"\]'),
    *conflicts("decode-sets", "--max-error 1", "--moduli 19,21", "--range 9"),
]


def write_pixels(folder):
    """One pixel reads 100 exactly. The other is nearest to 100.25, and is 2 bounds from it."""
    (folder / "gears.toml").write_text(GEARS.replace("0.1", "0.125") + "end = 180\n")
    np.save(folder / "in.npy", np.array([[5.0, 5.0], [16.0, 16.5]]))


def npy_ending(name, values, dtype=np.float64):
    """Match a written .npy whose data are these values."""
    data = np.array(values, dtype).tobytes().decode(errors="replace")
    return f"file {name}\n.*\n{re.escape(data)}"


def on_pixels(flags, shows, status=0, otherwise=0):
    return FlagCase(f"unwrap-array in.npy {flags}", shows, status, otherwise, write_pixels)


FILES = "--instrument gears.toml --output out.npy"

ARRAY_CASES = [
    on_pixels("<<--instrument gears.toml>> --output out.npy", "ok: 1\nno_solution: 1\n", 1, 2),
    on_pixels(
        "--instrument gears.toml <<--output out.npy>>", npy_ending("out.npy", [100, np.nan]), 1, 2
    ),
    on_pixels(f"{FILES} <<--status s.npy>>", npy_ending("s.npy", [0, 1], np.uint8), 1, 1),
    on_pixels(f"{FILES} <<--best-fit>>", npy_ending("out.npy", [100, 100.25]), otherwise=1),
    on_pixels(f"{FILES} --best-fit <<--error e.npy>>", npy_ending("e.npy", [0, 2])),
    # One turn lower, the unfolded readings are 81 and 79, or 81 and 79.5.
    on_pixels(f"{FILES} --best-fit <<--runner-up r.npy>>", npy_ending("r.npy", [8, 6])),
    on_pixels(f"{FILES} <<--json>>", '"ok":"1","no_solution":"1"', 1, 1),
    on_pixels(f"{FILES} --best-fit <<--status s.npy>>", "--status does not go with", status=2),
    on_pixels(f"{FILES} <<--error e.npy>>", "need --best-fit", 2, 1),
    on_pixels(f"{FILES} <<--runner-up r.npy>>", "need --best-fit", 2, 1),
]

CASES = [*DECODE_CASES, *SETS_CASES, *ARRAY_CASES]
