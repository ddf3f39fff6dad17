"""`crtref decode` and `crtref decode-sets`."""

import sys
from functools import partial
from typing import Annotated

import typer

from crtref.cli import flags
from crtref.cli.decoding import table_flags
from crtref.cli.decoding.measurements import print_result
from crtref.conformance import protocol
from crtref.core.digits import brief, ratio_to_decimal, readable, to_text
from crtref.core.errors import CRTError, InvalidInputError
from crtref.core.limits import DEFAULT_BUDGET
from crtref.files.tables.observations import Observation
from crtref.files.text import printable
from crtref.instruments.instrument import instrument_for
from crtref.instruments.settings import describe, describe_fit
from crtref.instruments.tables import Answer, IntegerRowDecoder, RowDecoder, RowFit, RowFitter
from crtref.solvers.integer_operations import gcrt, robust_gcrt

_LONGEST_SHOWN = 18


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
    """Decode a table with one observation a row.

    With --instrument, each row is unwrapped. With --max-error, the unknown is an integer, the
    header holds the moduli, and the range defaults to the guaranteed one. Exit 1 means that some
    row could not be decoded.

    Example: crtref decode --max-error 10 --table examples/measurements.csv
    """
    stated = {"max_error": max_error, "moduli": moduli, "range": limit, "noise": noise}
    if best_fit and not instrument:
        raise InvalidInputError(
            "--best-fit needs --instrument, in place of --max-error, --moduli, --range and --noise"
        )
    setup = flags.instrument_in(instrument, budget, may_lack_bounds=best_fit, **stated)
    bound = 0 if setup else flags.one_bound(flags.needed(max_error, "--max-error"))
    rows = failures = 0
    # Rows that scroll past on a terminal are their own progress bar.
    bar = flags.progress_bar("Decoding", wanted=not sys.stdout.isatty())
    source = table_flags.TableSource(table, columns, decimal, skip_rows, sheet)
    with source.open(setup, moduli, bound) as (read, position), bar as show:
        decoder: RowDecoder | RowFitter
        if setup and best_fit:
            decoder, heading = RowFitter(setup), f"Best fits: {describe_fit(setup)}"
        elif setup:
            decoder, heading = RowDecoder(setup), f"Instrument: {describe(setup)}"
        else:
            model = flags.noise_named(noise)
            decoder = IntegerRowDecoder(
                read.moduli, bound, flags.optional_integer(limit, "range"), model, budget
            )
            heading = f"Moduli {brief(read.moduli)}, range {brief(decoder.range)}, {model} noise"
        if not as_json:
            print(printable(f"{heading}; {read.origin}"))
        else:
            rests_on_defaults = best_fit or (not setup and limit is None)
            flags.warn(f"{heading}; {read.origin}" if rests_on_defaults else read.origin)
        write = partial(_json_line if as_json else _text_line, read.label_names, bool(setup))
        for batch in decoder.decode(read.observations(may_be_missing=bool(setup))):
            rows += len(batch)
            failures += sum(isinstance(result, CRTError) for _, result in batch)
            print("\n".join([write(row, result) for row, result in batch]))
            show(*position() or (rows, None))
    if not rows:
        raise InvalidInputError("table: there is a header row, but no observation below it")
    if setup and isinstance(decoder, RowDecoder) and decoder.unexplained > rows - failures:
        flags.warn(decoder.advice())
    if failures:
        print(f"crtref: {failures} of {rows} rows could not be decoded", file=sys.stderr)
        raise typer.Exit(1)


def _json_line(
    names: list[str], is_measured: bool, row: Observation, result: Answer | RowFit | CRTError
) -> str:
    more: protocol.Json = (
        {"labels": dict(zip(names, row.labels, strict=False))} if row.labels else {}
    )
    if isinstance(result, CRTError):
        return protocol.dumps({**protocol.refusal(result), "row": str(row.row), **more})
    if isinstance(result, RowFit):
        return protocol.dumps({key: repr(x) for key, x in result._asdict().items()} | more)
    low, high, scale, outliers = result
    if is_measured:
        ends = ratio_to_decimal(low, scale), ratio_to_decimal(high, scale)
        estimate = ratio_to_decimal(low + high, 2 * scale)
    else:
        ends, doubled = (to_text(low // scale), to_text(high // scale)), (low + high) // scale
        estimate = f"{to_text(doubled)}/2" if doubled % 2 else to_text(doubled // 2)
    if outliers:
        more["outliers"] = list(map(str, outliers))
    rest = f",{protocol.dumps(more)[1:]}" if more else "}"
    return f'{{"low":"{ends[0]}","high":"{ends[1]}","estimate":"{estimate}"{rest}'


def _text_line(
    names: list[str], is_measured: bool, row: Observation, result: Answer | RowFit | CRTError
) -> str:
    if isinstance(result, CRTError):
        line = f"{result} [{result.code}]"
    elif isinstance(result, RowFit):
        estimate, error, second = result
        line = f"row {row.row}: {estimate:.10g} (error {error:.3g}, runner-up's {second:.3g})"
    else:
        low, high, scale, outliers = result
        show = _measured if is_measured else ratio_to_decimal
        ends = f"from {show(low, scale)} to {show(high, scale)}"
        line = f"row {row.row}: {show(low + high, 2 * scale)} ({ends})"
        if outliers:
            line += f", without reading {', '.join(str(index + 1) for index in outliers)}"
    for name, label in zip(names, row.labels, strict=False):
        line += f" | {name}: {label}" if label else ""
    return printable(line)


def _measured(top: int, bottom: int) -> str:
    """Write a number exactly if that is short; a long one gets a mark and 9 digits."""
    text = ratio_to_decimal(top, bottom)
    if ("/" in text or len(text) > _LONGEST_SHOWN) and abs(top) < 10**6 * bottom:
        return f"~{top / bottom:.9g}"
    return text


_SHORT_COLUMNS = (
    "assumed: a short column has values that share an entry; if it lost a reading, empty it"
)


def decode_sets(
    table: table_flags.TableFile,
    instrument: flags.InstrumentFile = None,
    max_error: flags.OptionalMaxError = None,
    moduli: table_flags.TableModuli = None,
    count: Annotated[
        int | None, typer.Option("--count", metavar="N", help="Default: the longest column.")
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

    Without --instrument, the values are integers, and --max-error defaults to 0.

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
            found = instrument_for(setup).unwrap_several([row or None for row in lists], count=size)
            print_result(found, as_json, f"{size} values; {describe(setup)}")
            flags.warn(read.origin)
            return
        for modulus, column in zip(read.moduli, lists, strict=True):
            if not column:
                raise InvalidInputError(f"table: there is no residue under {readable(modulus)}")
        arguments: protocol.Json = {"moduli": read.moduli, "residue_sets": lists, "count": size}
        arguments |= {"range": flags.optional_integer(limit, "range"), "budget": budget}
        result = robust_gcrt(max_error=bound, **arguments) if bound else gcrt(**arguments)
    flags.print_fields(protocol.to_wire(result), as_json)
    flags.warn(read.origin)
    assumed = [f"{size} integers"] * (count is None) + ["no errors"] * (max_error is None)
    if assumed := assumed + ["the paper's range condition"] * (limit is None):
        flags.warn(f"assumed {', '.join(assumed)}")
