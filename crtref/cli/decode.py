"""`crtref decode` and `crtref decode-sets`."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from crtref.applications.readers.tables import Table
from crtref.cli import options
from crtref.cli.options import NoiseChoice
from crtref.conformance import protocol
from crtref.core.digits import brief, parse_number, to_text
from crtref.core.errors import CRTError, InvalidInputError
from crtref.core.limits import DEFAULT_BUDGET
from crtref.core.numbers import as_noise
from crtref.core.text import numbered_lines, open_bytes, printable, read_lines
from crtref.solvers.api import Decoder, gcrt, robust_gcrt
from crtref.solvers.results import Decoding

TableFile = Annotated[
    Path, typer.Option("--table", metavar="FILE", help="The table, or - for standard input.")
]
SkipRows = Annotated[int, typer.Option("--skip-rows", min=0, help="Rows to ignore at the top.")]

_ROWS_PER_UPDATE = 512


def decode(
    table: TableFile,
    max_error: options.MaxError,
    limit: options.OptionalRange = None,
    noise: options.Noise = NoiseChoice.WRAPPING,
    decimal: options.Decimal = None,
    skip_rows: SkipRows = 0,
    budget: options.Budget = DEFAULT_BUDGET,
    as_json: options.AsJson = False,
) -> None:
    """Decode a table: a header row of moduli, then an observation a row.

    The range defaults to the guaranteed one. Exit 1 means that some row could not be decoded.

    Example: crtref decode --max-error 10 --table examples/measurements.csv
    """
    rows = failures = 0
    # Rows that scroll past on a terminal are their own progress bar.
    bar = options.progress_bar("Decoding", wanted=not sys.stdout.isatty())
    with open_bytes(table) as stream, bar as show:
        read = Table(numbered_lines(stream, str(table)), options.decimal_mark(decimal), skip_rows)
        decoder = Decoder(
            moduli=read.moduli,
            max_error=parse_number(max_error, "max_error"),
            range=options.optional_integer(limit, "range"),
            noise=as_noise(noise.value),
            budget=budget,
        )
        if not as_json:
            print(f"Moduli {brief(read.moduli)}, range {brief(decoder.range)}, {noise.value} noise")
        size = os.fstat(stream.fileno()).st_size if stream.seekable() else None
        for rows, (row, result) in enumerate(read.decode_rows(decoder), start=1):
            failures += isinstance(result, CRTError)
            print(_line(row, result, as_json))
            if rows % _ROWS_PER_UPDATE == 0:
                show(stream.tell() if size else rows, size)
    if not rows:
        raise InvalidInputError(
            "table: there is a header row of moduli, but no observation below it"
        )
    if failures:
        print(f"crtref: {failures} of {rows} rows could not be decoded", file=sys.stderr)
        raise typer.Exit(1)


def _line(row: int, result: Decoding | CRTError, as_json: bool) -> str:
    if isinstance(result, CRTError):
        if as_json:
            return protocol.dumps({**protocol.refusal(result), "row": str(row)})
        return printable(f"{result} [{result.code}]")
    if as_json:
        return protocol.dumps(protocol.write_output("robust_crt", result))
    whole, half = divmod(result.low + result.high, 2)
    low, high = to_text(result.low), to_text(result.high)
    return f"row {row}: {to_text(whole)}{'.5' * half} (from {low} to {high})"


def decode_sets(
    table: TableFile,
    max_error: options.MaxError = "0",
    count: Annotated[
        int | None, typer.Option("--count", metavar="N", help="Default: the longest column.")
    ] = None,
    limit: options.OptionalRange = None,
    decimal: options.Decimal = None,
    skip_rows: SkipRows = 0,
    budget: options.Budget = DEFAULT_BUDGET,
    as_json: options.AsJson = False,
) -> None:
    """Decode several integers from a table with each modulus's residues, in any order, below it.

    Example: crtref decode-sets --max-error 4 --table examples/example2.csv
    """
    with options.refusals_as_json(as_json):
        read = Table(read_lines(table), options.decimal_mark(decimal), skip_rows)
        columns, bound = read.columns(), parse_number(max_error, "max_error")
        for modulus, column in zip(read.moduli, columns, strict=True):
            if not column:
                raise InvalidInputError(f"table: there is no residue under {brief(modulus)}")
        arguments: protocol.Json = {
            "moduli": read.moduli,
            "residue_sets": columns,
            "count": max(map(len, columns)) if count is None else count,
            "range": options.optional_integer(limit, "range"),
            "budget": budget,
        }
        result = robust_gcrt(max_error=bound, **arguments) if bound else gcrt(**arguments)
    options.print_fields(protocol.to_wire(result), as_json)


def register(app: typer.Typer) -> None:
    """Add the commands."""
    for command in (decode, decode_sets):
        app.command()(command)
