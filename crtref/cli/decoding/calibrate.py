"""`crtref calibrate`."""

from collections import Counter
from dataclasses import fields
from math import isnan
from pathlib import Path
from random import Random
from typing import Annotated, Any

import typer

from crtref.cli import flags
from crtref.cli.decoding import table_flags
from crtref.cli.modes import Mode
from crtref.conformance import protocol
from crtref.core.digits import to_decimal
from crtref.core.errors import CRTError, InvalidInputError
from crtref.core.extras import require
from crtref.files.writing import check_outputs
from crtref.instruments.calibration.result import calibrated
from crtref.instruments.instrument_file import load_setup
from crtref.instruments.settings import Setup
from crtref.instruments.tables import as_double

_MOST_ROWS = 100_000
_ARRAYS = Mode("without --table", ignores=("--columns", "--decimal", "--skip-rows", "--sheet"))


def calibrate(
    context: typer.Context,
    instrument: flags.RequiredInstrument,
    output: Annotated[Path, typer.Option(metavar="FILE", help="The instrument file to write.")],
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE]...", help="One .npy of shape (L, ...), or one per modulus."),
    ] = None,
    table: table_flags.OptionalTableFile = None,
    truth: Annotated[
        str | None,
        typer.Option(
            metavar="COLUMN|FILE",
            help="True values, which fix the zero: a column of the table, or a .npy with NaN "
            "where they are unknown.",
        ),
    ] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the residuals.")] = None,
    columns: table_flags.Columns = None,
    decimal: flags.Decimal = None,
    skip_rows: table_flags.SkipRows = 0,
    sheet: table_flags.SheetName = None,
    as_json: flags.AsJson = False,
) -> None:
    """Estimate an instrument's offsets and bounds from its readings.

    An offset is what a reading shows at the value 0, and a bound is its largest error. The
    instrument's own bounds may be wrong or absent, and nearly half of the observations may be junk
    (random readings). A line that starts with "NOT settled" says what the readings leave open.
    Exit 1 means that the readings do not fit the moduli, or vary too little to show it.

    Example: crtref calibrate phases.npy --instrument examples/projector.toml
    --output calibrated.toml
    """
    if plot:
        require("matplotlib")
    require("numpy", extra="tables" if table else None)
    from crtref.files.arrays import read_npy
    from crtref.instruments.arrays.files import read_planes

    with flags.refusals_as_json(as_json):
        if bool(files) == bool(table):
            raise InvalidInputError("give either .npy files or --table")
        truth_file = Path(truth) if files and truth else None
        check_outputs([output, plot], [*(files or ()), table, truth_file, instrument])
        if plot:
            from crtref.applications.pictures import geometry, instruments

            geometry.picture_kind(plot)
        setup = load_setup(instrument, may_lack_bounds=True)
        if table:
            source = table_flags.TableSource(table, columns, decimal, skip_rows, sheet)
            readings, true_values = _from_table(source, setup, truth)
        else:
            _ARRAYS.check(context)
            readings, true_values = read_planes(files or ()), truth_file and read_npy(truth_file)
        with flags.progress_counter("Calibrating") as progress:
            found = calibrated(setup, readings, true_values, progress)
        found.save(output)
        if plot:
            geometry.save(instruments.residual_plot(found), plot)
    if as_json:
        names = [field.name for field in fields(found)[1:] if not field.name.startswith("_")]
        facts = {name: getattr(found, name) for name in names}
        shares = {key: f"{value:.4f}" for key, value in facts.items() if isinstance(value, float)}
        print(protocol.dumps(protocol.to_wire(facts | shares, to_decimal)))
    else:
        print(found)
        print(f"Wrote {output} and {plot}" if plot else f"Wrote {output}")


def _from_table(
    source: table_flags.TableSource, setup: Setup, truth: str | None
) -> tuple[Any, Any]:
    """Return a seeded sample of the rows, as readings and true values."""
    import numpy as np

    # Rows with a true value have a sample of their own, so that a few of them are all kept.
    samples: dict[bool, list[list[float]]] = {True: [], False: []}
    seen: Counter[bool] = Counter()
    unread, incomplete, first_error = 0, 0, None
    random, size = Random(0), len(setup.scales)
    with source.open(setup, truth=truth) as (table, _):
        for row in table.observations(may_be_missing=True):
            if isinstance(row.readings, CRTError):
                unread, first_error = unread + 1, first_error or row.readings
                continue
            numbers = [as_double(ratio) for ratio in row.readings]
            if any(map(isnan, numbers[:size])):
                incomplete += 1
                continue
            is_known = not isnan(numbers[-1])
            kept = samples[is_known]
            seen[is_known] += 1
            place = len(kept) if len(kept) < _MOST_ROWS else random.randrange(seen[is_known])
            if place < _MOST_ROWS:
                kept[place : place + 1] = [numbers]
        flags.warn(table.origin)
    if unread:
        flags.warn(f"rows that could not be read, and were left out: {unread:,}; {first_error}")
    if incomplete:
        flags.warn(f"rows that lack a reading, and were left out: {incomplete:,}")
    planes = np.array(samples[True] + samples[False]).reshape(-1, size + bool(truth)).T
    return planes[:size], planes[size] if truth else None
