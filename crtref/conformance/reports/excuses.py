"""Failures that the code may never have promised to avoid, and the flags that declare them.

Flags are advised only if every failure is harmless, and if the same replies, judged with those
flags, pass and still test something.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from crtref.conformance.diagnosis import Cause, bounds_of, is_near_miss
from crtref.conformance.judge import (
    Reply,
    Rules,
    Trouble,
    accuracy_of,
    judged_fields,
    needed_tolerance,
    tolerance_of,
    turn_limit_of,
    worst_miss,
)
from crtref.conformance.protocol import OPERATIONS, Json, numbers_in, read_field, read_input
from crtref.conformance.vector_files import Vector
from crtref.core.digits import Rational, rounded, to_decimal
from crtref.core.errors import LimitExceededError
from crtref.core.limits import Budget
from crtref.solvers.one.explanations import Explanations
from crtref.solvers.one.model import Model

REFUSAL_TAGS = ("invalid-input", "no-solution", "ambiguous")
_HABITS = {
    "invalid-input": "it does not check its arguments",
    "no-solution": "it does not refuse readings that nothing explains",
    "ambiguous": "it does not refuse readings that fit two values",
    "range-end": "it is loose at the ends of the window",
    "at-bound": "it rounds at the very bound",
}

Kind = tuple[str, tuple[str, ...]]
"""An operation, and the tags of one of its cases."""


class Advice(NamedTuple):
    """Tags to leave out, and a tolerance, which is 0 if none is needed."""

    without: list[str]
    tolerance: Rational

    @property
    def flags(self) -> list[str]:
        """The words to add to the command."""
        words = ["--without", ",".join(self.without)] if self.without else []
        return [*words, "--tolerance", to_decimal(self.tolerance)] if self.tolerance else words

    @property
    def habits(self) -> str:
        """What the failures show of the code."""
        rounding = ["its answers are rounded"] if self.tolerance else []
        return "; ".join([*(_HABITS[tag] for tag in self.without), *rounding])


@dataclass
class Excuses:
    """What would excuse the failures of a run so far."""

    are_all_harmless: bool = True
    tags: set[str] = field(default_factory=set)
    tagged: set[frozenset[str]] = field(default_factory=set)
    """For each failure that a tag excuses, all of its tags that could."""
    tolerance: Rational = 0
    failed_ops: set[str] = field(default_factory=set)
    rounded_kinds: set[Kind] = field(default_factory=set)
    """The cases that pass with that tolerance."""
    known_tolerances: list[tuple[tuple[str, ...], Rational]] = field(default_factory=list)
    """The tags of each known failure that a tolerance would make stale, and the least that does."""

    def add_failure(self, vector: Vector, reply: Reply, cause: Cause, rules: Rules) -> None:
        """Find the flag that excuses one more failure, if it is harmless."""
        self.failed_ops.add(vector.op)
        if not self.are_all_harmless:
            return
        if isinstance(reply, Trouble) or cause is Cause.MALFORMED:
            self.are_all_harmless = False
        elif cause is Cause.ROUNDED and (needed := _slight_tolerance(vector, reply, rules)):
            self.tolerance = max(self.tolerance, rounded(Fraction(needed), 1, "ROUND_CEILING"))
            self.rounded_kinds.add((vector.op, vector.tags))
        elif tag := _excusing_tag(vector, reply, cause, rules):
            self.tags.add(tag)
            self.tagged.add(frozenset(_HABITS.keys() & vector.tags))
        else:
            self.are_all_harmless = False

    def add_known_failure(self, vector: Vector, reply: Reply, rules: Rules) -> None:
        """Note a listed failure, which must go on failing."""
        if needed := needed_tolerance(vector, reply, rules):
            self.known_tolerances.append((vector.tags, needed))

    def advice(self, passed: Iterable[Kind]) -> Advice | None:
        """Return the fewest flags with which the run passes, given the cases that passed."""
        if not self.failed_ops or not self.are_all_harmless:
            return None
        without = set(self.tags)
        for tag in reversed(_HABITS):
            if all(tags & (without - {tag}) for tags in self.tagged):
                without.discard(tag)
        kept_known = (needed for tags, needed in self.known_tolerances if without.isdisjoint(tags))
        if any(needed <= self.tolerance for needed in kept_known):
            return None
        # Refusals alone test nothing: code that refuses everything passes those.
        untelling = {*without, *REFUSAL_TAGS}
        tested = {op for op, tags in (*passed, *self.rounded_kinds) if untelling.isdisjoint(tags)}
        if not self.failed_ops <= tested:
            return None
        return Advice([tag for tag in _HABITS if tag in without], self.tolerance)


def _slight_tolerance(vector: Vector, reply: Json, rules: Rules) -> Rational | None:
    """Return the tolerance that an answer needs, unless it loses more than the readings tell."""
    needed = needed_tolerance(vector, reply, rules)
    if needed is None or not judged_fields(vector.op)[0].startswith("estimate"):
        return needed
    slight = Fraction(min(read_field(vector.input, "moduli")), 100)
    if "integer-unknown" in vector.tags or not OPERATIONS[vector.op].is_measurement:
        slight = min(slight, Fraction(1, 4))
    return needed if needed <= max(slight, *bounds_of(vector)) else None


def _excusing_tag(vector: Vector, reply: Json, cause: Cause, rules: Rules) -> str | None:
    """Return the tag that leaves out a failure, unless the answer is far from the truth."""
    expected, has_answered = vector.expected.get("error"), reply.get("error") is None
    if expected == "ambiguous" and has_answered:
        if not _fits_the_readings(vector, reply, rules):
            return None
        # A strict bound may have hidden the other explanation.
        return "at-bound" if "at-bound" in vector.tags else "ambiguous"
    if cause is Cause.REFUSES_AT_BOUND:
        return "at-bound"
    if expected:
        tag = expected.replace("_", "-")
        return tag if tag in vector.tags else None
    if "range-end" not in vector.tags:
        return None
    miss = worst_miss(vector, reply, rules) if has_answered else None
    return "range-end" if miss is None or is_near_miss(vector, miss) else None


def _fits_the_readings(vector: Vector, reply: Json, rules: Rules) -> bool:
    """Say whether an answer to ambiguous readings is near one of their explanations.

    Of several values, each must be near a value that has an entry in every list.
    """
    given = read_input(vector.op, vector.input)
    estimates = list(numbers_in(read_field(reply["output"], judged_fields(vector.op)[0])))
    if len(estimates) != given.get("count", 1):
        return False
    room = accuracy_of(vector) + tolerance_of(vector, rules) if vector.op != "gcrt" else 0
    if vector.op != "gcrt" and (limit := turn_limit_of(vector)) is not None:
        room = min(room, limit)
    try:
        return all(_is_explained_near(x, room, vector, given) for x in estimates)
    except LimitExceededError:
        return False


def _is_explained_near(estimate: Rational, room: Rational, vector: Vector, given: Json) -> bool:
    moduli, low, high = given["moduli"], estimate - room, estimate + room
    if not given.get("cyclic"):
        low = max(low, given.get("start", 0))
        if (end := given.get("end", given.get("range"))) is not None:
            high = min(high, end)
    lists = given.get("residue_sets") or [[r] if r is not None else None for r in given["residues"]]
    nearest = [
        min(row, key=lambda r: min((r - estimate) % m, (estimate - r) % m)) if row else None
        for row, m in zip(lists, moduli, strict=True)
    ]
    bounds = [0] * len(moduli) if vector.op == "gcrt" else bounds_of(vector)
    is_integer = not OPERATIONS[vector.op].is_measurement or given["unknown"] == "integer"
    model = Model(tuple(moduli), tuple(bounds), low, high, is_integer, given.get("outliers", 0))
    return low <= high and Explanations(model, nearest, Budget()).any() is not None
