"""A claim of your own: crtref sweep --file my_claim.py --size 20"""

from math import gcd

import crtref
from proofs_checks import Claim, Domain, Tuples

coprime_pairs = Claim(
    id="coprime-pairs",
    text="Without errors, two coprime moduli reach their product less one.",
    domain=Domain(moduli=lambda c: Tuples(range(2, c.size + 1), [2], "distinct")),
    hypothesis=lambda c: gcd(*c.moduli) == 1,
    predicate=lambda c: (
        crtref.dynamic_range(moduli=c.moduli, max_error=0).range == c.moduli[0] * c.moduli[1] - 1
    ),
)
