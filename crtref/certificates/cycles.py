"""Several values on a cycle, where the order does not say which of them comes first."""

from collections.abc import Callable, Sequence

from crtref.core.digits import Rational


def can_share_estimates(
    explanations: Sequence[Sequence[Rational]],
    period: Rational,
    apart: Rational,
    spend: Callable[[int], None],
) -> bool:
    """Say whether explanations can each be turned so that no value spreads further than `apart`.

    They ascend within one period. A *turn* is N values in a row of an explanation that is repeated
    a period below and a period above. The first explanation need not be turned.
    """
    size = len(explanations[0])
    waiting = [([(x, x) for x in explanations[0]], 1)]
    while waiting:
        spreads, done = waiting.pop()
        if done == len(explanations):
            return True
        spend(3 * size)
        repeated = [x + lap * period for lap in (-1, 0, 1) for x in explanations[done]]
        for first in range(2 * size + 1):
            if -apart <= repeated[first] - spreads[0][0] <= apart:
                spend(size)
                pairs = zip(spreads, repeated[first : first + size], strict=True)
                wider = [(min(low, x), max(high, x)) for (low, high), x in pairs]
                if all(high - low <= apart for low, high in wider):
                    waiting.append((wider, done + 1))
    return False
