"""The vector files: where they are, and reading them with their checksums."""

import hashlib
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import groupby, islice
from pathlib import Path

from crtref.conformance import protocol
from crtref.conformance.protocol import Json
from crtref.core.errors import InvalidInputError
from crtref.files.writing import write_tree

FORMAT = "crtref-vectors"
FORMAT_VERSION = "1"
MANIFEST = "SHA256SUMS"
EDITION = 3
"""Of the cases that are made for fixed moduli, and of the rules that judge all cases."""

_FIRST_COUNTS = {
    "crt": 2393,
    "shift_distance": 332,
    "error_bound": 501,
    "staircase": 244,
    "dynamic_range": 683,
    "robust_crt": 1763,
    "gcrt": 528,
    "robust_gcrt": 597,
}


@dataclass(frozen=True, slots=True)
class Vector:
    """One request and what is expected of its reply, both in the protocol's form."""

    id: str
    op: str
    input: Json
    expected: Json
    tags: tuple[str, ...]
    bits: int
    statement: str = ""
    notes: str = ""

    @property
    def size(self) -> tuple[int, int, int, str]:
        """Orders inputs from the easiest to read to the hardest."""
        text = protocol.dumps(self.input)
        return len(text), self.bits, len(self.tags), text


@dataclass(frozen=True)
class Suite:
    """Vectors, a SHA-256 that pins them, and what they were made for if they are not the files'.

    `ops` are the operations that it has all the cases of.
    """

    vectors: tuple[Vector, ...]
    digest: str
    origin: Json = field(default_factory=lambda: {"kind": "vectors"})
    ops: Collection[str] = tuple(protocol.OPERATIONS)
    edition: int = EDITION

    @cached_property
    def by_id(self) -> dict[str, Vector]:
        """Each vector under its id."""
        return {vector.id: vector for vector in self.vectors}


Editions = Callable[[int], Suite]
"""Makes a suite in any edition, so that stored answers and known failures can find their own."""


def made_suite(
    vectors: Iterable[Vector], origin: Json, ops: Collection[str], edition: int = EDITION
) -> Suite:
    """Return a suite of cases that no file holds, each once."""
    found: dict[str, Vector] = {}
    for vector in vectors:
        found.setdefault(vector.id, vector)
    content = protocol.dumps([[v.id, v.input, v.expected] for v in found.values()])
    digest = hashlib.sha256(content.encode()).hexdigest()
    return Suite(tuple(found.values()), digest, origin, ops, edition)


def vector_id(op: str, given: Json) -> str:
    """Name a vector by its input, so that the name never changes."""
    content = protocol.dumps([op, sorted(given.items())])
    return f"{op}-{hashlib.sha256(content.encode()).hexdigest()[:10]}"


def builtin_directory() -> Path:
    """Return the vectors that a wheel carries, or else the checkout's."""
    package = Path(__file__).resolve().parents[1]
    return packaged if (packaged := package / "_vectors").is_dir() else package.parent / "vectors"


@cache
def builtin_suite() -> Suite:
    """Return the suite of this release."""
    return load_suite(builtin_directory())


def first_golden_edition(suite: Suite) -> Suite:
    """Return the golden vectors that the first release had. Later ones were put after them."""
    by_op = groupby(suite.vectors, key=lambda vector: vector.op)
    kept = (vector for op, vectors in by_op for vector in islice(vectors, _FIRST_COUNTS.get(op, 0)))
    return made_suite(kept, suite.origin | {"edition": "1"}, list(_FIRST_COUNTS), 1)


def load_suite(directory: Path) -> Suite:
    """Read the files that a manifest lists, and refuse any that was altered."""
    vectors: list[Vector] = []
    for name, content in _verified_files(directory).items():
        if "/" in name:
            continue
        document = protocol.loads(content, name)
        if (document.get("format"), document.get("version")) != (FORMAT, FORMAT_VERSION):
            raise InvalidInputError(f"{name}: not a vector file of version {FORMAT_VERSION}")
        try:
            vectors += (_vector(document["op"], entry) for entry in document["vectors"])
        except (KeyError, TypeError, ValueError) as error:
            raise InvalidInputError(f"{name}: a vector is malformed ({error!r})") from None
    order = list(protocol.OPERATIONS)
    vectors.sort(key=lambda vector: order.index(vector.op))
    return Suite(tuple(vectors), hashlib.sha256((directory / MANIFEST).read_bytes()).hexdigest())


def export_suite(destination: Path) -> int:
    """Copy the vectors, schemas and manifest to a new or empty directory; count the files."""
    if destination.exists() and any(destination.iterdir()):
        raise InvalidInputError(f"{destination}: not empty; choose a new directory")
    files = _verified_files(builtin_directory())
    files[MANIFEST] = (builtin_directory() / MANIFEST).read_bytes()
    write_tree(destination, files)
    return len(files)


def _verified_files(directory: Path) -> dict[str, bytes]:
    files = {}
    for line in (directory / MANIFEST).read_text("utf-8", "replace").splitlines():
        digest, _, name = line.partition("  ")
        files[name] = (directory / name).read_bytes()
        if hashlib.sha256(files[name]).hexdigest() != digest:
            raise InvalidInputError(f"{directory / name}: does not match its sum in {MANIFEST}")
    return files


def _vector(op: str, entry: Json) -> Vector:
    if op not in protocol.OPERATIONS:
        raise ValueError(f"unknown operation {op}")
    return Vector(
        id=entry["id"],
        op=op,
        input=entry["input"],
        expected=entry["expected"],
        tags=tuple(entry["tags"]),
        bits=int(entry["bits"]),
        statement=entry["statement"],
        notes=entry["notes"],
    )
