"""Every choice of N quotients in a window that the residue lists allow, by search."""

from collections import Counter
from collections.abc import Iterator
from math import gcd

from crtref.core.limits import Budget, product_cost
from crtref.solvers.search import Run
from crtref.solvers.spectrum import Channel, Spectrum

_State = tuple[list[int], list[int]]


def quotient_choices(spectrum: Spectrum, window: Run, budget: Budget) -> Iterator[list[int]]:
    """Yield each ascending list of N quotients with enough of them at every quotient residue."""
    capacity = _candidates(spectrum, window, budget)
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


def _candidates(spectrum: Spectrum, window: Run, budget: Budget) -> dict[int, int]:
    """Return the quotients with a window in every channel, and how often each could occur."""
    first, last = window
    channels = sorted(spectrum.channels, key=lambda c: c.modulus // len(c.windows), reverse=True)
    cost = product_cost(last.bit_length())
    # A state is the least quotient of a class modulo `period`, and the bounds on its x.
    states, period = [(first, *spectrum.offsets)], 1
    for channel in channels:
        modulus, merged = channel.modulus, []
        shared = gcd(period, modulus)
        new = modulus // shared
        # Try each copy of a class in the window, or solve for each residue: whichever is fewer.
        copies = min((last - first) // period + 1, new)
        by_copies = copies <= len(channel.windows)
        inverse = 0 if by_copies else pow(period // shared, -1, new)
        budget.spend(cost * len(states) * min(copies, len(channel.windows)))
        for least, low, high in states:
            moves = (
                range(copies)
                if by_copies
                else {(residue - least) // shared * inverse % new for residue in channel.windows}
            )
            for quotient in (least + period * move for move in moves):
                seen = channel.windows.get(quotient % modulus, []) if quotient <= last else []
                if near := [(a, b) for a, b in seen if a <= high and low <= b]:
                    merged.append((quotient, max(low, near[0][0]), min(high, near[-1][1])))
        # Past the window's length, a class has one member and the period stops mattering.
        states, period = merged, min(period * new, last - first + 1)
    # N + 2 periods show a second explanation wherever a longer window holds a first.
    last = min(last, first + (spectrum.count + 2) * period)
    budget.spend(len(states) * ((last - first) // period + 1))
    return {
        quotient: high - low + 1 if spectrum.distinct else spectrum.count
        for least, low, high in states
        for quotient in range(least, last + 1, period)
    }
