"""Explanations of several values, as witnesses: each entry is given a value of its own."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import chain
from typing import Any

from crtref.certificates import measurements
from crtref.certificates.several import Lists
from crtref.certificates.statement import CertificateError, Json, Statement, distance
from crtref.core.digits import Rational, to_text
from crtref.core.errors import AmbiguousError
from crtref.core.limits import Budget
from crtref.solvers.evidence.gaps import FalseClaimError
from crtref.solvers.one.model import Model
from crtref.solvers.several.integers import enclosure, spectrum
from crtref.solvers.several.measured import targets
from crtref.solvers.several.measured.arc_matching import match_entries


def explanations(lists: Lists, budget: Budget) -> Json:
    """Return the evidence of one explanation, or of some that conflict."""
    try:
        origin, examples = _examples(lists, budget, exact=False)
    except AmbiguousError as error:
        return {"explanations": [_witness(lists, c.estimates, budget) for c in error.candidates]}
    evidence: Json = {"explanations": [_witness(lists, next(examples, []), budget)]}
    return evidence | ({"origin": origin} if lists.period else {})


def reaching(lists: Lists, ends: Sequence[Sequence[Rational]], budget: Budget) -> list[Json]:
    """Return checked explanations that reach each of these ends of the sorted values.

    One that is less than a cell of the grid from an end will do: it stays an explanation as it
    moves through that open cell, so the end is a limit of explanations.
    """
    waiting = {pair for values in ends for pair in enumerate(values)}
    cell = Fraction(2, lists.s.scale([Fraction(2, lists.scale), *(end for _, end in waiting)]))
    witnesses = []

    def extremes() -> Iterator[Sequence[Rational]]:
        yield from _examples(lists, budget, exact=True).explanations

    # The ends themselves are usually explanations, and then there is nothing to search.
    for values in chain(ends, extremes()):
        turns = lists.served_turns(values) if lists.period else [values]
        if reached := {(i, e) for turn in turns for i, e in waiting if -cell < turn[i] - e < cell}:
            with suppress(CertificateError, FalseClaimError):
                lists.explanation(witness := _witness(lists, values, budget))
                witnesses.append(witness)
                waiting -= reached
        if not waiting:
            return witnesses
    raise FalseClaimError(f"no explanation has value {min(waiting)[0] + 1} at its end")


def model_of(s: Statement) -> Model:
    """Return a statement's measurement model in the form that the solvers take."""
    bounds, outliers, is_integer = measurements.model(s)
    start, end, period = measurements.window(s, bounds, is_integer)
    return Model(tuple(s.moduli), tuple(bounds), start, end, is_integer, outliers, period > 0)


def _examples(lists: Lists, budget: Budget, exact: bool) -> targets.Examples:
    s = lists.s
    rows: list[Any] = [row and s.numbers(row) for row in s.input["residue_sets"]]
    if s.op == "unwrap_several":
        return targets.examples(model_of(s), rows, lists.count, budget)
    limit = None if lists.end is None else int(lists.end)
    if s.op == "gcrt":
        observed = spectrum.exact_spectrum(s.moduli, rows, lists.count, limit)
    else:
        observed = spectrum.noisy_spectrum(s.moduli, rows, lists.bound, lists.count, limit)
    found = enclosure.enclose_integers(observed, lists.bound, budget, exact=exact)
    return targets.Examples(0, chain([found.example], found.extremes()))


def _witness(lists: Lists, values: Sequence[Rational], budget: Budget) -> Json:
    owners = [list(map(str, _owners(values, *row, budget))) for row in lists.lists]
    return {"values": list(map(to_text, values)), "owners": owners}


def _owners(
    values: Sequence[Rational],
    modulus: Rational,
    entries: Sequence[Rational],
    bound: Rational,
    budget: Budget,
) -> list[int]:
    budget.spend(len(values) * len(entries) // 8)
    holders: dict[Rational, list[int]] = {}
    for index, value in enumerate(values):
        holders.setdefault(value % modulus, []).append(index)
    near = [
        [i for x in holders if distance(x, entry, modulus) <= bound for i in holders[x]]
        if bound
        else holders.get(entry % modulus, [])
        for entry in entries
    ]
    entry_of, crowded = match_entries(near, budget)
    if crowded:
        raise FalseClaimError("the solver's explanation explains nothing")
    return sorted(entry_of, key=entry_of.__getitem__)
