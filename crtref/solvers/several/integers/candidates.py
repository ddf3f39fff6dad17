"""The quotients in a window that have a residue in every list."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator
from math import gcd, isqrt

from crtref.core.limits import Budget, product_cost
from crtref.solvers.one.search import Run
from crtref.solvers.several.choices import Demand, choices
from crtref.solvers.several.integers.spectrum import Channel, Spectrum

_FEW_COMBINATIONS = 64


def quotient_choices(spectrum: Spectrum, window: Run, budget: Budget) -> Iterator[list[int]]:
    """Yield each ascending list of N quotients with enough of them at every quotient residue."""
    demands = [
        Demand(channel.modulus.__rmod__, Counter(channel.residues)) for channel in spectrum.channels
    ]
    return choices(candidate_quotients(spectrum, window, budget), demands, spectrum.count, budget)


def candidate_quotients(spectrum: Spectrum, window: Run, budget: Budget) -> dict[int, int]:
    """Return the quotients with a window in every channel, and how often each could occur."""
    first, last = window
    channels = sorted(spectrum.channels, key=lambda c: c.modulus // len(c.windows), reverse=True)
    cost = product_cost(last.bit_length())
    # A state is the least quotient of a class modulo `period`, and the bounds on its x.
    states, period = [(first, *spectrum.offsets)], 1
    if (shortlist := _meet_in_the_middle(channels, window, budget)) is not None:
        states, period = [(q, *spectrum.offsets) for q in shortlist], last - first + 1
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


def _meet_in_the_middle(channels: list[Channel], window: Run, budget: Budget) -> list[int] | None:
    """Return the quotients that fit the first few coprime channels; None if that saves nothing.

    A CRT value is a sum with a term for each channel. Sorting the sums over one half of the
    channels finds those that land in the window, for about the square root of the work.
    """
    first, length = window[0], window[1] - window[0] + 1
    chosen, period, combinations, needed = [], 1, 1, 0
    for channel in channels:
        if gcd(period, channel.modulus) == 1:
            chosen.append(channel)
            period, combinations = period * channel.modulus, combinations * len(channel.windows)
            needed = needed or (combinations if period >= length else 0)
            # Stop when chance hits are no more than the sums in a half.
            if period >= length * isqrt(combinations):
                break
    if needed <= max(_FEW_COMBINATIONS, isqrt(combinations * len(chosen[-1].windows))):
        return None
    cost = product_cost(period.bit_length())
    halves = [[-first % period], [0]]
    for channel in chosen:
        cofactor = period // channel.modulus
        unit = cofactor * pow(cofactor, -1, channel.modulus)
        terms = [residue * unit % period for residue in channel.windows]
        halves.sort(key=len)
        budget.spend(cost * len(halves[0]) * len(terms))
        halves[0] = [(total + term) % period for total in halves[0] for term in terms]
    right = sorted(halves[1])
    right += [total + period for total in right]
    found = []
    for total in halves[0]:
        hits = right[
            bisect_left(right, period - total) : bisect_left(right, period - total + length)
        ]
        budget.spend(cost * len(hits))
        found += [first + total + hit - period for hit in hits]
    return found
