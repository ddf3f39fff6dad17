"""Counting work that is done, for whoever shows it."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass
class Progress:
    """`show` is told what is done and the total, which is None until it is known."""

    show: Callable[[float, float | None], None] = lambda done, total: None
    done: int = 0
    total: int | None = None

    def begin(self, total: int | None) -> None:
        """Start counting another stage of the work."""
        self.done, self.total = 0, total

    def advance(self, steps: int = 1) -> None:
        """Count more work."""
        self.done += steps
        self.show(self.done, self.total)
