"""Each line is decoded, or reported, or lies above the first observation; and no later line
changes how an earlier one was read."""

import io
import json
import re
import tracemalloc
from fractions import Fraction
from itertools import chain, count, islice
from random import Random

import openpyxl
import pytest

from crtref import CRTError, InvalidInputError
from crtref.files.rows import read_sheet, split_lines
from crtref.files.tables.observations import Table

MODULI = [4099, 4111]
PREAMBLES = [
    "Turret log",
    "Version,2",
    "Samples,6,6",
    "Gain,1.0,1.0,1.0",
    "# at 50 Hz",
    "640,480,3",
]
LEADS = {
    "": None,
    "time": lambda n: f"{n / 4}",
    "Timestamp": lambda n: f"10:00:{n:02}",
    "label": lambda n: "ABCDEFGH"[n],
    "target": lambda n: ["wall", "post"][n // 3 % 2],
}
MESSAGES = [
    "WARNING loop overrun 23 ms",
    "restart",
    "ERROR: sensor 2 timeout",
    "boot loader 2.1, built May  3 2021 09:10:11",
    "load:0x2000a010,len:1200",
]
SCRAPS = ["0", "1", "19", "3.5", "2,5", "", "NaN", "a", "time", "mod 19", "10:00", "x y", "Max"]


def draw_log(random):
    """Return a log's lines, its delimiter, how to read it, and its readings by row."""
    lead, delimiter = random.choice(list(LEADS)), random.choice(",;\t| ")
    style = random.choice(["names", "given", "moduli", "none"])
    lines = [line.split(",") for line in random.sample(PREAMBLES, random.choice([0, 0, 1, 3]))]
    if style == "none":
        lines, lead = [], "" if lead == "time" else lead
    else:
        names = [f"mod_{m}" for m in MODULI] if style == "moduli" else ["small", "large"]
        lines.append([lead, *names] if lead else names)
    truth = {}
    for n in range(random.randint(1, 8)):
        readings = [random.randrange(30, 4096) for _ in MODULI]
        lines.append([*([LEADS[lead](n)] if lead else []), *map(str, readings)])
        truth[len(lines)] = readings
    options = {} if style == "moduli" else {"moduli": MODULI}
    if style == "given":
        options["columns"] = ["small", "large"]
    return list(map(delimiter.join, lines)), delimiter, options, truth


def unnamed_numbers(lines, truth):
    """Return the rows of a preamble that could as well be observations."""
    return {n for n, line in enumerate(lines[: min(truth) - 1], 1) if line.startswith("640")}


def is_too_short_to_tell(lines, rows):
    """Say whether rows have no header, and are one, or up to three that start with words."""
    return min(rows) == 1 and len(rows) <= (3 if lines[0][0].isalpha() else 1)


def read(lines, warn=lambda note: None, mark=None, **options):
    """Return each row's readings, or its message, by its number."""
    content = lines if isinstance(lines, bytes) else "\n".join(lines).encode()
    table = Table(read_sheet(io.BytesIO(content), "log", mark), warn, **options)
    found = {}
    for number, _, readings in table.observations(may_be_missing=True):
        assert number not in found
        is_read = not isinstance(readings, CRTError)
        found[number] = [r and Fraction(*r) for r in readings] if is_read else str(readings)
    return found


def decoded(found):
    return {number: readings for number, readings in found.items() if isinstance(readings, list)}


def scrap(random, delimiter):
    return delimiter.join(random.choices(SCRAPS, k=random.randint(1, 5)))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_no_later_line_changes_an_earlier_one_and_all_are_accounted_for(seed):
    random = Random(seed)
    for trial in range(240):
        lines, delimiter, options, truth = draw_log(random)
        alone = read(lines, **options)
        assert decoded(alone) == truth, lines
        assert set(alone) - set(truth) <= unnamed_numbers(lines, truth), lines
        place, other = len(lines), random.choice([delimiter, ",", "\t", " "])
        if trial % 3 == 0:
            added = draw_log(random)[0] + draw_log(random)[0]
        elif trial % 3 == 1:
            added = [scrap(random, other) for _ in range(random.randint(1, 30))]
        else:
            place, added = random.choice(list(truth)), [scrap(random, delimiter)]
        lines[place:place] = added
        earlier = [n for n in truth if n <= place]
        may_give_way = is_too_short_to_tell(lines, earlier)
        try:
            found = read(lines, (notes := []).append, **options)
        except InvalidInputError as error:
            assert may_give_way and "--" in str(error), lines
            continue
        noted = {int(n) for note in notes for n in re.findall(r"row (\d+), ", note)}
        if may_give_way and all(n in noted or "--skip-rows" in found[n] for n in earlier):
            continue
        assert all(found[n] == truth[n] for n in earlier), lines
        filled = {
            n for n, line in enumerate(lines, 1) if line.strip(" \t,;|")[:2] not in ("", "# ")
        }
        body = {n for n in filled if n >= min(truth)}
        assert set(found) == body | (set(alone) - set(truth)), lines


def test_a_message_anywhere_costs_no_observation():
    random = Random(0)
    for _ in range(300):
        lines, _, options, truth = draw_log(random)
        place = random.choice(list(truth))
        lines.insert(place, random.choice(MESSAGES))
        found = read(lines, **options)
        assert decoded(found) == {n + (n > place): row for n, row in truth.items()}, lines
        assert f"row {place + 1}" in found[place + 1]


@pytest.mark.parametrize(
    "tail",
    [
        "|samples,errors|2,0",
        "rows,errors,dropped|2,0,0",
        "Min,12,40|Max,4000,3900",
        "Peak,4000,3900",
        "gear,teeth,counts|" + "|".join(f"{n},19,4096" for n in range(500)),
        ",,,,gear,teeth|,,,,small,19",
        "time,small|0.3,5",
        "1.0e+03 *|0.1,3.894,0.208",
    ],
)
def test_what_follows_the_table_is_reported_and_never_decoded(tail):
    lines = ["time,small,large", "0.1,7,8", *tail.split("|")]
    found = read(lines, moduli=MODULI)
    assert decoded(found) == {2: [7, 8]} and len(found) == sum(map(bool, lines)) - 1


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("t,a,b,temp|0,1,2,20|t,a,b|1,3,4", [2, 4]),
        ("t,a,b|0,1,2|t,B,volts,A|1,4,9,3", [2, 4]),
        ("# a,b|1,2|# b,a|4,3", [2, 4]),
        ("4099,4111|1,2|4111,4099|4,3", [2, 4]),
        (" a b|0 1 2| b a|1 4 3", [2, 4]),
        ("t a b|0 1 2|a and b disagree|1 3 4", [2, 4]),
        ("t,a,b|0,1,2|x,y,z|5,6,7|t,a,b|1,3,4", [2, 6]),
        ("Gain,2,5|name,a,b|p,1,2|Gain,2,5|name,a,b|q,3,4", [3, 6]),
        ("wall,1,2,ok|post 1.5 m,3,4", [1, 2]),
        ("X_Value\ta\tb\tComment|\t1\t2|\t3\t4", [2, 3]),
        ("10:15:00.123 -> a,b|10:15:01.123 -> 1,2|10:15:02.123 -> 3,4", [2, 3]),
        ("gain,offset|2,5|a,b|1,2|3,4", [4, 5]),
        ("Source,CH1,CH2|Interval,1e-9,1e-9|Length,2,2|TIME,CH1,CH2|0,1,2|1,3,4", [5, 6]),
        ("step,a,b|up,1,2|down,3,4", [2, 3]),
        ("94|1,2|3,4", [2, 3]),
    ],
)
def test_the_readings_are_followed_through_a_log(text, rows):
    assert decoded(read(text.split("|"), moduli=MODULI)) == {rows[0]: [1, 2], rows[1]: [3, 4]}


