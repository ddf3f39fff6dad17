"""Section IV: the staircase of two moduli, by Euclid's algorithm."""

from collections.abc import Iterator


def two_moduli_steps(first: int, second: int) -> Iterator[tuple[int, int]]:
    """Yield the steps (K_n, 4δ_n) for n = 1, 2, ..., ending with (lcm, 0) (Theorem 4).

    The moduli differ. What Section IV calls δ_n is the width 4δ_n of Section III.

    >>> list(two_moduli_steps(10, 7))
    [(7, 7), (10, 3), (21, 1), (70, 0)]
    """
    earlier_start = earlier_width = max(first, second)
    start = width = min(first, second)
    while width:
        yield start, width
        quotient, remainder = divmod(earlier_width, width)
        earlier_start, start = start, earlier_start + (start - width) * quotient
        earlier_width, width = width, remainder
    yield start, width
