"""Which vectors run: the user's selection, and the scope that an implementation declares."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

from crtref.conformance.protocol import OPERATIONS, Json, read_field
from crtref.conformance.representatives import as_representative
from crtref.conformance.tags import TAGS
from crtref.conformance.vector_files import Vector
from crtref.core.digits import shorten
from crtref.core.errors import InvalidInputError
from crtref.core.numbers import integer_from

_Rule = Callable[[Vector, Any], str | None]
"""Given a vector and a filter's value, returns the reason to leave the vector out, or None."""


@dataclass(frozen=True)
class Filter:
    """One way of selecting cases, with the flag that sets it."""

    flag: str
    help: str
    rule: _Rule
    least: int | None = None
    """The least value of a filter that takes a number. Any other takes a list of names."""


def _by_names(flag: str, text: str, rule: _Rule) -> Any:
    return field(default=(), metadata={"filter": Filter(flag, text, rule)})


def _by_number(flag: str, text: str, rule: _Rule, *, least: int) -> Any:
    return field(default=None, metadata={"filter": Filter(flag, text, rule, least)})


@dataclass(frozen=True)
class Selection:
    """Filters on vectors. A filter that is empty or None keeps every vector.

    To add a filter, add a field here. Every command that selects cases then has its flag.

    A sweep (runs/sweep.py) applies the filters to only one of the readings that have the same tags.
    If a new filter can tell such readings apart, as `max_bits` can, the sweep must be told too.
    """

    ops: Sequence[str] = _by_names(
        "--op",
        "Only these operations.",
        lambda vector, ops: None if vector.op in ops else f"operation {vector.op}",
    )
    ids: Sequence[str] = _by_names(
        "--id",
        "Only the cases with these ids.",
        lambda vector, ids: None if vector.id in ids else "other ids",
    )
    tags: Sequence[str] = _by_names(
        "--tag",
        "Only cases with any of these tags.",
        lambda vector, tags: None if any(tag in vector.tags for tag in tags) else "other tags",
    )
    without: Sequence[str] = _by_names(
        "--without",
        "Leave out cases with any of these tags.",
        lambda vector, tags: next((f"tag {tag}" for tag in tags if tag in vector.tags), None),
    )
    max_bits: int | None = _by_number(
        "--max-bits",
        "Only cases whose numbers fit in N bits.",
        lambda vector, n: f"more than {n} bits" if vector.bits > n else None,
        least=1,
    )
    min_moduli: int | None = _by_number(
        "--min-moduli",
        "Only cases with at least N moduli.",
        lambda vector, n: f"fewer than {n} moduli" if len(vector.input["moduli"]) < n else None,
        least=0,
    )
    max_moduli: int | None = _by_number(
        "--max-moduli",
        "Only cases with at most N moduli.",
        lambda vector, n: f"more than {n} moduli" if len(vector.input["moduli"]) > n else None,
        least=0,
    )

    @cached_property
    def filters_in_use(self) -> list[tuple[Filter, Any]]:
        """Each filter that is set, with its value."""
        in_use = []
        for name, criterion in FILTERS.items():
            value = getattr(self, name)
            is_set = bool(value) if criterion.least is None else value is not None
            if is_set:
                in_use.append((criterion, value))
        return in_use

    def excludes(self, vector: Vector) -> str | None:
        """Return the first reason to leave a vector out, if there is one."""
        for criterion, value in self.filters_in_use:
            if reason := criterion.rule(vector, value):
                return reason
        return None

    def check_names(self) -> None:
        """Refuse an unknown operation or tag, so that a typo cannot give a passing run."""
        _require_known("operation", self.ops, OPERATIONS)
        _require_known("tag", [*self.tags, *self.without], TAGS)

    def check(self, vectors: Iterable[Vector]) -> None:
        """Refuse an unknown operation or tag, or an id that none of these vectors has."""
        self.check_names()
        if self.ids and (unknown := set(self.ids) - {vector.id for vector in vectors}):
            raise InvalidInputError(f"no vector has the id {min(unknown)!r}")


FILTERS: dict[str, Filter] = {entry.name: entry.metadata["filter"] for entry in fields(Selection)}
"""Each filter, by the name of its field in `Selection`."""


@dataclass(frozen=True)
class Implementation:
    """What an adapter declares in its reply to `hello`."""

    name: str
    version: str = ""
    scope: Selection = Selection()
    promises: str = ""
    representative: str = "least"


def read_hello(reply: Json) -> Implementation:
    """Read the reply to `hello`, or say what is wrong with it."""
    output = reply.get("output")
    if not isinstance(output, dict):
        reason = reply.get("message") or reply.get("error") or "it has no `output` object"
        raise InvalidInputError(f"the reply to hello: {shorten(str(reason), 400)}")
    ops, without = (
        _names_in(output.get("ops"), "ops"),
        _names_in(output.get("without") or [], "without"),
    )
    if not ops:
        raise InvalidInputError("the reply to hello: `ops` is empty, so nothing can run")
    scope = Selection(
        ops=ops,
        without=without,
        max_bits=_limit_in(output, "max_bits", least=1),
        min_moduli=_limit_in(output, "min_moduli", least=0),
        max_moduli=_limit_in(output, "max_moduli", least=0),
    )
    return Implementation(
        name=_text_in(output, "name") or "unnamed",
        version=_text_in(output, "version"),
        scope=scope,
        promises=_text_in(output, "promises"),
        representative=as_representative(output.get("representative") or "least"),
    )


def _names_in(value: object, key: str) -> list[str]:
    if not isinstance(value, list) or not all(isinstance(name, str) for name in value):
        raise InvalidInputError(f"the reply to hello: `{key}` must be a list of strings")
    return value


def _limit_in(output: Json, key: str, *, least: int) -> int | None:
    if output.get(key) is None:
        return None
    # A report writes the limit as a JSON number, so it must not be huge.
    return min(integer_from(least, read_field(output, key), key), 1 << 62)


def _text_in(output: Json, key: str) -> str:
    return shorten(str(output.get(key) or ""), 600)


def _require_known(kind: str, names: Iterable[str], known: Iterable[str]) -> None:
    for name in names:
        if name not in known:
            raise InvalidInputError(f"unknown {kind} {name!r}; choose from {', '.join(known)}")
