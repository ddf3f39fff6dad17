"""The flags of the commands that read a table, and opening it."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from crtref.cli import flags
from crtref.core.digits import Rational
from crtref.files.rows import read_sheet
from crtref.files.tables.observations import Table
from crtref.files.text import open_bytes
from crtref.instruments.settings import Setup

_TABLE = typer.Option("--table", metavar="FILE", help="Text or .xlsx; - is standard input.")
TableFile = Annotated[Path, _TABLE]
OptionalTableFile = Annotated[Path | None, _TABLE]
SkipRows = Annotated[
    int, typer.Option("--skip-rows", metavar="N", min=0, help="Rows to ignore at the top.")
]
TableModuli = Annotated[
    str | None, typer.Option("--moduli", metavar="LIST", help="In place of a header of moduli.")
]
Columns = Annotated[
    str | None,
    typer.Option("--columns", metavar="LIST", help="The readings' headings or column numbers."),
]
SheetName = Annotated[
    str | None, typer.Option("--sheet", metavar="NAME", help="Of a workbook, if it has several.")
]


@dataclass(frozen=True)
class TableSource:
    """A table's file, and the flags that say how to read it."""

    path: Path
    columns: str | None
    decimal: flags.DecimalChoice | None
    skip_rows: int
    sheet: str | None

    @contextmanager
    def open(
        self,
        setup: Setup | None,
        moduli: str | None = None,
        bound: Rational = 0,
        truth: str | None = None,
    ) -> Iterator[tuple[Table, Callable[[], tuple[int, int] | None]]]:
        """Yield the table, and a function for how many of its bytes have been read, if known."""
        lengths, turns = None if moduli is None else flags.integer_moduli(moduli), None
        if setup:
            turns = setup.in_readings(setup.model.moduli)
            bound = min(setup.in_readings(setup.model.bounds))
        with open_bytes(self.path) as stream:
            mark = flags.decimal_mark(self.decimal)
            table = Table(
                read_sheet(stream, str(self.path), mark, self.skip_rows, self.sheet),
                flags.warn,
                bound=bound,
                moduli=setup.model.moduli if setup else lengths,
                turns=turns,
                columns=[name.strip() for name in self.columns.split(",")] if self.columns else [],
                truth=truth,
            )
            size = os.fstat(stream.fileno()).st_size if stream.seekable() else None
            yield table, lambda: (stream.tell(), size) if size else None
