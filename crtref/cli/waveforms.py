"""`crtref simulate` and `crtref frequencies`."""

from fractions import Fraction
from pathlib import Path
from typing import Annotated

import typer

from crtref.applications import waveforms
from crtref.cli import options
from crtref.conformance import protocol
from crtref.core.digits import Rational, brief, parse_number, to_text
from crtref.core.errors import InvalidInputError
from crtref.core.extras import require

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
    noise_level: Annotated[float, typer.Option(help="RMS noise; each tone has amplitude 1.")] = 0.0,
    seed: options.Seed = 0,
) -> None:
    """Write one second of a sum of complex tones at each sampling rate.

    Example: crtref simulate captures --tones 1110,1995,2016 --rates 350,450,550,650
    """
    captures = waveforms.simulate(
        tones=options.number_list(tones, "tones"),
        rates=options.integer_list(rates, "rates"),
        noise_level=noise_level,
        seed=seed,
    )
    import numpy as np

    files = {directory / f"{len(capture)}.npy": capture for capture in captures}
    for path in files:
        if path.exists():
            raise InvalidInputError(f"{path}: it exists already; choose a new directory")
    directory.mkdir(parents=True, exist_ok=True)
    for path, capture in files.items():
        np.save(path, capture)
    print(f"Wrote {len(files)} captures to {directory}")


def frequencies(
    files: Annotated[
        list[Path] | None, typer.Argument(help="A .npy or I/Q CSV capture for each rate.")
    ] = None,
    rates: Annotated[
        str | None, typer.Option(metavar="LIST", help="Default: each capture lasts one second.")
    ] = None,
    count: Annotated[
        int | None, typer.Option(metavar="N", help="Default: the most peaks at any rate.")
    ] = None,
    limit: options.OptionalRange = None,
    max_error: Annotated[
        str | None, typer.Option(metavar="T", help="In hertz. Default: 1 if the rates allow it.")
    ] = None,
    span_db: Annotated[float, typer.Option(help="Ignore peaks this far below the strongest.")] = 40,
    decimal: options.Decimal = None,
    demo: Annotated[bool, typer.Option("--demo", help="Simulate three tones instead.")] = False,
    as_json: options.AsJson = False,
) -> None:
    """Recover frequencies from captures at several slow sampling rates.

    Example: crtref frequencies --demo
    """
    if bool(files) == demo:
        raise InvalidInputError("give either the capture files or --demo")
    require("numpy")
    from crtref.applications.readers.captures import read_capture

    captures = [read_capture(path, options.decimal_mark(decimal)).samples for path in files or []]
    if demo:
        captures = waveforms.simulate(tones=_DEMO_TONES, rates=_DEMO_RATES, noise_level=1)
        limit = limit or str(_DEMO_RANGE)
        if not as_json:
            tones = ", ".join(map(_decimal, _DEMO_TONES))
            print(f"Simulated tones: {tones} Hz, in noise as strong as each")
    with options.refusals_as_json(as_json):
        result = waveforms.recover_tones(
            captures,
            rates=None if rates is None else options.integer_list(rates, "rates"),
            count=count,
            range=options.optional_integer(limit, "range"),
            max_error=None if max_error is None else parse_number(max_error, "max_error"),
            span_db=span_db,
        )
    if as_json:
        print(protocol.dumps(protocol.to_wire(result)))
        return
    for rate, peaks in zip(result.rates, result.peaks, strict=True):
        print(f"Peaks at {rate} Hz: {brief(peaks)}")
    print(f"Frequencies: {', '.join(map(_decimal, result.frequencies))} Hz")
    print(f"Each is within {brief(result.max_error)} Hz of the whole number nearest to its tone.")
    print(result.guarantee)


def _decimal(number: Rational) -> str:
    whole, tenths = divmod(round(10 * number), 10)
    return f"{to_text(whole)}.{tenths}".removesuffix(".0")
