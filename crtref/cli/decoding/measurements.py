"""A command for each operation on measurements."""

from collections.abc import Iterator
from dataclasses import fields
from enum import StrEnum
from functools import partial
from inspect import signature
from pathlib import Path
from typing import Annotated, Any

import typer

from crtref.cli import flags
from crtref.cli.computing.certificates import Certificate, solve
from crtref.conformance import protocol
from crtref.core.digits import Rational, parse_number, readable, to_decimal
from crtref.core.limits import DEFAULT_BUDGET
from crtref.files.cells import is_missing
from crtref.instruments.instrument import instrument_for
from crtref.instruments.settings import (
    Setup,
    describe,
    describe_weights,
    describe_window,
    make_setup,
)
from crtref.solvers import measured_operations
from crtref.solvers.one.model import Model
from crtref.solvers.results import Fit, Printable, Targets, Unwrapping


class UnknownChoice(StrEnum):
    """What the unknown may be."""

    REAL = "real"
    INTEGER = "integer"


Text = str | None
Moduli = Annotated[
    Text, typer.Option("--moduli", metavar="LIST", help="The moduli, like 9,10.4,11.")
]
Residues = Annotated[
    str,
    typer.Option("--residues", metavar="LIST", help="A reading for each modulus; nan if missing."),
]
MaxErrors = Annotated[
    Text,
    typer.Option(
        "--max-errors", "--max-error", metavar="LIST", help="One bound for all, or one each."
    ),
]
Start = Annotated[Text, typer.Option("--start", metavar="X", help="The least value. Default: 0.")]
End = Annotated[Text, typer.Option("--end", metavar="X", help="The greatest value.")]
Unknown = Annotated[
    UnknownChoice | None, typer.Option("--unknown", metavar="real|integer", help="Default: real.")
]
Outliers = Annotated[
    int | None,
    typer.Option("--outliers", metavar="E", help="Readings that may be wrong. Default: 0."),
]
Cyclic = Annotated[bool, typer.Option("--cyclic", help="The window's two ends are one point.")]


def unwrap(
    residues: Residues,
    instrument: flags.InstrumentFile = None,
    moduli: Moduli = None,
    max_errors: MaxErrors = None,
    start: Start = None,
    end: End = None,
    unknown: Unknown = None,
    outliers: Outliers = None,
    cyclic: Cyclic = False,
    budget: flags.Budget = DEFAULT_BUDGET,
    certificate: Certificate = None,
    as_json: flags.AsJson = False,
) -> None:
    """Recover a measured value from its readings.

    Example: crtref unwrap --moduli 19,21 --residues 10.72,10.22 --max-errors 0.28
    --start -60 --end 120
    """
    with flags.refusals_as_json(as_json, advice=True):
        stated = {"start": start, "end": end, "unknown": unknown, "outliers": outliers}
        setup = _setup(instrument, budget, moduli, max_errors, cyclic=cyclic or None, **stated)
        model, readings = setup.residues(_readings(residues))
        arguments = _arguments("unwrap", model, setup, residues=readings)
        function = partial(instrument_for(setup).unwrap, _readings(residues))
        result = solve("unwrap", arguments, certificate, instrument, function)
    print_result(result, as_json, describe(setup))


def unwrap_span(
    instrument: flags.InstrumentFile = None,
    moduli: Moduli = None,
    max_errors: MaxErrors = None,
    unknown: Unknown = None,
    outliers: Outliers = None,
    budget: flags.Budget = DEFAULT_BUDGET,
    certificate: Certificate = None,
    as_json: flags.AsJson = False,
) -> None:
    """Find how long a window can be and never be ambiguous.

    Example: crtref unwrap-span --moduli 19,21 --max-errors 0.28
    """
    with flags.refusals_as_json(as_json):
        stated = {"end": None if instrument else "0", "unknown": unknown, "outliers": outliers}
        setup = _setup(instrument, budget, moduli, max_errors, **stated)
        arguments = _arguments("unwrap_span", setup.model, setup)
        span = solve("unwrap_span", arguments, certificate, instrument).span
    flags.print_fields({"span": to_decimal(span) if as_json else _shown(span)}, as_json)
    flags.state(f"model: {describe(setup, with_window=False)}", as_json)


