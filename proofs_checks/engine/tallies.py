"""Counting the cases of one shard."""

from dataclasses import dataclass

from crtref.conformance.protocol import Json, to_wire
from proofs_checks.engine.claims import Claim
from proofs_checks.engine.domains import Case


@dataclass
class Tally:
    """Of `cases`, `met` met the hypothesis and `failures` broke the predicate.

    `counterexample` is the first failure in the domain's order, and `position` its place there.
    """

    cases: int = 0
    met: int = 0
    failures: int = 0
    counterexample: Json | None = None
    position: int = 0

    @property
    def holds(self) -> bool:
        """Whether nothing failed. A sweep in which no case met the hypothesis shows nothing."""
        return self.met > 0 and not self.failures

    def plus(self, other: "Tally") -> "Tally":
        """Combine two tallies; the order does not matter."""
        first = min(self, other, key=lambda tally: (not tally.failures, tally.position))
        counts = self.cases + other.cases, self.met + other.met, self.failures + other.failures
        return Tally(*counts, first.counterexample, first.position)


def written(claim: Claim, case: Case) -> Json:
    """Return a case as JSON, with numbers as strings."""
    return {name: _plain(to_wire(value)) for name, value in claim.domain.values(case).items()}


def _plain(value: object) -> object:
    if isinstance(value, list):
        return [_plain(entry) for entry in value]
    return value if isinstance(value, str | bool) else repr(value)


def count_shard(claim: Claim, size: int, index: int = 0, shards: int = 1) -> Tally:
    """Run one shard. An exception in the claim is a failure of that case."""
    tally = Tally()
    hypothesis, predicate = claim.hypothesis, claim.predicate
    for position, cases in claim.domain.shard(size, index, shards):
        for case in cases:
            tally.cases += 1
            raised = {}
            try:
                if not hypothesis(case):
                    continue
                tally.met += 1
                if predicate(case):
                    continue
            except Exception as error:
                raised = {"raised": f"{type(error).__name__}: {error}"}
            if not tally.failures:
                tally.counterexample, tally.position = written(claim, case) | raised, position
            tally.failures += 1
    return tally