@pytest.mark.parametrize("entry", ["Operator\tlab", "Time_Pref\tRelative"])
@pytest.mark.parametrize("clock", ["", "0.5"])
@pytest.mark.parametrize("size", [1, 3, 20])
def test_both_blocks_of_a_labview_preamble_are_skipped(entry, clock, size):
    lines = ["Writer_Version\t2", entry, "Date\t2025/01/07", "***End_of_Header***\t", "\t"]
    lines += ["Channels\t2\t\t", "Samples\t9\t9\t", "X_Dimension\tTime\tTime\t", "X0\t0\t0\t"]
    lines += ["Delta_X\t0.5\t0.5\t", "***End_of_Header***\t\t\t", "X_Value\ta\tb\tComment"]
    found = read([*lines, *[f"{clock}\t7\t8"] * size], moduli=MODULI)
    assert list(found.values()) == [[7, 8]] * size


def test_rows_under_other_moduli_are_not_decoded_under_the_first():
    for header in ("time,7,9", "time,mod 7,mod 9"):
        assert decoded(read(["time,11,13", "0,1,2", header, "1,3,4"])) == {2: [1, 2]}
    assert decoded(read(["mod 11 mod 13", "1 2", "mod 7 mod 9", "3 4"])) == {2: [1, 2]}