def best_fit(
    residues: Residues,
    instrument: flags.InstrumentFile = None,
    moduli: Moduli = None,
    weights: Annotated[
        Text,
        typer.Option(
            metavar="LIST", help="Default: 1; or an instrument's bounds, or else its moduli."
        ),
    ] = None,
    start: Start = None,
    end: End = None,
    runners_up: Annotated[int, typer.Option(metavar="N", help="List this many more fits.")] = 0,
    cyclic: Cyclic = False,
    budget: flags.Budget = DEFAULT_BUDGET,
    certificate: Certificate = None,
    as_json: flags.AsJson = False,
) -> None:
    """Find the value that fits readings best, with no bound.

    Example: crtref best-fit --moduli 9,10.4,11 --residues 2,3,6.3 --end 1000 --runners-up 2
    """
    with flags.refusals_as_json(as_json):
        stated = {"moduli": moduli, "weights": weights, "start": start, "end": end}
        setup = flags.instrument_in(
            instrument, budget, may_lack_bounds=True, cyclic=cyclic or None, **stated
        )
        if setup:
            readings = setup.residues(_readings(residues))[1]
            arguments = _arguments(
                "best_fit", setup.model, setup, residues=readings, weights=setup.fit_model.bounds
            )
            weighing = describe_weights(setup)
        else:
            arguments = {
                "residues": _readings(residues),
                "moduli": flags.number_list(flags.needed(moduli, "--moduli"), "moduli"),
                "weights": flags.one_or_each(weights or "1", "weights"),
                "start": parse_number(start or "0", "start"),
                "end": parse_number(flags.needed(end, "--end"), "end"),
                "cyclic": cyclic,
                "budget": budget,
            }
            weighing = f"weights {readable(arguments['weights'])}"
        function = partial(measured_operations.best_fit, **arguments, runners_up=runners_up)
        result = solve("best_fit", arguments, certificate, instrument, function)
    window = describe_window(arguments["start"], arguments["end"], arguments.get("cyclic", False))
    print_result(result, as_json, f"{weighing}; a real value in {window}")


def unwrap_several(
    residue_sets: flags.ResidueSets,
    count: flags.Count,
    instrument: flags.InstrumentFile = None,
    moduli: Moduli = None,
    max_errors: MaxErrors = None,
    start: Start = None,
    end: End = None,
    unknown: Unknown = None,
    cyclic: Cyclic = False,
    budget: flags.Budget = DEFAULT_BUDGET,
    certificate: Certificate = None,
    as_json: flags.AsJson = False,
) -> None:
    """Recover several measured values from unordered readings.

    Example: crtref unwrap-several --moduli 9,10.4,11 --residue-sets "2.2,4.5;0.3,2.6;2.2,9.5"
    --count 2 --max-errors 0.1 --end 300
    """
    with flags.refusals_as_json(as_json, advice=True):
        stated = {"start": start, "end": end, "unknown": unknown, "cyclic": cyclic or None}
        setup = _setup(instrument, budget, moduli, max_errors, **stated)
        lists = [row or None for row in flags.residue_lists(residue_sets)]
        model, sets = setup.residue_sets(lists, count)
        arguments = _arguments("unwrap_several", model, setup, residue_sets=sets, count=count)
        function = partial(instrument_for(setup).unwrap_several, lists, count=count)
        result = solve("unwrap_several", arguments, certificate, instrument, function)
    print_result(result, as_json, describe(setup))


def _setup(
    instrument: Path | None, budget: int, moduli: Text, max_errors: Text, **stated: Any
) -> Setup:
    setup = flags.instrument_in(instrument, budget, moduli=moduli, max_errors=max_errors, **stated)
    if setup:
        return setup
    lengths = flags.number_list(flags.needed(moduli, "--moduli"), "moduli")
    bounds = flags.one_or_each(flags.needed(max_errors, "--max-errors"), "max_errors")
    given = {name: value for name, value in stated.items() if value is not None}
    return make_setup(moduli=lengths, max_errors=bounds, budget=budget, **given)


def _arguments(op: str, model: Model, setup: Setup, **given: object) -> protocol.Json:
    """Return an operation's exact keywords, for a model that is in the unknown's unit."""
    known = model.arguments | given | {"budget": setup.budget}
    return {
        name: known[name]
        for name in signature(protocol.OPERATIONS[op].function).parameters
        if name in known
    }


def _readings(text: str) -> list[Rational | None]:
    words = enumerate(flags.words(text))
    return [None if is_missing(word) else parse_number(word, f"residues[{i}]") for i, word in words]


def print_result(result: Unwrapping | Fit | Targets, as_json: bool, model: str) -> None:
    """Print every field of a result, and the model that it rests on."""
    if as_json:
        print(protocol.dumps(protocol.to_wire(result, to_decimal)))
    else:
        print("\n".join(_lines(result)))
    flags.state(f"model: {model}", as_json)


def _lines(result: Printable) -> Iterator[str]:
    for field in fields(result):
        value = getattr(result, field.name)
        if field.name == "runners_up":
            yield from (f"runner-up: {'; '.join(_lines(fit))}" for fit in value)
        elif field.name == "outliers":
            yield f"outliers: {', '.join(f'reading {index + 1}' for index in value) or 'none'}"
        else:
            yield f"{field.name.replace('_', ' ')}: {_shown(value)}"


def _shown(value: Any) -> str:
    if isinstance(value, tuple):
        return ("; " if isinstance(value[0], tuple) else ", ").join(map(_shown, value))
    if value is None:
        return "-"
    text = to_decimal(value)
    # A fraction is exact but hard to read, and a float's 50 places say nothing.
    return readable(value) if len(text.partition(".")[2]) > 12 or "/" in text else text
