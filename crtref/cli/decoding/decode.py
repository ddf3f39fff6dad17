"""`crtref decode` and `crtref decode-sets`."""

import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from crtref.cli import flags
from crtref.cli.decoding import table_flags
from crtref.cli.decoding.measurements import print_result
from crtref.cli.decoding.row_lines import RowWriter
from crtref.conformance import protocol
from crtref.core.digits import Rational, brief, readable
from crtref.core.errors import CRTError, InvalidInputError
from crtref.core.limits import DEFAULT_BUDGET
from crtref.files.text import printable
from crtref.instruments.instrument import instrument_for
from crtref.instruments.settings import describe, describe_fit
from crtref.instruments.tables import IntegerRowDecoder, RowDecoder, RowFitter
from crtref.solvers.integer_operations import gcrt, robust_gcrt

_SHORT_COLUMNS = (
    "assumed: a column is short because two values have the same reading there; "
    "if it lost a reading instead, leave the whole column empty"
)


def decode(
    table: table_flags.TableFile,
    instrument: flags.InstrumentFile = None,
    max_error: flags.OptionalMaxError = None,
    moduli: table_flags.TableModuli = None,
    limit: flags.OptionalRange = None,
    noise: flags.OptionalNoise = None,
    columns: table_flags.Columns = None,
    decimal: flags.Decimal = None,
    skip_rows: table_flags.SkipRows = 0,
    sheet: table_flags.SheetName = None,
    best_fit: flags.BestFit = False,
    budget: flags.Budget = DEFAULT_BUDGET,
    as_json: flags.AsJson = False,
) -> None:
    """Decode a table with one observation per row.

    With --instrument, each row is decoded as by `unwrap`. With --max-error, each is decoded as by
    `robust-crt`: the value is an integer, the header holds the moduli, and the range defaults to
    the guaranteed one. The exit status is 1 if some row could not be decoded.

    Example: crtref decode --max-error 10 --table examples/measurements.csv
    """
    if best_fit and not instrument:
        raise InvalidInputError(
            "--best-fit needs --instrument, in place of --max-error, --moduli, --range and --noise"
        )
    replaced = {"max_error": max_error, "moduli": moduli, "range": limit, "noise": noise}
    setup = flags.instrument_in(instrument, budget, may_lack_bounds=best_fit, **replaced)
    bound = 0 if setup else flags.one_bound(flags.needed(max_error, "--max-error"))
    source = table_flags.TableSource(table, columns, decimal, skip_rows, sheet)
    # Rows that scroll past on a terminal are their own progress bar.
    bar = flags.progress_bar("Decoding", wanted=not sys.stdout.isatty())
    with source.open(setup, moduli, bound) as (read, position), bar as show:
        decoder: RowDecoder | RowFitter
        if setup and best_fit:
            decoder, model = RowFitter(setup), f"Best fits: {describe_fit(setup)}"
        elif setup:
            decoder, model = RowDecoder(setup), f"Instrument: {describe(setup)}"
        else:
            largest, noise_name = flags.optional_integer(limit, "range"), flags.noise_named(noise)
            decoder = IntegerRowDecoder(read.moduli, bound, largest, noise_name, budget)
            model = f"Moduli {brief(read.moduli)}, range {brief(decoder.range)}, {noise_name} noise"
        has_defaults = best_fit or (not setup and limit is None)
        _print_heading(model, read.origin, as_json, has_defaults)

        writer = RowWriter(read.label_names, is_measured=bool(setup))
        write = writer.as_json if as_json else writer.as_text
        rows = failures = 0
        for batch in decoder.decode(read.observations(may_be_missing=bool(setup))):
            rows += len(batch)
            failures += sum(isinstance(result, CRTError) for _, result in batch)
            print("\n".join([write(row, result) for row, result in batch]))
            done, total = position() or (rows, None)
            show(done, total)
    if not rows:
        raise InvalidInputError("table: there is a header row, but no observation below it")
    if setup and isinstance(decoder, RowDecoder) and decoder.unexplained > rows - failures:
        flags.warn(decoder.advice())
    if failures:
        print(f"crtref: {failures} of {rows} rows could not be decoded", file=sys.stderr)
        raise typer.Exit(1)


def _print_heading(model: str, origin: str, as_json: bool, has_defaults: bool) -> None:
    """State the model and the cells that are read. With JSON, the model only if it has defaults."""
    if not as_json:
        print(printable(f"{model}; {origin}"))
    elif has_defaults:
        flags.warn(f"{model}; {origin}")
    else:
        flags.warn(origin)


def decode_sets(
    table: table_flags.TableFile,
    instrument: flags.InstrumentFile = None,
    max_error: flags.OptionalMaxError = None,
    moduli: table_flags.TableModuli = None,
    count: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="How many values there are. Default: the longest column's length."
        ),
    ] = None,
    limit: flags.OptionalRange = None,
    columns: table_flags.Columns = None,
    decimal: flags.Decimal = None,
    skip_rows: table_flags.SkipRows = 0,
    sheet: table_flags.SheetName = None,
    budget: flags.Budget = DEFAULT_BUDGET,
    as_json: flags.AsJson = False,
) -> None:
    """Decode several values from a table of unordered columns.

    Each column holds one modulus's readings of all the values, in any order. Without --instrument,
    the values are integers, and --max-error defaults to 0.

    Example: crtref decode-sets --max-error 4 --table examples/example2.csv
    """
    with flags.refusals_as_json(as_json):
        setup = flags.instrument_in(
            instrument, budget, max_error=max_error, moduli=moduli, range=limit
        )
        bound = flags.one_bound(max_error or "0")
        source = table_flags.TableSource(table, columns, decimal, skip_rows, sheet)
        with source.open(setup, moduli, bound) as (read, _):
            lists = read.columns()
        size = max(map(len, lists)) if count is None else count
        if any(0 < len(column) < size for column in lists):
            flags.state(_SHORT_COLUMNS, as_json)
        if setup and any(lists):
            reading_sets = [column or None for column in lists]
            found = instrument_for(setup).unwrap_several(reading_sets, count=size)
            print_result(found, as_json, f"{size} values; {describe(setup)}")
            flags.warn(read.origin)
            return
        _require_no_empty_column(read.moduli, lists)
        arguments: protocol.Json = {
            "moduli": read.moduli,
            "residue_sets": lists,
            "count": size,
            "range": flags.optional_integer(limit, "range"),
            "budget": budget,
        }
        result = robust_gcrt(max_error=bound, **arguments) if bound else gcrt(**arguments)
    flags.print_fields(protocol.to_wire(result), as_json)
    flags.warn(read.origin)
    assumed = []
    if count is None:
        assumed.append(f"{size} integers")
    if not max_error:
        assumed.append("no errors")
    if limit is None:
        assumed.append("the paper's range condition")
    if assumed:
        flags.warn(f"assumed {', '.join(assumed)}")


def _require_no_empty_column(
    moduli: Sequence[Rational], columns: Sequence[Sequence[Rational]]
) -> None:
    for modulus, column in zip(moduli, columns, strict=True):
        if not column:
            raise InvalidInputError(f"table: there is no residue under {readable(modulus)}")