def test_chosen_columns_win():
    late = ["time,on,a,b", *(f"{n},false,null,null" for n in range(450)), "451,true,1,2"]
    assert read(late, moduli=MODULI, columns=["a", "b"])[452] == [1, 2]
    apart = ["time,a,mode,b", "0,1,auto,2"]
    assert read(apart, moduli=MODULI, columns=["a", "b"]) == {2: [1, 2]}
    growing = ["1,2", "3,4,21.5"]
    assert read(growing, moduli=MODULI, columns=["1", "2"]) == {1: [1, 2], 2: [3, 4]}
    assert decoded(read(growing, moduli=MODULI)) == {1: [1, 2]}


def test_a_sensor_that_starts_with_a_word_is_not_taken_for_a_label():
    lines = ["a,b,volts", *["init,2,3"] * 5, *["1,2,3"] * 9]
    with pytest.raises(InvalidInputError, match="--columns"):
        read(lines, moduli=MODULI)


def test_skipped_numbers_are_named_and_doubtful_ones_reported():
    notes = []
    assert read(["Teeth,19,21", "time,a,b", "0,1,2"], notes.append, moduli=MODULI) == {3: [1, 2]}
    assert notes == ["skipped as a preamble: row 1, 'Teeth,19,21'"]
    assert "--skip-rows 1" in read(["4,5,6", "", "time,a,b", "0,1,2"], moduli=MODULI)[1]


def test_the_first_decimal_mark_holds_for_the_rows_above_it():
    found = read(["a;b", "1,234;5", "2,5;6", "3.5;7"], moduli=MODULI)
    assert found[2] == [Fraction(1234, 1000), 5]


@pytest.mark.parametrize(
    "text", ['a,b|1.234,5|"2,5",6', "a;b|1.234;5|2,5;6", "19;21|1.234;5|2,5;6"]
)
def test_a_later_decimal_mark_changes_no_value_and_is_reported(text):
    lines, options = text.split("|"), {} if text[0] == "1" else {"moduli": [19, 21]}
    found = read(lines, **options)
    assert found[2] == read(lines[:2], **options)[2] == [Fraction(1234, 1000), 5]
    assert "--decimal" in found[3]


SECOND_TABLES = ["time,x,y|0,5,6|1,7,8", "|foo,bar|5,6|7,8", "t\tx\ty|0\t5\t6|1\t7\t8"]


@pytest.mark.parametrize("second", SECOND_TABLES)
@pytest.mark.parametrize("first", ["CH1,CH2|1,2", "a b|1 2", "place;a;b|wall;1;2", "3,4|1,2"])
def test_a_tiny_table_is_read_the_same_above_a_second_one(first, second):
    alone = read(first.split("|"), moduli=MODULI)
    found = read(f"{first}|{second}".split("|"), moduli=MODULI)
    assert found[2] == [1, 2] and all(found[n] == alone[n] for n in alone)


@pytest.mark.parametrize("second", SECOND_TABLES)
@pytest.mark.parametrize(
    "first", ["1,2", "A,1,2|B,3,4", "0.1,1,2", "A 1 2", "a,b,c|1,2,3", "n,a,k,b|A,1,on,2"]
)
def test_rows_that_give_way_are_never_lost_in_silence(first, second):
    notes, number = [], first.count("|") + 1
    try:
        found = read(f"{first}|{second}".split("|"), notes.append, moduli=MODULI)
    except InvalidInputError as error:
        assert "--" in str(error)
    else:
        if number in found:
            assert found[number] == [3, 4] or "--skip-rows" in found[number]
        else:
            # One row of another shape above a header is a preamble, as the releases read it.
            assert number == 1 and f"skipped as a preamble: row 1, {first!r}" in notes


@pytest.mark.parametrize(
    "preamble",
    [
        "Model,MSO54|Horizontal Delay,0,0|Vertical Position,-1.2,2|Label,,|TIME,CH1,CH2",
        "Source,CH1,CH2|Sample Rate (Hz),50,100|Zoom,1,1|time,a,b",
        "Scope,1234,Waveform|Segments,1,SegmentSize,502|Time,a,b",
        "Turret test,,,|Room,12,,|Humidity,40,,|time,a,b,note",
        "ets Jun  8 2016 00:22:57|load:0x3fff0018,len:4|time,a,b",
    ],
)
@pytest.mark.parametrize("size", [1, 5])
def test_ordinary_preambles_are_skipped(preamble, size):
    found = read([*preamble.split("|"), *["0.5,7,8"] * size], moduli=MODULI)
    assert list(found.values()) == [[7, 8]] * size


