"""Every choice of N quotients in a window that the residue lists allow, by search."""

from collections import Counter
from collections.abc import Iterator

from crtref.core.limits import Budget
from crtref.solvers.one.search import Run
from crtref.solvers.several.candidates import candidate_quotients
from crtref.solvers.several.spectrum import Channel, Spectrum

_State = tuple[list[int], list[int]]


def quotient_choices(spectrum: Spectrum, window: Run, budget: Budget) -> Iterator[list[int]]:
    """Yield each ascending list of N quotients with enough of them at every quotient residue."""
    capacity = candidate_quotients(spectrum, window, budget)
    pending: list[Iterator[_State]] = [iter([([], sorted(capacity))])]
    while pending:
        state = next(pending[-1], None)
        if state is None:
            pending.pop()
            continue
        chosen, allowed = state
        budget.spend(4 + len(spectrum.channels) * (len(chosen) + len(allowed)) // 8)
        taken = [Counter(q % channel.modulus for q in chosen) for channel in spectrum.channels]
        spare = [
            spectrum.count - (counts | Counter(channel.residues)).total()
            for channel, counts in zip(spectrum.channels, taken, strict=True)
        ]
        if min(spare) < 0:
            continue
        if len(chosen) == spectrum.count:
            yield sorted(chosen)
            continue
        copies = Counter(chosen)
        allowed = [q for q in allowed if copies[q] < capacity[q]]
        for channel, counts, room in zip(spectrum.channels, taken, spare, strict=True):
            if not room:
                allowed = [q for q in allowed if _missing(channel, counts, q % channel.modulus) > 0]
        pending.append(_branches(spectrum, chosen, allowed, taken))


def _missing(channel: Channel, taken: Counter[int], residue: int) -> int:
    return len(channel.windows[residue]) - taken[residue]


def _branches(
    spectrum: Spectrum, chosen: list[int], allowed: list[int], taken: list[Counter[int]]
) -> Iterator[_State]:
    """Make every forced move at once, or else branch on the entry with the fewest takers."""
    forced: Counter[int] = Counter()
    fewest = allowed
    for channel, counts in zip(spectrum.channels, taken, strict=True):
        takers: dict[int, list[int]] = {residue: [] for residue in channel.windows}
        for quotient in allowed:
            takers[quotient % channel.modulus].append(quotient)
        for residue, quotients in takers.items():
            if (missing := _missing(channel, counts, residue)) > 0:
                fewest = min(fewest, quotients, key=len)
                if len(quotients) == 1:
                    forced[quotients[0]] = max(forced[quotients[0]], missing)
    if fewest and forced:
        yield [*chosen, *forced.elements()], allowed
        return
    for quotient in fewest:
        yield [*chosen, quotient], allowed
        allowed = [other for other in allowed if other != quotient]
