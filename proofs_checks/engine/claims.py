"""A claim: a hypothesis, a predicate and a domain."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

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


Kind = Literal[
    "error", "gap", "misprint", "missing-hypothesis", "clarification", "not-the-papers-claim"
]


class Coq(NamedTuple):
    """A statement of proofs_checks/coq/Statements, and what it covers."""

    theorem: str
    scope: str


@dataclass(frozen=True, kw_only=True)
class Entry(Claim):
    """A claim of the ledger, with the outcome that is expected of it.

    `deep` is the size for a deep run, and `sampled` the size at which Hypothesis draws cases.
    A refuted entry lists counterexamples; the first is the first of the least size that has any.
    Its `coq` is the refutation. An `erratum` is a fault in a printed proof whose statement holds.
    `context` is what a fair reader should know beside a refutation.
    """

    statement: str
    functions: Sequence[Callable[..., Any]] = ()
    size: int = 1
    deep: int | None = None
    sampled: int | None = None
    proof: "Proof | None" = None
    coq: Coq | None = None
    kind: Kind | None = None
    erratum: str = ""
    context: str = ""
    is_ours: bool = False
    counterexamples: Sequence[Mapping[str, Any]] = ()
    shows: Callable[[Case], str] | None = None
    repair: str | None = None
    argument: str = ""

    @property
    def status(self) -> str:
        """What the ledger says: "proved", "checked" or "refuted"."""
        return "refuted" if self.repair else "proved" if self.proof or self.coq else "checked"

    @property
    def source(self) -> str:
        """Whose claim it is: the "paper"'s, in its printed or its repaired form, or "crtref"'s."""
        is_ours = self.is_ours or self.statement == "crtref" or self.kind == "not-the-papers-claim"
        return "crtref" if is_ours else "paper"
