"""`crtref simulate` and `crtref frequencies`."""

import io
from enum import StrEnum
from fractions import Fraction
from pathlib import Path
from typing import Annotated

import typer

from crtref.applications import waveforms
from crtref.cli import flags
from crtref.conformance import protocol
from crtref.core.digits import Rational, parse_number, readable
from crtref.core.errors import InvalidInputError
from crtref.core.extras import require
from crtref.core.limits import DEFAULT_BUDGET
from crtref.files.text import printable
from crtref.files.writing import write_tree

_DEMO_RATES = [20 * prime for prime in (101, 103, 107, 109, 113, 127, 131)]
# The first two share a bin at the lowest rate, and the third lies between bins.
_DEMO_TONES: list[Rational] = [
    1_234_567,
    1_234_567 + 3_500 * _DEMO_RATES[0],
    Fraction(199_999_994, 10),
]
_DEMO_RANGE = 20_000_000


def simulate(
    directory: Annotated[Path, typer.Argument(help="Where the RATE.npy files go.")],
    tones: Annotated[str, typer.Option(metavar="LIST", help="The frequencies, in hertz.")],
    rates: Annotated[str, typer.Option(metavar="LIST", help="The sampling rates: the moduli.")],
    noise_level: Annotated[
        float, typer.Option(metavar="X", help="RMS noise; each tone has amplitude 1.")
    ] = 0.0,
    seed: flags.Seed = 0,
) -> None:
    """Write captures of known tones, to try `frequencies` on.

    Example: crtref simulate captures --tones 1110,1995,2016 --rates 350,450,550,650
    """
    captures = waveforms.simulate(
        tones=flags.number_list(tones, "tones"),
        rates=flags.integer_list(rates, "rates"),
        noise_level=noise_level,
        seed=seed,
    )
    import numpy as np

    files = {}
    for capture in captures:
        np.save(content := io.BytesIO(), capture)
        if (directory / (name := f"{len(capture)}.npy")).exists():
            raise InvalidInputError(
                f"{directory / name}: it exists already; choose a new directory"
            )
        files[name] = content.getvalue()
    write_tree(directory, files)
    print(f"Wrote {len(files)} captures to {directory}")


class RawFormat(StrEnum):
    """The kinds of raw samples."""

    CF32 = "cf32"
    CS16 = "cs16"
    CS8 = "cs8"
    CU8 = "cu8"


def frequencies(
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="FILE...", help="For each rate: .npy, a table, WAV, SigMF, .mat or raw."
        ),
    ] = None,
    rates: Annotated[
        str | None,
        typer.Option(metavar="LIST", help="Default: each file's own, or else its length."),
    ] = None,
    count: Annotated[
        int | None, typer.Option(metavar="N", help="Default: the most peaks at any rate.")
    ] = None,
    start: Annotated[
        str, typer.Option(metavar="HZ", help="The lowest possible frequency; it may be negative.")
    ] = "0",
    limit: Annotated[
        str | None,
        typer.Option("--range", "--end", metavar="HZ", help="The highest, if it is known."),
    ] = None,
    max_error: Annotated[
        str | None,
        typer.Option(metavar="HZ", help="How far off a peak may be. Default: at most 1."),
    ] = None,
    span_db: Annotated[
        float, typer.Option(metavar="DB", help="Ignore peaks this far below the strongest.")
    ] = 40,
    raw_format: Annotated[
        RawFormat | None,
        typer.Option(
            "--format", metavar="cf32|cs16|cs8|cu8", help="Of raw files. Default: by the name."
        ),
    ] = None,
    variable: Annotated[
        str | None, typer.Option(metavar="NAME", help="In a .mat or .npz: a name, or two like I,Q.")
    ] = None,
    decimal: flags.Decimal = None,
    budget: flags.Budget = DEFAULT_BUDGET,
    demo: Annotated[bool, typer.Option("--demo", help="Simulate three tones instead.")] = False,
    as_json: flags.AsJson = False,
) -> None:
    """Recover frequencies from undersampled captures.

    Example: crtref frequencies --demo
    """
    if bool(files) == demo:
        raise InvalidInputError("give either the capture files or --demo")
    require("numpy")
    from crtref.applications.waveforms.files import recover_from_files
    from crtref.files.captures.formats import read_captures
    from crtref.files.captures.samples import Capture

    with flags.refusals_as_json(as_json):
        captures = read_captures(files or [], flags.decimal_mark(decimal), raw_format, variable)
        if demo:
            made = waveforms.simulate(tones=_DEMO_TONES, rates=_DEMO_RATES, noise_level=1)
            captures = [("demo", Capture(samples, len(samples))) for samples in made]
            limit = limit or str(_DEMO_RANGE)
            if not as_json:
                print(f"Simulated tones: {readable(_DEMO_TONES)} Hz, in noise as strong as each")
        result = recover_from_files(
            captures,
            None if rates is None else flags.number_list(rates, "rates"),
            count=count,
            start=parse_number(start, "start"),
            range=flags.optional_integer(limit, "range"),
            max_error=None if max_error is None else parse_number(max_error, "max_error"),
            span_db=span_db,
            budget=budget,
        )
    if as_json:
        print(protocol.dumps(protocol.to_wire(result)))
        return
    for rate, peaks in zip(result.rates, result.peaks, strict=True):
        print(f"Peaks at {readable(rate)} Hz: [{', '.join(map(readable, peaks))}]")
    print(f"Frequencies: {', '.join(map(readable, result.frequencies))} Hz")
    print(result.accuracy, result.guarantee, "Assumptions:", sep="\n")
    print("\n".join(f"- {printable(assumption)}" for assumption in result.assumptions))
