"""Size limits and the work budget; docs/limits.md explains them."""

from crtref.core.errors import LimitExceededError

MAX_BITS = 1 << 24
"""For `crt`: one number, and all the moduli together."""

MAX_MODULI = 1_000_000

MAX_SEARCH_BITS = 1 << 18
"""For the other operations: one numerator or denominator."""

MAX_SEARCH_TOTAL_BITS = 1 << 20
MAX_SEARCH_MODULI = 10_000
MAX_COUNT = 1024
MAX_SAMPLES = 1 << 21
MAX_SAMPLES_IN_ALL = 1 << 25
MAX_TONES = 16
MAX_LINE_BYTES = 1 << 25
DEFAULT_BUDGET = 2_000_000


class Budget:
    """Steps left for one call. Counting steps, not seconds, makes refusals reproducible."""

    def __init__(self, steps: int = DEFAULT_BUDGET) -> None:
        self.total = steps
        self.left = steps

    def spend(self, steps: int) -> None:
        """Charge for work about to be done, or refuse it."""
        self.left -= steps
        if self.left < 0:
            raise LimitExceededError(
                f"budget: this needs more than {self.total:,} steps; "
                "raise `budget` (--budget on the command line) to go on"
            )


def product_cost(bits: int) -> int:
    """Return the steps charged for one schoolbook product or division of this size."""
    return 1 + (bits >> 11) ** 2