def test_settings_are_not_decoded_as_data():
    with pytest.raises(InvalidInputError, match="--columns"):
        read(["Samples,6,6", "Delta_X,0.5,0.5"], moduli=MODULI)
    assert decoded(read(["Gain,1,2", "A,3,4"], moduli=MODULI)) == {2: [3, 4]}
    assert read(["gain,offset", "2,5"], moduli=MODULI, columns=["gain", "offset"]) == {2: [2, 5]}


def test_a_commented_header_between_spaces_gains_a_column():
    found = read(["# t a b", "0 1 2", "t a b volts", "1 3 4 3.3"], moduli=MODULI)
    assert decoded(found) == {2: [1, 2], 4: [3, 4]}


def workbook(*rows):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(content)
    return content.getvalue()


def test_a_workbook_tells_numbers_from_text():
    content = workbook(["a", "b"], ["1.366", 1.612], [1.366, 2])
    found = read(content, moduli=MODULI)
    assert "--decimal" in found[2] and found[3] == [Fraction(1366, 1000), 2]
    assert read(content, mark=",", moduli=MODULI)[2] == [1366, Fraction(1612, 1000)]


def test_a_common_factor_gives_a_message_until_the_next_matrix():
    found = read(
        ["x =", "1.0e+03 *", "3.8940 0.2080", "1.3450 1.6060", "y =", "1 2"], moduli=MODULI
    )
    assert "format long g" in found[3] and decoded(found) == {6: [1, 2]}


def test_memory_is_flat_whatever_is_reported():
    rows = ["0,1,2", "restart", "time,b,a", "1,2,1", "rows,errors", "2,0", "time,a,b"]
    endless = chain([(1, "time,a,b")], ((n, rows[(n - 2) % len(rows)]) for n in count(2)))
    observations = Table(split_lines(endless), pytest.fail, moduli=MODULI).observations()
    assert sum(isinstance(row.readings, list) for row in islice(observations, 700)) == 200
    tracemalloc.start()
    assert sum(1 for _ in islice(observations, 5000)) == 5000
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 100_000


LOG = b"time,small,large\n0.02,3894,208\n"
LOG += b"time,large,small,temp\n0.04,1606,1345,21\n\nrows,errors\n2,0\n"


@pytest.mark.parametrize("flags", [[], ["--best-fit"]])
def test_decode_reports_in_place(cli, root, flags):
    flags = ["--instrument", root / "examples/gears.toml", "--table", "-", "--json", *flags]
    lines = map(json.loads, cli("decode", *flags, stdin=LOG, status=1).stdout.splitlines())
    first, header, second, *footer = lines
    assert [round(float(line["estimate"])) for line in (first, second)] == [-20, -13]
    assert first["labels"] == {"time": "0.02"} and second["labels"]["temp"] == "21"
    assert [line["row"] for line in (header, *footer)] == ["3", "6", "7"]


def test_decode_sets_stops_at_a_row_that_is_no_data(cli):
    table = b"7,9\n1,4\n5,4\n\nrows,errors\n2,0\n"
    assert "row 5" in cli("decode-sets", "--table", "-", stdin=table, status=2).stderr


def test_a_best_fit_needs_no_bounds(cli, tmp_path):
    (tmp_path / "i.toml").write_text("version = 1\nmoduli = [19, 21]\nstart = 0\nend = 180\n")
    flags = ["decode", "--instrument", "i.toml", "--table", "-"]
    done = cli(*flags, "--best-fit", stdin=b"a,b\n12,8\n")
    assert (
        done.stdout.startswith("Best fits: moduli 19, 21; weights") and "row 2: 50" in done.stdout
    )
    assert "weights" in cli(*flags, "--best-fit", "--json", stdin=b"a,b\n12,8\n").stderr
    cli(*flags, stdin=b"a,b\n12,8\n", status=2)


def test_a_best_fit_keeps_the_budget_of_its_instrument(cli, tmp_path):
    # Only a window too far out for doubles is searched exactly, and so spends a budget.
    window = f"start = {10**11}\nend = {10**11 + 180}"
    (tmp_path / "i.toml").write_text(f"version = 1\nmoduli = [19, 21]\n{window}\nbudget = 1\n")
    flags = ["decode", "--instrument", "i.toml", "--table", "-", "--best-fit"]
    assert "limit_exceeded" in cli(*flags, stdin=b"a,b\n12,8\n", status=2).stderr
    assert "row 2: 1" in cli(*flags, "--budget", "100000", stdin=b"a,b\n12,8\n").stdout
