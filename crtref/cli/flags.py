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


class DecimalChoice(StrEnum):
    """The decimal marks."""

    POINT = "point"
    COMMA = "comma"


class _GivenBudget(int):
    """A budget from the command line. It overrides an instrument's, even if it is the default."""


def is_given(context: typer.Context, parameter: str | None) -> bool:
    """Say whether a flag is on the command line, even if only with its default value."""
    source = context.get_parameter_source(parameter or "")
    return source is not None and source.name == "COMMANDLINE"


def _mark_if_given(context: typer.Context, option: typer.CallbackParam, steps: int) -> int:
    return _GivenBudget(steps) if is_given(context, option.name) else steps


NOISE_NAMES = "wrapping|additive"
_MODULI = typer.Option("--moduli", metavar="LIST", help="The moduli, like 9,11,14.")
_MAX_ERROR = typer.Option(
    "--max-error", metavar="T", help="The largest error, inclusive, like 2, 0.5 or 7/4."
)
_INSTRUMENT = typer.Option(
    "--instrument", metavar="FILE", help="A TOML file with the moduli, bounds, window and units."
)

Moduli = Annotated[str, _MODULI]
OptionalModuli = Annotated[str | None, _MODULI]
MaxError = Annotated[str, _MAX_ERROR]
OptionalMaxError = Annotated[str | None, _MAX_ERROR]
RequiredInstrument = Annotated[Path, _INSTRUMENT]
InstrumentFile = Annotated[Path | None, _INSTRUMENT]
Range = Annotated[str, typer.Option("--range", metavar="K", help="The largest possible integer.")]
OptionalRange = Annotated[
    str | None,
    typer.Option("--range", metavar="K", help="The largest possible integer, if it is known."),
]
Noise = Annotated[
    NoiseChoice, typer.Option("--noise", metavar=NOISE_NAMES, help="Whether errors wrap around.")
]
OptionalNoise = Annotated[
    NoiseChoice | None,
    typer.Option(
        "--noise", metavar=NOISE_NAMES, help="Whether errors wrap around. Default: wrapping."
    ),
]
Count = Annotated[int, typer.Option("--count", metavar="N", help="How many values there are.")]
ResidueSets = Annotated[
    str,
    typer.Option(
        "--residue-sets", metavar="LISTS", help='One list per modulus, like "1,5;4,4;0,7".'
    ),
]
ArrayFiles = Annotated[
    list[Path],
    typer.Argument(
        metavar="FILE...", help="The readings: one .npy per modulus, or one with them all stacked."
    ),
]
Decimal = Annotated[
    DecimalChoice | None,
    typer.Option(
        "--decimal", metavar="point|comma", help="The decimal mark, if the file is unclear."
    ),
]
BestFit = Annotated[
    bool,
    typer.Option("--best-fit", help="Give the value that fits best, even if it breaks the bounds."),
]
Budget = Annotated[
    int,
    typer.Option(
        "--budget",
        metavar="STEPS",
        min=1,
        callback=_mark_if_given,
        help="Steps of work before giving up.",
    ),
]
Seed = Annotated[
    int, typer.Option("--seed", metavar="N", min=0, help="The same seed gives the same result.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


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


def integer_list(text: str, field: str) -> list[int]:
    """Read integers separated by commas or spaces."""
    return [as_integer(number, field) for number in number_list(text, field)]


def optional_integer(text: str | None, field: str) -> int | None:
    """Read an integer whose flag may be absent."""
    return None if text is None else as_integer(parse_number(text, field), field)


def residue_lists(text: str) -> list[list[Rational]]:
    """Read lists separated by semicolons."""
    return [number_list(row, f"residue_sets[{i}]") for i, row in enumerate(text.split(";"))]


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


def decimal_mark(choice: DecimalChoice | None) -> str | None:
    """Return the character that --decimal names."""
    if choice is None:
        return None
    return "." if choice is DecimalChoice.POINT else ","


def needed(value: str | None, flag: str) -> str:
    """Return the value of a flag that is required unless --instrument is given."""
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
    """Load the instrument that --instrument names, if any.

    `replaced` has the flags whose settings the file holds; each must be None. --budget is the
    exception, and overrides the file's.
    """
    if path is None:
        return None
    for name, value in replaced.items():
        if value is not None:
            raise InvalidInputError(f"give --instrument or --{name.replace('_', '-')}, not both")
    setup = load_setup(path, may_lack_bounds=bool(may_lack_bounds))
    if isinstance(budget, _GivenBudget) or budget != DEFAULT_BUDGET:
        return replace(setup, budget=int(budget))
    return setup


def warn(message: str) -> None:
    """Print a note on standard error. The command goes on."""
    print(f"note: {printable(message)}", file=sys.stderr)


def state(assumption: str, as_json: bool) -> None:
    """Print an assumption behind a result; as a note, if standard output is for JSON."""
    if as_json:
        warn(assumption)
    else:
        print(assumption)


@contextmanager
def refusals_as_json(as_json: bool, *, advice: bool = False) -> Iterator[None]:
    """With --json, also print a refusal as the protocol writes it.

    With `advice`, add the candidates of an ambiguity, or the bounds that would have fitted.
    """
    try:
        yield
    except CRTError as error:
        if as_json:
            refusal = protocol.refusal(error)
            if advice:
                refusal |= _advice_in(error)
            print(protocol.dumps(refusal))
        raise


def _advice_in(error: CRTError) -> protocol.Json:
    found = {key: getattr(error, key, None) for key in ("candidates", "max_errors")}
    advice: protocol.Json = protocol.to_wire(
        {key: value for key, value in found.items() if value}, to_decimal
    )
    return advice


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
    """Show a progress bar, and yield a counter that moves it."""
    with progress_bar(label) as show:
        yield Progress(show)


def print_fields(output: protocol.Json, as_json: bool) -> None:
    """Print a result in the protocol's form: as JSON, or as one line per field."""
    if as_json:
        print(protocol.dumps(output))
        return
    for field, value in output.items():
        print(f"{field}: {', '.join(value) if isinstance(value, list) else value}")
