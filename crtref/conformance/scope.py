"""Which vectors run: the user's selection, and the scope that an implementation declares."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from crtref.conformance.protocol import OPERATIONS, Json, read_field
from crtref.conformance.representatives import as_representative
from crtref.conformance.tags import TAGS
from crtref.conformance.vector_files import Vector
from crtref.core.digits import shorten
from crtref.core.errors import InvalidInputError
from crtref.core.numbers import integer_from


@dataclass(frozen=True)
class Selection:
    """A filter on vectors. An empty `ops`, `tags` or `ids` lets all through."""

    ops: Sequence[str] = ()
    tags: Sequence[str] = ()
    ids: Sequence[str] = ()
    without: Sequence[str] = ()
    max_bits: int | None = None
    min_moduli: int | None = None
    max_moduli: int | None = None

    def check(self, vectors: Iterable[Vector]) -> None:
        """Refuse a name that selects nothing; a typing slip must not pass as a green run."""
        _require_known("operation", self.ops, OPERATIONS)
        _require_known("tag", [*self.tags, *self.without], TAGS)
        if self.ids and (unknown := set(self.ids) - {vector.id for vector in vectors}):
            raise InvalidInputError(f"no vector has the id {min(unknown)!r}")

    @property
    def flags(self) -> list[str]:
        """The command line that selects the same, but for the ids."""
        lists = {"--op": self.ops, "--tag": self.tags, "--without": self.without}
        limits = {
            "--max-bits": self.max_bits,
            "--min-moduli": self.min_moduli,
            "--max-moduli": self.max_moduli,
        }
        given = {flag: ",".join(names) for flag, names in lists.items() if names}
        given |= {flag: str(limit) for flag, limit in limits.items() if limit is not None}
        return [word for pair in given.items() for word in pair]

    def excludes(self, vector: Vector) -> str | None:
        """Return the first reason to leave a vector out, if there is one."""
        if self.ops and vector.op not in self.ops:
            return f"operation {vector.op}"
        if self.ids and vector.id not in self.ids:
            return "other ids"
        if self.tags and not any(tag in vector.tags for tag in self.tags):
            return "other tags"
        for tag in self.without:
            if tag in vector.tags:
                return f"tag {tag}"
        if self.max_bits is not None and vector.bits > self.max_bits:
            return f"more than {self.max_bits} bits"
        if self.min_moduli is not None and len(vector.input["moduli"]) < self.min_moduli:
            return f"fewer than {self.min_moduli} moduli"
        if self.max_moduli is not None and len(vector.input["moduli"]) > self.max_moduli:
            return f"more than {self.max_moduli} moduli"
        return None


@dataclass(frozen=True)
class Implementation:
    """What an adapter says of itself in its reply to `hello`."""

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
    ops, without = output.get("ops"), output.get("without") or []
    for field, names in (("ops", ops), ("without", without)):
        if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
            raise InvalidInputError(f"the reply to hello: `{field}` must be a list of strings")
    if not ops:
        raise InvalidInputError("the reply to hello: `ops` is empty, so nothing can run")
    limits = (
        None
        if output.get(field) is None
        else min(integer_from(least, read_field(output, field), field), 1 << 62)
        for field, least in (("max_bits", 1), ("min_moduli", 0), ("max_moduli", 0))
    )
    name, version, promises = (
        shorten(str(output.get(field) or ""), 600) for field in ("name", "version", "promises")
    )
    scope = Selection(ops, (), (), without, *limits)
    representative = as_representative(output.get("representative") or "least")
    return Implementation(name or "unnamed", version, scope, promises, representative)


def _require_known(kind: str, names: Iterable[str], known: Iterable[str]) -> None:
    for name in names:
        if name not in known:
            raise InvalidInputError(f"unknown {kind} {name!r}; choose from {', '.join(known)}")
