"""Witnesses for several values: sorted values that explain the lists, and who owns each entry."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import chain
from typing import Any

from crtref.certificates import measurements
from crtref.certificates.several import Lists, ResidueList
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
        conflicting = [candidate.estimates for candidate in error.candidates]
        return {"explanations": [_witness(lists, values, budget) for values in conflicting]}
    evidence: Json = {"explanations": [_witness(lists, next(examples, []), budget)]}
    if lists.period:
        evidence["origin"] = origin
    return evidence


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
        reached = {
            (index, end)
            for turn in turns
            for index, end in waiting
            if -cell < turn[index] - end < cell
        }
        if reached:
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
    """Ask the solver for explanations: a first one, and then those with an extreme value."""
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
    owners = [list(map(str, _owners(values, given, budget))) for given in lists.lists]
    return {"values": list(map(to_text, values)), "owners": owners}


def _owners(values: Sequence[Rational], given: ResidueList, budget: Budget) -> list[int]:
    """Return, for each entry of a list, the index of a value of its own that is near it."""
    modulus, entries, bound = given
    budget.spend(len(values) * len(entries) // 8)
    by_residue: dict[Rational, list[int]] = {}
    for index, value in enumerate(values):
        by_residue.setdefault(value % modulus, []).append(index)

    def values_near(entry: Rational) -> list[int]:
        if bound == 0:
            return by_residue.get(entry % modulus, [])
        residues = (residue for residue in by_residue if distance(residue, entry, modulus) <= bound)
        return [index for residue in residues for index in by_residue[residue]]

    near = list(map(values_near, entries))
    entry_of, crowded = match_entries(near, budget)
    if crowded:
        raise FalseClaimError("the solver's explanation explains nothing")
    return sorted(entry_of, key=entry_of.__getitem__)
