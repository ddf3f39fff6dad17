"""The flags that several commands share, and reading their values."""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from typing import Annotated

import typer

from crtref.conformance import protocol
from crtref.core.digits import Rational, parse_number
from crtref.core.errors import CRTError
from crtref.core.numbers import as_integer


class NoiseChoice(StrEnum):
    """The noise models."""

    WRAPPING = "wrapping"
    ADDITIVE = "additive"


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
Count = Annotated[int, typer.Option("--count", metavar="N", help="How many integers there are.")]
Noise = Annotated[NoiseChoice, typer.Option("--noise", help="Whether errors wrap around.")]
Budget = Annotated[
    int, typer.Option("--budget", metavar="STEPS", min=1, help="Steps of work before giving up.")
]
Seed = Annotated[int, typer.Option("--seed", min=0, help="The same seed gives the same result.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def number_list(text: str, field: str) -> list[Rational]:
    """Read numbers separated by commas or spaces."""
    words = re.split(r"\s*,\s*|\s+", text.strip()) if text.strip() else []
    return [parse_number(word, f"{field}[{index}]") for index, word in enumerate(words)]


def integer_list(text: str, field: str) -> list[int]:
    """Read integers separated by commas or spaces."""
    return [as_integer(number, field) for number in number_list(text, field)]


def optional_integer(text: str | None, field: str) -> int | None:
    """Read an integer whose flag may be absent."""
    return None if text is None else as_integer(parse_number(text, field), field)


@contextmanager
def refusals_as_json(as_json: bool) -> Iterator[None]:
    """With --json, print a refusal in the protocol's form too."""
    try:
        yield
    except CRTError as error:
        if as_json:
            print(protocol.dumps(protocol.refusal(error)))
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
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


class DecimalChoice(StrEnum):
    """The decimal marks."""

    POINT = "point"
    COMMA = "comma"


Decimal = Annotated[
    DecimalChoice | None,
    typer.Option("--decimal", help="The decimal mark, if the file is unclear."),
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
