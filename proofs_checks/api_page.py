"""docs/api.md, from the signatures and docstrings of the public names."""

import dataclasses
import enum
import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import crtref
import proofs_checks
from crtref import certificates, conformance
from crtref.applications import design, waveforms
from crtref.core.numbers import Exact

_HEAD = """# API reference

This page lists the Python interface. The names on it,
the functions of `crtref.paper` (see the [ledger](ledger.md)), the commands
and the protocol are public and stay compatible. Everything else may change.

`Exact` is any of the [accepted number types](operations.md#numbers-and-errors). A function raises
`InvalidInputError` for a bad argument, and `LimitExceededError` past a [limit](limits.md), beside
what is listed here. A name that ends in `=` is given by keyword."""
_CLASSES_WITH_METHODS = (crtref.Decoder, crtref.Instrument)
# Their docstrings list their public members.
_CLASSES_WITH_PRIVATE_FIELDS = (conformance.Margin, conformance.Report)


def api_page() -> Iterator[str]:
    """Yield the page, a block at a time."""
    yield _HEAD
    for module in (crtref, conformance, certificates, proofs_checks, waveforms, design):
        yield f"\n## `{module.__name__}`"
        for name in sorted(module.__all__, key=lambda name: name[0].isupper()):
            yield f"\n### `{name}`"
            yield from _member(name, getattr(module, name))


def _member(name: str, member: Any) -> Iterator[str]:
    summary, explained, raised = _sections(member)
    if inspect.isclass(member) and issubclass(member, Exception):
        code = getattr(member, "code", None)
        yield f"\n{summary}" + (f" Code: `{code}`." if code else "")
    elif inspect.isclass(member) and issubclass(member, enum.Enum):
        yield f"\n{summary} " + ", ".join(f"`{x.name}` = {x.value}" for x in member) + "."
    elif member in _CLASSES_WITH_PRIVATE_FIELDS:
        yield f"\n{summary}"
    elif dataclasses.is_dataclass(member):
        public = (field for field in dataclasses.fields(member) if field.name[0] != "_")
        fields = (f"`{field.name}: {_type(field.type)}`" for field in public)
        yield f"\n{summary} Fields: {', '.join(fields)}."
    elif explained:
        yield from _function(member, summary, explained)
    else:
        yield f"\n`{name}{_signature(member)}`\n\n{summary}"
    if raised:
        yield "\n" + "\n".join(f"- Raises `{error}`: {text}" for error, text in raised.items())
    if member in _CLASSES_WITH_METHODS:
        yield ""
        yield from (_method(member, name) for name in vars(member) if not name.startswith("_"))


def _function(function: Any, summary: str, explained: dict[str, str]) -> Iterator[str]:
    """A parameter that the docstring does not explain is an error here."""
    signature = inspect.signature(function)
    is_silent = inspect.isclass(function) or signature.return_annotation is None
    yield f"\n{summary}" + (
        "" if is_silent else f" Returns `{_type(signature.return_annotation)}`."
    )
    yield "\n| parameter | type | default | meaning |\n|---|---|---|---|"
    for name, parameter in signature.parameters.items():
        default = "" if parameter.default is parameter.empty else f"`{parameter.default!r}`"
        positional = "" if parameter.kind is parameter.POSITIONAL_OR_KEYWORD else "="
        label = f"**{name}" if parameter.kind is parameter.VAR_KEYWORD else name + positional
        cells = f"`{label}`", f"`{_type(parameter.annotation)}`", default, explained[name]
        yield "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def _method(owner: type, name: str) -> str:
    member = getattr(owner, name)
    is_attribute = isinstance(member, property | cached_property)
    text = " ".join(_sections(member)[0].split())
    return f"- `{name}{'' if is_attribute else _signature(member)}`: {text}"


def _sections(member: Any) -> tuple[str, dict[str, str], dict[str, str]]:
    """Split a docstring into its summary, its `Args` and its `Raises`."""
    text = (inspect.getdoc(member) or "").partition(">>>")[0]
    text, _, raised = text.partition("\nRaises:\n")
    summary, _, explained = text.partition("\nArgs:\n")

    def items(section: str) -> dict[str, str]:
        pairs = re.findall(r"^    (\w+): (.*(?:\n {8}.*)*)", section, re.M)
        return {name: " ".join(words.split()) for name, words in pairs}

    return summary.strip(), items(explained), items(raised)


def _signature(function: Any) -> str:
    signature = inspect.signature(function)
    shown = [p for p in signature.parameters.values() if p.name != "self"]
    returned = signature.empty if inspect.isclass(function) else signature.return_annotation
    return _type(str(signature.replace(parameters=shown, return_annotation=returned)))


def _type(annotation: Any) -> str:
    text = annotation if isinstance(annotation, str) else inspect.formatannotation(annotation)
    text = text.replace("typing.", "").replace(str(Exact).replace("typing.", ""), "Exact")
    return re.sub(r"\b(?:[a-z_]+\.)+(?=\w)", "", text)
