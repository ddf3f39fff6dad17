"""The table of outcomes that the seeded trials print."""

from collections import Counter
from collections.abc import Iterable, Sequence


def print_outcomes(
    heading: str, kinds: Iterable[str], outcomes: Sequence[str], counts: Counter[tuple[str, str]]
) -> None:
    """Print a Markdown row for each kind of trial, and a row of totals."""
    listed = list(kinds)
    print(f"| {heading} | {' | '.join(outcomes)} |\n{'|---' * (1 + len(outcomes))}|")
    for kind in listed:
        print(f"| {kind} | {' | '.join(str(counts[kind, name]) for name in outcomes)} |")
    totals = (sum(counts[kind, name] for kind in listed) for name in outcomes)
    print(f"| all | {' | '.join(f'{total:,}' for total in totals)} |")
