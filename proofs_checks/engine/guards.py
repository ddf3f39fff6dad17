"""Checks on the checks: ways in which a claim could pass and show nothing."""

import sys
from collections.abc import Iterator
from inspect import isclass
from types import FrameType
from typing import Any

from proofs_checks.engine.claims import Entry
from proofs_checks.engine.domains import Case, Domain


def uncalled(entry: Entry) -> list[str]:
    """Return the functions that an entry lists, and that its sweep never calls."""
    waiting = {_code(function): function.__name__ for function in entry.functions}

    def notice(frame: FrameType, event: str, argument: object) -> None:
        waiting.pop(frame.f_code, None)

    earlier = sys.getprofile()
    sys.setprofile(notice)
    try:
        for case in entry.domain.cases(entry.size):
            if entry.hypothesis(case):
                entry.predicate(case)
            if not waiting:
                break
    finally:
        sys.setprofile(earlier)
    return sorted(waiting.values())


def _code(function: Any) -> object:
    return (function.__init__ if isclass(function) else function).__code__


def repair_meets_the_fault(printed: Entry, repair: Entry) -> bool:
    """Say whether the repair is swept over a case at which the printed claim fails.

    The printed claim's own axes fill in what the repair's domain lacks.
    """
    if not printed.domain.axes.keys() & repair.domain.axes.keys():
        return False
    return any(
        printed.hypothesis(case) and not printed.predicate(case)
        for case in _shared_cases(printed, repair)
    )


def _shared_cases(printed: Entry, repair: Entry) -> Iterator[Case]:
    names, axes = list(repair.domain.axes), repair.domain.axes
    last = max(index for index, name in enumerate(names) if name in printed.domain.axes)
    own = {name: axis for name, axis in printed.domain.axes.items() if name not in axes}
    return Domain(**{name: axes[name] for name in names[: last + 1]}, **own).cases(repair.size)
