"""An implementation of one operation, with its scope."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from crtref.conformance import Vector, vectors
from crtref.conformance.protocol import Json
from crtref.conformance.scope import Selection

ANSWERED = ("invalid-input", "no-solution", "ambiguous")
"""Leaving these tags out keeps the vectors that have an answer."""

CLOSED_FORM = (*ANSWERED, "beyond-closed-form", "past-guarantee")


@dataclass(frozen=True)
class Specimen:
    """By default the scope has valid input only, so a fault is not caught by a missing check."""

    op: str
    name: str
    function: Callable[..., Any]
    without: Sequence[str] = ("invalid-input", "empty")
    max_bits: int | None = None

    def in_scope(self) -> list[Vector]:
        """Return its vectors, smallest first."""
        scope = Selection(without=self.without, max_bits=self.max_bits)
        scope.check(())
        return [vector for vector in _smallest_first(self.op) if not scope.excludes(vector)]


@cache
def _smallest_first(op: str) -> list[Vector]:
    return sorted(vectors(op), key=lambda vector: vector.size)


def wrap(value: int, bits: int, *, signed: bool = True) -> int:
    """Keep what a machine integer keeps."""
    half = 1 << bits - 1 if signed else 0
    return (value + half) % (1 << bits) - half


def truncated(value: int, modulus: int) -> int:
    """Return C's remainder, which has the sign of the value."""
    return -(-value % modulus) if value < 0 else value % modulus


def misreading(
    operation: Callable[..., Any], **changes: Callable[[Json], Any]
) -> Callable[..., Any]:
    """Return the reference, run on a misread input."""
    return lambda **given: operation(**given | {key: read(given) for key, read in changes.items()})
