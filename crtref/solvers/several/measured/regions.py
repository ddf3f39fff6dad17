"""The stretches of a window that are near an entry of every list, on any moduli."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import product
from math import prod
from typing import NamedTuple

from crtref.core.limits import Budget, product_cost
from crtref.solvers.one.arcs import Arc
from crtref.solvers.one.model import Grid
from crtref.solvers.one.search import Run, Search, reduce_lattice

# A lattice search takes about as long as testing this many runs against a list.
_RUNS_PER_SEARCH = 40


class Chain(NamedTuple):
    """Arcs of one modulus that overlap in a row, and their union."""

    union: Arc
    arcs: list[Arc]


class Region(NamedTuple):
    """Values of the unknown, counted in strides, and the chain of each list that holds them."""

    low: int
    high: int
    chains: tuple[int, ...]


def chains_of(arcs: Iterable[Arc]) -> list[Chain]:
    """Join the arcs of one modulus wherever they overlap, so that the chains are disjoint."""
    chains: list[Chain] = []
    for arc in sorted(arcs):
        chains.append(Chain(arc, [arc]))
        if len(chains) > 1 and (joined := _joined(chains[-2], chains[-1], 0)):
            chains[-2:] = [joined]
    while len(chains) > 1 and (joined := _joined(chains[-1], chains[0], chains[0].union.modulus)):
        chains = [*chains[1:-1], joined]
    return chains


def _joined(first: Chain, second: Chain, turn: int) -> Chain | None:
    modulus, start, span = first.union
    offset = second.union.start + turn - start
    if offset > span:
        return None
    union = Arc(modulus, start, max(span, offset + second.union.span))
    return Chain(union, first.arcs + second.arcs)


def usual_gap(lists: Sequence[Sequence[Chain]]) -> Fraction:
    """Return the distance between regions if the lists were independent; a guess, for speed."""
    covered = [sum(chain.union.span + 1 for chain in chains) for chains in lists]
    starts = sum(Fraction(len(chains), size) for chains, size in zip(lists, covered, strict=True))
    share = prod(
        min(Fraction(size, chains[0].union.modulus), Fraction(1))
        for chains, size in zip(lists, covered, strict=True)
    )
    return 1 / (share * Fraction(starts or 1))


def find_regions(
    lists: Sequence[Sequence[Chain]], grid: Grid, window: Run, budget: Budget
) -> list[Region]:
    """Return the regions, ascending and disjoint. The lists should come sparsest first.

    Each choice of a chain from the first few lists is searched, and the others cut the result.
    """
    length = window[1] - window[0] + 1
    searched = min(
        range(bool(lists), min(len(lists), 24) + 1),
        key=lambda n: _RUNS_PER_SEARCH * prod(map(len, lists[:n])) + length / usual_gap(lists[:n]),
    )
    budget.spend(prod(map(len, lists[:searched])) * (4 + searched))
    reduce = lru_cache(maxsize=128)(reduce_lattice)
    regions: list[Region] = []
    for indices in product(*map(range, map(len, lists[:searched]))):
        arcs = [chains[i].union for chains, i in zip(lists, indices, strict=False)]
        runs = merged_runs(Search(searched_arcs(arcs, grid), budget, reduce).runs(*window), budget)
        pieces = [Region(low, high, indices) for low, high in runs]
        for chains in lists[searched:]:
            pieces = [part for piece in pieces for part in _cut(piece, chains, budget)]
        regions += (
            Region(-(-low // grid.stride), high // grid.stride, held) for low, high, held in pieces
        )
    return sorted(region for region in regions if region.low <= region.high)


def searched_arcs(arcs: list[Arc], grid: Grid) -> list[Arc]:
    """Add the arc of the integers, unless a run can hold several, which it would break apart."""
    return [*arcs, grid.values_allowed] if any(arc.span < grid.stride for arc in arcs) else arcs


def merged_runs(runs: Iterable[Run], budget: Budget) -> list[Run]:
    """Return runs in order, with those that touch joined."""
    kept = []
    for run in runs:
        budget.spend(4)
        kept.append(run)
    merged: list[Run] = []
    for low, high in sorted(kept):
        if merged and low <= merged[-1][1] + 1:
            low, high = merged[-1][0], max(high, merged.pop()[1])
        merged.append((low, high))
    return merged


def _cut(piece: Region, chains: Sequence[Chain], budget: Budget) -> Iterator[Region]:
    turns = (piece.high - piece.low) // chains[0].union.modulus + 1
    budget.spend(product_cost(piece.high.bit_length()) * (1 + turns * len(chains) // 2))
    for index, ((modulus, start, span), _) in enumerate(chains):
        held = (*piece.chains, index)
        if span >= modulus - 1:
            yield Region(piece.low, piece.high, held)
            continue
        first = piece.low - span + (start + span - piece.low) % modulus
        for low in range(first, piece.high + 1, modulus):
            yield Region(max(low, piece.low), min(low + span, piece.high), held)
