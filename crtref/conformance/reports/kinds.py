"""The three ways to fail, and which failures the code may never have promised to avoid."""

from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction

from crtref.conformance.cases.vectors import Vector
from crtref.conformance.diagnosis import Cause
from crtref.conformance.judge import Reply, Rules, Trouble, rounding_miss
from crtref.core.digits import Rational, rounded, to_decimal

KINDS = {
    "wrong_answers": "Wrong answers",
    "refused_good": "Refusals of good readings",
    "answered_bad": "Answers to readings that it should have refused",
    "other": "Other failures, such as crashes and wrong error codes",
}
_HABITS = {
    "invalid-input": "it does not check its arguments",
    "no-solution": "it does not refuse readings that nothing explains",
    "ambiguous": "it does not refuse readings that fit two values",
    "range-end": "it is loose at the ends of the window",
    "at-bound": "it rounds at the very bound",
}


@dataclass
class Kinds:
    """How many failures are of each kind, and what would excuse them."""

    counts: Counter[str] = field(default_factory=Counter)
    tags: set[str] = field(default_factory=set)
    tolerance: Rational = 0
    is_excusable: bool = True

    def add(self, vector: Vector, reply: Reply, cause: Cause, rules: Rules) -> None:
        """Count a failure."""
        expected = vector.expected.get("error")
        if isinstance(reply, Trouble) or cause is Cause.MALFORMED:
            self.counts["other"] += 1
            self.is_excusable = False
            return
        if reply.get("error") is not None:
            self.counts["other" if expected else "refused_good"] += 1
        else:
            self.counts["answered_bad" if expected else "wrong_answers"] += 1
        if cause is Cause.REFUSES_AT_BOUND:
            self.tags.add("at-bound")
        elif expected and (tag := expected.replace("_", "-")) in vector.tags:
            self.tags.add(tag)
        elif cause is Cause.ROUNDED and (needed := rounding_miss(vector, reply, rules)):
            self.tolerance = max(self.tolerance, rounded(Fraction(needed), 1, "ROUND_CEILING"))
        elif "range-end" in vector.tags:
            self.tags.add("range-end")
        else:
            self.is_excusable = False

    @property
    def without(self) -> list[str]:
        """The tags to leave out."""
        return [tag for tag in _HABITS if tag in self.tags]

    @property
    def flags(self) -> list[str]:
        """The flags that excuse every failure; none if some failure has no excuse."""
        tags = ["--without", ",".join(self.without)] if self.tags else []
        tolerance = ["--tolerance", to_decimal(self.tolerance)] if self.tolerance else []
        return [*tags, *tolerance] if self.is_excusable else []

    @property
    def habits(self) -> str:
        """Say what the excusable failures show of the code."""
        rounding = ["its answers are rounded"] if self.tolerance else []
        return "; ".join([*(_HABITS[tag] for tag in self.without), *rounding])
