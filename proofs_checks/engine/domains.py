"""A domain of cases, written once, to be walked in full or sampled."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, combinations, combinations_with_replacement, islice, product
from types import SimpleNamespace
from typing import Any, Literal

Case = SimpleNamespace
"""`size`, and an attribute for each axis. One object is reused during a walk."""


@dataclass(frozen=True)
class Tuples:
    """All tuples of these lengths: in "any" order, "sorted", or "distinct" and ascending."""

    values: range
    lengths: Sequence[int]
    order: Literal["any", "sorted", "distinct"] = "any"

    def __iter__(self) -> Iterator[tuple[int, ...]]:
        if self.order == "any":
            return chain.from_iterable(product(self.values, repeat=n) for n in self.lengths)
        choose = combinations if self.order == "distinct" else combinations_with_replacement
        return chain.from_iterable(choose(self.values, n) for n in self.lengths)


Axis = Callable[[Case], Sequence[Any] | Tuples]


class Domain:
    """Named axes, in order. Each is a function of `size` and the axes before it.

    >>> pairs = Domain(a=lambda c: range(c.size), b=lambda c: range(c.a))
    >>> [(case.a, case.b) for case in pairs.cases(3)]
    [(1, 0), (2, 0), (2, 1)]
    """

    def __init__(self, **axes: Axis) -> None:
        if not axes or "size" in axes:
            raise ValueError("a domain needs at least one axis, and none named size")
        self.axes = axes

    def extended(self, **axes: Axis) -> "Domain":
        """Return the domain with more axes, or with some replaced in their place."""
        return Domain(**(self.axes | axes))

    def values(self, case: Case) -> dict[str, Any]:
        """Copy a case's values out."""
        return {name: getattr(case, name) for name in self.axes}

    def cases(self, size: int) -> Iterator[Case]:
        """Walk the whole domain."""
        return _walk(Case(size=size), list(self.axes.items()))

    def shard(self, size: int, index: int, shards: int) -> Iterator[tuple[int, Iterator[Case]]]:
        """Walk one of `shards` interleaved parts, as blocks numbered in the domain's order."""
        axes = list(self.axes.items())
        depth = next(
            (n for n in range(1, len(axes)) if _has(_walk(Case(size=size), axes[:n]), shards)),
            len(axes),
        )
        name, axis = axes[depth - 1]
        # Each parent starts the stride at another place, so short axes spread over the shards.
        for parent, case in enumerate(_walk(Case(size=size), axes[: depth - 1])):
            start, values = (index - parent * 37) % shards, axis(case)
            part = (
                values[start::shards]
                if isinstance(values, range)
                else islice(values, start, None, shards)
            )
            for turn, value in enumerate(part):
                setattr(case, name, value)
                yield (parent << 96) + start + turn * shards, _walk(case, axes[depth:])


def _has(cases: Iterator[Case], least: int) -> bool:
    return next(islice(cases, least - 1, None), None) is not None


def _walk(case: Case, axes: list[tuple[str, Axis]]) -> Iterator[Case]:
    if not axes:
        yield case
        return
    (name, axis), *rest = axes
    slots = vars(case)
    for slots[name] in axis(case):
        if rest:
            yield from _walk(case, rest)
        else:
            yield case
