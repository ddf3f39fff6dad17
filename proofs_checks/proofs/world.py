"""One encoding, run twice: on Z3 terms to prove it, and on the code's own values to tie it down.

An encoding describes each paper function by *facts* about its result. For Z3 the result is a
fresh symbol and the facts are premises. On concrete cases the result comes from the real function,
and every fact must be true of it. The moduli are indexed by an uninterpreted sort, so one query
covers every L.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any, Protocol

from proofs_checks.engine.domains import Case, Domain

Term = Any

_SOLVER_MILLISECONDS = 60_000


class Proof(Protocol):
    """Evidence that can be re-run; `problems` is empty when it stands."""

    @property
    def tool(self) -> str: ...

    @property
    def scope(self) -> str: ...

    def problems(self) -> Iterator[str]: ...


class World:
    """The concrete reading of an encoding, on one case."""

    def __init__(self, case: Case) -> None:
        self._case = case
        self._length = 0
        self.facts: list[Term] = []
        self.assumptions: list[Term] = []

    def given(self, name: str, *, real: bool = False) -> Term:
        """Return a free number."""
        return getattr(self._case, name)

    def given_vector(self, name: str, *, real: bool = False) -> Term:
        """Return a free number for each index."""
        return self.result_vector(lambda: getattr(self._case, name))

    def result(self, compute: Callable[[], Any], *, real: bool = False) -> Term:
        """Return a number that the code computes."""
        return compute()

    def result_vector(self, compute: Callable[[], Any], *, real: bool = False) -> Term:
        """Return a number for each index, that the code computes."""
        vector = compute()
        self._length = len(vector)
        return vector

    def every(self, body: Callable[[Term], Term]) -> Term:
        """Quantify over all indices."""
        return all(map(body, range(self._length)))

    def some(self, body: Callable[[Term], Term]) -> Term:
        """Quantify over some index."""
        return any(map(body, range(self._length)))

    def both(self, *terms: Term) -> Term:
        """Return the conjunction."""
        return all(terms)

    def either(self, *terms: Term) -> Term:
        """Return the disjunction."""
        return any(terms)

    def implies(self, premise: Term, conclusion: Term) -> Term:
        """Return the implication."""
        return not premise or conclusion

    def fact(self, *terms: Term) -> None:
        """State what is true of a result whenever the assumptions are."""
        self.facts += terms

    def assume(self, *terms: Term) -> None:
        """State the hypothesis."""
        self.assumptions += terms


class _Vector:
    def __init__(self, function: Any) -> None:
        self._function = function

    def __getitem__(self, index: Term) -> Term:
        return self._function(index)


class SymbolicWorld(World):
    """The reading of an encoding as Z3 formulas."""

    def __init__(self) -> None:
        import z3

        super().__init__(Case())
        self._z3 = z3
        # A context of its own makes each query independent of those before it.
        self.context = z3.Context()
        self._index = z3.DeclareSort("Index", self.context)
        self._names = (f"v{number}" for number in count())

    def _sort(self, real: bool) -> Any:
        return (self._z3.RealSort if real else self._z3.IntSort)(self.context)

    def given(self, name: str, *, real: bool = False) -> Term:
        return self._z3.Const(name, self._sort(real))

    def given_vector(self, name: str, *, real: bool = False) -> Term:
        return _Vector(self._z3.Function(name, self._index, self._sort(real)))

    def result(self, compute: Callable[[], Any], *, real: bool = False) -> Term:
        return self.given(next(self._names), real=real)

    def result_vector(self, compute: Callable[[], Any], *, real: bool = False) -> Term:
        return self.given_vector(next(self._names), real=real)

    def every(self, body: Callable[[Term], Term]) -> Term:
        index = self._z3.Const(next(self._names), self._index)
        return self._z3.ForAll(index, body(index))

    def some(self, body: Callable[[Term], Term]) -> Term:
        index = self._z3.Const(next(self._names), self._index)
        return self._z3.Exists(index, body(index))

    def both(self, *terms: Term) -> Term:
        return self._z3.And(*terms, self.context)

    def either(self, *terms: Term) -> Term:
        return self._z3.Or(*terms, self.context)

    def implies(self, premise: Term, conclusion: Term) -> Term:
        return self._z3.Implies(premise, conclusion)

    def can_fail(self, conclusion: Term) -> str:
        """Ask whether the premises allow a conclusion to be false: sat, unsat or unknown."""
        solver = self._z3.Solver(ctx=self.context)
        # Left alone, Z3 takes Ctrl-C for itself and answers "unknown", as if the proof had failed.
        solver.set(timeout=_SOLVER_MILLISECONDS, ctrl_c=False)
        solver.add(*self.facts, *self.assumptions, self._z3.Not(conclusion, self.context))
        return str(solver.check())


Encoding = Callable[[World], tuple[Term, Term]]
"""Returns the conclusion, and a deliberately false variant of it."""


@dataclass(frozen=True)
class SolverProof:
    """Encodings, each with the domain and size of the cases that tie it to the code."""

    scope: str
    parts: Sequence[tuple[Encoding, Domain, int]]
    tool: str = "Z3"

    def problems(self) -> Iterator[str]:
        """Yield whatever keeps this from being a proof."""
        for encode, domain, size in self.parts:
            world = SymbolicWorld()
            conclusion, variant = encode(world)
            for what, term, wanted in (
                ("the premises", False, "sat"),
                ("the conclusion's negation", conclusion, "unsat"),
                ("the false variant's negation", variant, "sat"),
            ):
                if (answer := world.can_fail(term)) != wanted:
                    yield f"Z3 says {answer} of {what}, not {wanted}"
            yield from _tie(encode, domain, size)


def _tie(encode: Encoding, domain: Domain, size: int) -> Iterator[str]:
    variant_failed = False
    for case in domain.cases(size):
        world = World(case)
        conclusion, variant = encode(world)
        if all(world.assumptions):
            if not (all(world.facts) and conclusion):
                yield f"the encoding disagrees with the code at {domain.values(case)}"
                return
            variant_failed |= not variant
    if not variant_failed:
        yield "no concrete case meets the premises and breaks the false variant"
