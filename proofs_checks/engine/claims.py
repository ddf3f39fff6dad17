"""A claim: a hypothesis, a predicate and a domain."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from proofs_checks.engine.domains import Case, Domain

if TYPE_CHECKING:
    from proofs_checks.proofs.world import Proof


@dataclass(frozen=True, kw_only=True)
class Claim:
    """For every case of the domain that meets the hypothesis, the predicate holds."""

    id: str
    text: str = ""
    domain: Domain
    hypothesis: Callable[[Case], object] = lambda case: True
    predicate: Callable[[Case], object]
    size: int = 10


@dataclass(frozen=True, kw_only=True)
class Entry(Claim):
    """A claim of the ledger, with the outcome that is expected of it.

    `deep` is the size for a deep run, and `sampled` the size at which Hypothesis draws cases.
    A refuted entry lists counterexamples; the first is the first of the least size that has any.
    """

    statement: str
    functions: Sequence[Callable[..., Any]] = ()
    size: int = 1
    deep: int | None = None
    sampled: int | None = None
    proof: "Proof | None" = None
    counterexamples: Sequence[Mapping[str, Any]] = ()
    shows: Callable[[Case], str] | None = None
    repair: str | None = None
    argument: str = ""

    @property
    def status(self) -> str:
        """What the ledger says: "proved", "checked" or "refuted"."""
        return "refuted" if self.repair else "proved" if self.proof else "checked"
