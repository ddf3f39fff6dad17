"""A certificate's evidence in the shape that the Coq checker takes. None of this is trusted."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

from crtref.certificates.checker import CHECKS
from crtref.certificates.polynomials import common_factor, quotient_polynomial
from crtref.certificates.rules import Rule
from crtref.certificates.several import Lists
from crtref.certificates.statement import Json, Statement
from crtref.core.digits import Rational
from crtref.core.limits import Budget

_NO_WITNESS: list[Any] = [[], []]


class _Replay(Statement):
    """A certificate that is run through the Python checker, to learn its common denominator."""

    denominator = 1

    def scale(self, lengths: Iterable[Rational]) -> int:
        scale = super().scale(lengths)
        self.denominator = scale // 2
        return scale


def as_evidence(certificate: Json, reaching: Sequence[Json] = ()) -> list[Any]:
    """Return the `evidence` record of Checker/Check.v; `reaching` are witnesses of some ends."""
    s = _Replay(certificate, Budget(1 << 62))
    s.scale(s.moduli)
    next(CHECKS[s.op](s), None)
    found = s.evidence
    witnesses = found.get("witnesses") or found.get("conflict") or [found.get("witness", "0")]
    numbers = s.numbers(witnesses)
    proofs = [_proof(s, proof) for proof in found.get("proofs", [])]
    if "residue_sets" in s.input:
        origin, placement = s.number(found.get("origin", "0")), _placement(s, iter(proofs))
        seen = _witnesses(s, reaching or found.get("explanations", []))
        return [[origin], s.denominator, [], [placement], seen]
    if s.input.get("cyclic"):
        start, end = s.given("start"), s.given("end")
        numbers = [start + (x - start) % (end - start) for x in numbers]
    else:
        numbers = [min(numbers), max(numbers)]
    return [numbers, s.denominator, proofs, [], []]


def _witnesses(s: Statement, written: Iterable[Json]) -> list[Any]:
    return [[s.numbers(w["values"]), list(map(s.integers, w["owners"]))] for w in written]


def _proof(s: Statement, proof: Json) -> list[Any]:
    forms, steps = list(map(s.integers, proof.get("forms", []))), iter(proof.get("steps", []))

    def tree(case: list[tuple[int, bool]]) -> list[Any]:
        kind, *texts = next(steps, ["sum"])
        numbers = s.integers(texts)
        if kind == "split":
            form, cut = numbers
            return [forms[form], cut, tree([(form, True), *case]), tree([(form, False), *case])]
        weights = [0] * len(case)
        for form, weight in zip(numbers[::2], numbers[1::2], strict=True):
            weights[case.index((form, weight > 0))] += abs(weight)
        return [weights]

    return [s.integers(proof.get("arcs", [])), tree([])]


def _placement(s: _Replay, proofs: Iterator[Any]) -> list[Any]:
    witnesses = _witnesses(s, s.evidence.get("explanations", []))
    first, second = [*witnesses, _NO_WITNESS, _NO_WITNESS][:2]
    apart = [abs(a - b) for a, b in zip(first[0], second[0], strict=False)] or [0]
    chosen = [first, second, apart.index(max(apart)), s.denominator]
    lists, unused = Lists(s), [1, []]
    if lists.end is None:
        parts = [s.evidence, *s.evidence.get("further", [])]
        pairs = zip(lists.rules, parts, strict=False)
        by_rule = [[_rooting(lists, rule, part), _placing(s, part)] for rule, part in pairs]
        # A second rule that Python leaves out reads what the first does.
        return [*chosen, 0, unused, [], by_rule * (2 if len(lists.rules) == 1 else 1)]
    if s.error == "ambiguous":
        return [*chosen, 0, unused, [], []]
    cover, cut, placing = s.evidence["cover"], 0, _placing(s, s.evidence)
    if lists.is_rooted:
        (cut,) = s.integers([cover["cut"]])
        covering = [common_factor(s), _rooting(lists, Rule(cut, 0), s.evidence)]
        if "roots" in cover and not s.evidence.get("steps"):
            # Python has no case for roots that spread too far. The first or last is out of range.
            placing = [0 if min(s.integers(cover["roots"]), default=0) < 0 else lists.count - 1, 0]
    else:
        runs = [list(zip(e[::2], e[1::2], strict=True)) for e in map(s.integers, cover["runs"])]
        covering = [s.integers(cover["lists"]), [[r, [*islice(proofs, len(r) + 1)]] for r in runs]]
    return [*chosen, cut, covering, placing, []]


def _rooting(lists: Lists, rule: Rule, part: Json) -> list[Any]:
    s, cover = lists.s, part.get("cover", {})
    found = quotient_polynomial(s, lists.lists, lists.count, rule)
    if found is None or not cover:
        return []
    if "prime" not in cover:
        return [sorted(s.integers(cover["roots"]))]
    _, centre, polynomial = found
    signed = [a * (-1) ** k for k, a in enumerate(polynomial)]
    return [signed[1] + lists.count * centre, signed, *s.integers([cover["prime"]])]


def _placing(s: Statement, part: Json) -> list[Any]:
    steps = iter(part.get("steps", []))

    def tree() -> list[Any]:
        kind, *texts = next(steps, ["inside"])
        if kind == "inside":
            return []
        numbers = s.integers(texts)
        if kind == "split":
            return [*numbers, tree(), tree()]
        return [numbers[0], sorted(set(numbers[1:]))] if kind == "crowded" else [*numbers, 0][:2]

    return tree()
