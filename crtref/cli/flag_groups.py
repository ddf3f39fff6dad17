"""Groups of flags that several commands share.

A group is a frozen dataclass whose fields are typer parameters, or other groups. Each field is
named after its flag: `max_bits` is `--max-bits`. A command takes a group as one parameter:

>>> from dataclasses import dataclass
>>> @dataclass(frozen=True)
... class Size:
...     width: int = 1
...     height: int = 1
>>> @takes_flag_groups
... def draw(size: Size, colour: str = "red") -> None:
...     print(size, colour)
>>> list(signature(draw).parameters)
['width', 'height', 'colour']
>>> draw(width=3, height=1, colour="blue")
Size(width=3, height=1) blue
>>> as_words(Size(width=3))
['--width', '3']

Where the flags come from a table, a function can stand in for the dataclass; see `BuiltBy`.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass
from functools import wraps
from inspect import Parameter, Signature, signature
from typing import Any, get_args

import typer


@dataclass(frozen=True)
class BuiltBy:
    """In `Annotated[T, BuiltBy(function)]`, a group whose flags are the function's parameters."""

    function: Callable[..., object]


def option(flag: str, metavar: str | None, text: str, section: str, **limits: Any) -> Any:
    """Declare a flag: its name, a name for its value, its help, and its section of --help."""
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel=section, **limits)


def takes_flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Let a command take groups as parameters.

    Typer reads a function's signature and knows nothing of groups. So it is given a wrapper whose
    signature lists every flag, and which packs the flags' values back into their groups.
    """
    parameters = list(_flat_parameters(command))

    @wraps(command)
    def wrapper(**values: object) -> None:
        _call_with_groups(command, values)

    wrapper.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper


def flags_in(group: Callable[..., object]) -> tuple[str, ...]:
    """Return the names of a group's flags, like "--max-bits"."""
    return tuple(_flag_name(parameter.name) for parameter in _flat_parameters(group))


def as_words(group: Any) -> list[str]:
    """Write a group of single-valued flags back as words, leaving out those at their defaults."""
    words = []
    for field in fields(group):
        value, flag = getattr(group, field.name), _flag_name(field.name)
        if is_dataclass(value):
            words += as_words(value)
        elif value != field.default:
            words += [flag, str(value)]
    return words


def _flag_name(field_name: str) -> str:
    return "--" + field_name.replace("_", "-")


def _flat_parameters(function: Callable[..., object]) -> Iterator[Parameter]:
    """Yield the parameters of a command or a group, with each group replaced by its flags."""
    for parameter in signature(function).parameters.values():
        if builder := _group_builder(parameter):
            yield from _flat_parameters(builder)
        else:
            yield parameter.replace(kind=Parameter.KEYWORD_ONLY)


def _call_with_groups(function: Callable[..., object], values: Mapping[str, object]) -> object:
    """Call a command, or build a group, from the values of all the flags."""
    arguments = {}
    for name, parameter in signature(function).parameters.items():
        if builder := _group_builder(parameter):
            arguments[name] = _call_with_groups(builder, values)
        else:
            arguments[name] = values[name]
    return function(**arguments)


def _group_builder(parameter: Parameter) -> Callable[..., object] | None:
    """Return the class or function that builds a parameter from flags, if it is a group."""
    annotation = parameter.annotation
    for marker in get_args(annotation):
        if isinstance(marker, BuiltBy):
            return marker.function
    return annotation if isinstance(annotation, type) and is_dataclass(annotation) else None
