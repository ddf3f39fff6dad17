"""Logs as instruments and people write them, each with the values behind its readings."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from random import Random

from openpyxl import Workbook

from compat.instruments import draw_gears

Row = list[str]


@dataclass
class Log:
    """A table whose estimates must be within `bound` of its `values`, when read with `flags`."""

    name: str
    flags: list[str]
    values: list[float]
    bound: float
    header: Row
    body: list[Row]
    preamble: list[Row] = field(default_factory=list)
    features: list[str] = field(default_factory=list)


def draw_log(folder: Path, name: str, kind: str, generator: Random) -> Log:
    """Write a log whose moduli are in its `header`, in the flag `moduli`, or in an `instrument`."""
    if kind == "instrument":
        log = _measured(folder, name, generator)
    else:
        log = _integers(name, kind == "header", generator)
    for changes in (_COLUMNS, _ABOVE, _AMONG):
        if generator.random() < 0.5:
            change = generator.choice(changes)
            change(log, generator)
            log.features.append(change.__name__.strip("_").replace("_", " "))
    _save(log, folder, generator)
    return log


def _integers(name: str, has_moduli: bool, generator: Random) -> Log:
    moduli = generator.choice([[165, 341, 264], [90, 110, 140], [150, 210]])
    values = [generator.randint(5, 1000) for _ in range(generator.randint(3, 9))]
    body = [[str((x + generator.randint(-2, 2)) % m) for m in moduli] for x in values]
    flags = ["--max-error", "2"]
    if has_moduli:
        header = list(map(generator.choice(["{}", "{}", "mod {}", "r (mod {})"]).format, moduli))
    else:
        header = ["first", "second", "third"][: len(moduli)]
        flags += ["--moduli", ",".join(map(str, moduli))]
    return Log(name, flags, list(values), 2, header, body)


def _measured(folder: Path, name: str, generator: Random) -> Log:
    gears = draw_gears(generator)
    gears.save(folder / f"{name}.toml")
    values = [gears.value(generator) for _ in range(generator.randint(3, 9))]
    body = [list(map(str, gears.readings(value, generator))) for value in values]
    return Log(name, ["--instrument", f"{name}.toml"], values, 0.2, ["small", "large"], body)


def _time_column(log: Log, generator: Random) -> None:
    log.header.insert(0, generator.choice(["time", "t (s)", "Time [s]"]))
    for number, row in enumerate(log.body, start=1):
        row.insert(0, f"{0.02 * number:.2f}")


def _date_column(log: Log, generator: Random) -> None:
    log.header.insert(0, "timestamp")
    for number, row in enumerate(log.body):
        row.insert(0, f"2024-03-05T09:10:{number:02}")


def _index_column(log: Log, generator: Random) -> None:
    log.header.insert(0, generator.choice(["", "index"]))
    for number, row in enumerate(log.body):
        row.insert(0, str(number))


def _label_column(log: Log, generator: Random) -> None:
    place = generator.choice([0, len(log.header)])
    log.header.insert(place, generator.choice(["target", "note"]))
    for row in log.body:
        row.insert(place, generator.choice(["wall", "door", "post"]))


def _named_columns(log: Log, generator: Random) -> None:
    log.flags += ["--columns", ",".join(str(place + 2) for place in range(len(log.header)))]
    log.header.insert(0, "temperature")
    for row in log.body:
        row.insert(0, f"{generator.uniform(20, 25):.1f}")


def _title(log: Log, generator: Random) -> None:
    log.preamble += [["Bench run"], []][: generator.randint(1, 2)]


def _settings_above(log: Log, generator: Random) -> None:
    log.preamble += [["Operator", "lab"], ["Gain", str(generator.randint(2, 9))], []]


def _skipped_rows(log: Log, generator: Random) -> None:
    log.preamble += [[str(generator.randrange(99)) for _ in log.header] for _ in range(2)]
    log.flags += ["--skip-rows", "2"]


def _comment_above(log: Log, generator: Random) -> None:
    log.preamble.append(["# firmware 2.1"])


def _insert(log: Log, generator: Random, *rows: Row) -> int:
    place = generator.randrange(2, len(log.body))
    log.body[place:place] = rows
    return place


def _blank_row(log: Log, generator: Random) -> None:
    _insert(log, generator, generator.choice([[], ["# paused"]]))


def _warning_line(log: Log, generator: Random) -> None:
    _insert(log, generator, [f"WARNING loop overrun {generator.randint(2, 99)} ms"])


def _restart(log: Log, generator: Random) -> None:
    _insert(log, generator, ["boot loader 2.1"], ["reset by watchdog"], log.header)


def _column_added(log: Log, generator: Random) -> None:
    place = _insert(log, generator, [*log.header, "status"])
    for row in log.body[place + 1 :]:
        row.append("ok")


def _summary_below(log: Log, generator: Random) -> None:
    log.body += [[], ["samples", "errors"], [str(len(log.values)), "0"]]


def _closing_line(log: Log, generator: Random) -> None:
    log.body.append([generator.choice(["end of run", "Done."])])


def _cut_short(log: Log, generator: Random) -> None:
    log.body.append(log.body[-1][:1])


_Change = Callable[[Log, Random], None]
_COLUMNS: list[_Change] = [_time_column, _date_column, _index_column, _label_column, _named_columns]
_ABOVE: list[_Change] = [_title, _settings_above, _skipped_rows, _comment_above]
_AMONG: list[_Change] = [
    _blank_row,
    _warning_line,
    _restart,
    _column_added,
    _summary_below,
    _closing_line,
    _cut_short,
]


def _save(log: Log, folder: Path, generator: Random) -> None:
    rows = [*log.preamble, log.header, *log.body]
    if generator.random() < 0.1:
        log.name += ".xlsx"
        workbook = Workbook()
        for row in rows:
            workbook.active.append([float(c) if _is_decimal(c) else c or None for c in row])
        workbook.save(folder / log.name)
        return
    log.name += ".csv"
    delimiter = generator.choice([",", ",", ", ", ";", "\t", " "])
    if delimiter == ";":
        rows = [[c.replace(".", ",") if _is_decimal(c) else c for c in row] for row in rows]
    text = "".join(delimiter.join(row) + "\n" for row in rows)
    encoding = generator.choice(["utf-8", "utf-8", "utf-8-sig", "utf-16"])
    (folder / log.name).write_text(text, encoding, newline=generator.choice(["\n", "\r\n"]))


def _is_decimal(cell: str) -> bool:
    return cell.replace(".", "", 1).isdigit()
