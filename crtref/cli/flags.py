"""The flags that several commands share, and reading their values."""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from crtref.conformance import protocol
from crtref.core import numbers
from crtref.core.digits import Rational, parse_number, to_decimal
from crtref.core.errors import CRTError, InvalidInputError
from crtref.core.limits import DEFAULT_BUDGET
from crtref.core.numbers import as_integer, as_max_error, as_moduli
from crtref.core.progress import Progress
from crtref.files.text import printable
from crtref.instruments.instrument_file import load_setup
from crtref.instruments.settings import Setup


class NoiseChoice(StrEnum):
    """The noise models."""

    WRAPPING = "wrapping"
    ADDITIVE = "additive"


NOISE_NAMES = "wrapping|additive"
Moduli = Annotated[str, typer.Option("--moduli", metavar="LIST", help="The moduli, like 9,11,14.")]
MaxError = Annotated[
    str,
    typer.Option("--max-error", metavar="T", help="The largest error, inclusive: 2, 0.5 or 7/4."),
]
Range = Annotated[str, typer.Option("--range", metavar="K", help="The largest possible integer.")]
OptionalRange = Annotated[
    str | None,
    typer.Option("--range", metavar="K", help="The largest possible integer, if it is known."),
]
Count = Annotated[int, typer.Option("--count", metavar="N", help="How many values there are.")]
Noise = Annotated[
    NoiseChoice, typer.Option("--noise", metavar=NOISE_NAMES, help="Whether errors wrap around.")
]
Budget = Annotated[
    int, typer.Option("--budget", metavar="STEPS", min=1, help="Steps of work before giving up.")
]
Seed = Annotated[
    int, typer.Option("--seed", metavar="N", min=0, help="The same seed gives the same result.")
]
BestFit = Annotated[
    bool, typer.Option("--best-fit", help="Refuse nothing: give the value that fits best.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


OptionalModuli = Annotated[
    str | None, typer.Option("--moduli", metavar="LIST", help="The moduli, like 9,11,14.")
]
OptionalMaxError = Annotated[
    str | None,
    typer.Option("--max-error", metavar="T", help="The largest error, inclusive: 2, 0.5 or 7/4."),
]
OptionalNoise = Annotated[
    NoiseChoice | None,
    typer.Option(
        "--noise", metavar=NOISE_NAMES, help="Whether errors wrap around. Default: they do."
    ),
]
_INSTRUMENT = typer.Option("--instrument", metavar="FILE", help="A TOML file that describes it.")
InstrumentFile = Annotated[Path | None, _INSTRUMENT]
ArrayFiles = Annotated[
    list[Path],
    typer.Argument(metavar="FILE...", help="One .npy of shape (L, ...), or one for each modulus."),
]
RequiredInstrument = Annotated[Path, _INSTRUMENT]


def words(text: str) -> list[str]:
    """Split at commas or spaces."""
    return re.split(r"\s*,\s*|\s+", text.strip()) if text.strip() else []


def number_list(text: str, field: str) -> list[Rational]:
    """Read numbers separated by commas or spaces."""
    return [parse_number(word, f"{field}[{index}]") for index, word in enumerate(words(text))]


def one_or_each(text: str, field: str) -> Rational | list[Rational]:
    """Read one number for all the moduli, or a list."""
    given = number_list(text, field)
    return given[0] if len(given) == 1 else given


def integer_moduli(text: str) -> list[int]:
    """Read the moduli of an operation on integers."""
    return as_moduli(number_list(text, "moduli"))


def one_bound(text: str) -> Rational:
    """Read the one error bound of an operation on integers."""
    if len(words(text)) > 1:
        raise InvalidInputError(
            "max_error: must be one number, with a point for decimals; "
            "for a bound on each reading, see `crtref unwrap`"
        )
    return as_max_error(parse_number(text, "max_error"))


def noise_named(choice: NoiseChoice | None) -> numbers.Noise:
    """Return the noise model that a flag names, or the default."""
    return numbers.as_noise((choice or NoiseChoice.WRAPPING).value)


def needed(value: str | None, flag: str) -> str:
    """Return a flag that only --instrument can stand in for."""
    if value is None:
        raise InvalidInputError(f"give {flag}, or --instrument")
    return value


def instrument_in(
    path: Path | None,
    budget: int = DEFAULT_BUDGET,
    *,
    may_lack_bounds: object = False,  # Not bool, or no caller could unpack its flags here.
    **replaced: object,
) -> Setup | None:
    """Load an instrument, if one is named, and refuse the flags that it stands in for."""
    if path is None:
        return None
    for name, value in replaced.items():
        if value is not None:
            raise InvalidInputError(f"give --instrument or --{name.replace('_', '-')}, not both")
    setup = load_setup(path, may_lack_bounds=bool(may_lack_bounds))
    return setup if budget == DEFAULT_BUDGET else replace(setup, budget=budget)


def warn(message: str) -> None:
    """Say something on standard error that is no failure."""
    print(f"note: {printable(message)}", file=sys.stderr)


def state(assumption: str, as_json: bool) -> None:
    """Say what a result rests on. JSON keeps to its fields, so there it is a note."""
    if as_json:
        warn(assumption)
    else:
        print(assumption)


def integer_list(text: str, field: str) -> list[int]:
    """Read integers separated by commas or spaces."""
    return [as_integer(number, field) for number in number_list(text, field)]


def optional_integer(text: str | None, field: str) -> int | None:
    """Read an integer whose flag may be absent."""
    return None if text is None else as_integer(parse_number(text, field), field)


@contextmanager
def refusals_as_json(as_json: bool, *, advice: bool = False) -> Iterator[None]:
    """With --json, print a refusal in the protocol's form too, and perhaps its advice."""
    try:
        yield
    except CRTError as error:
        if as_json:
            found = {key: getattr(error, key, None) for key in ("candidates", "max_errors")}
            more = {key: value for key, value in found.items() if advice and value}
            print(protocol.dumps(protocol.refusal(error) | protocol.to_wire(more, to_decimal)))
        raise


@contextmanager
def progress_bar(
    label: str, *, wanted: bool = True
) -> Iterator[Callable[[float, float | None], None]]:
    """Show progress on a terminal's standard error. Yields a function of (done, total)."""
    if not wanted or not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich.console import Console
    from rich.progress import Progress as Bar

    with Bar(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


@contextmanager
def progress_counter(label: str) -> Iterator[Progress]:
    """Do as `progress_bar` does, and keep the count."""
    with progress_bar(label) as show:
        yield Progress(show)


class DecimalChoice(StrEnum):
    """The decimal marks."""

    POINT = "point"
    COMMA = "comma"


Decimal = Annotated[
    DecimalChoice | None,
    typer.Option(
        "--decimal", metavar="point|comma", help="The decimal mark, if the file is unclear."
    ),
]
ResidueSets = Annotated[
    str,
    typer.Option(
        "--residue-sets", metavar="LISTS", help='One list for each modulus, like "1,5;4,4;0,7".'
    ),
]


def decimal_mark(choice: DecimalChoice | None) -> str | None:
    """Return the character that --decimal names."""
    return None if choice is None else "." if choice is DecimalChoice.POINT else ","


def residue_lists(text: str) -> list[list[Rational]]:
    """Read lists separated by semicolons."""
    return [number_list(row, f"residue_sets[{i}]") for i, row in enumerate(text.split(";"))]


def print_fields(output: protocol.Json, as_json: bool) -> None:
    """Print a result that is in the protocol's form."""
    if as_json:
        print(protocol.dumps(output))
        return
    for field, value in output.items():
        print(f"{field}: {', '.join(value) if isinstance(value, list) else value}")
