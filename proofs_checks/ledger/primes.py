"""Section V: prime moduli, and the chance that random ones succeed."""

from collections.abc import Callable
from fractions import Fraction
from math import floor, prod

from crtref.paper.error_bound import range_by_residues
from crtref.paper.prime_selection import range_by_divisibility, range_by_offsets
from crtref.paper.success_bounds import (
    Enclosure,
    integral_success_bound,
    repaired_success_bound,
    simple_success_bound,
)
from proofs_checks.engine.claims import Coq, Entry
from proofs_checks.engine.domains import Case, Domain, Tuples
from proofs_checks.ledger.common import EVERY_WIDTH, coprime
from proofs_checks.oracles.counting import prime_range, primes_of, success_probability

_MOST_COUNTED_BITS = 16
_PRIMES = Domain(
    moduli=lambda c: Tuples(range(2, c.size + 1), (2, 3), "distinct"),
    width=lambda c: range(1, max(c.moduli) + 1),
)
# Every set of primes is counted, which is affordable for three or four only while β is small.
_DRAWS = Domain(
    bits=lambda c: range(3, c.size + 1),
    count=lambda c: [
        n for n in (2, 3, 4) if n <= len(primes_of(c.bits)) and (n == 2 or c.bits < 8)
    ],
    width=lambda c: (1, 2, 4) if c.bits < 8 else (1, 2) if c.bits < 11 else (1,),
    limit=lambda c: [n << j - 2 for j in range(c.bits, c.count * c.bits + 1) for n in (4, 5, 6, 7)],
)
_SETTINGS = Domain(
    bits=lambda c: range(3, c.size + 1),
    count=lambda c: range(2, 7),
    width=lambda c: (1, 4, 16),
    limit=lambda c: [1 << j for j in range(c.bits + 1, 3 * c.bits, 2)],
)


def _are_prime(c: Case) -> bool:
    return all(m in primes_of(m.bit_length()) for m in c.moduli)


def _narrow(c: Case) -> bool:
    return c.width <= c.moduli[0] and _are_prime(c)


def _theorem_5(c: Case) -> bool:
    return range_by_divisibility(c.moduli, c.width) == range_by_residues(c.moduli, c.width)


def _bound(bound: Callable[..., Enclosure], c: Case, largest: int) -> Enclosure:
    return bound(size=c.count, bits=c.bits, width=c.width, limit=c.limit, largest=largest)


def _exact(c: Case) -> Fraction:
    if c.bits > _MOST_COUNTED_BITS and c.limit >= 1 << c.bits * c.count:
        return Fraction(0)  # A range is below the product of its primes.
    return success_probability(c.bits, c.count, c.width, c.limit)


def _weakest(bound: Callable[..., Enclosure], c: Case) -> Fraction:
    """Return the least that a theorem promises, whichever prime is taken for p_L."""
    if c.bits > _MOST_COUNTED_BITS:
        # Both failure bounds only grow with a smaller p_L, and with K longer by a whole p_L.
        longer = Case(**vars(c) | {"limit": c.limit + (1 << c.bits)})
        return _bound(bound, longer, 1 << c.bits - 1).low
    primes = primes_of(c.bits)
    # Checking the smallest first avoids computing the others where it settles the matter.
    first = _bound(bound, c, primes[0]).low
    return first if first <= _exact(c) else min(_bound(bound, c, p).low for p in primes)


def _pair_ceiling(smaller: int, larger: int) -> int:
    """Return an integer that is past the range of two coprime moduli, for 4δ = 4."""
    return smaller * (larger // 4) + 3


def _some_pair_may_succeed(c: Case) -> bool:
    return bool(_pair_ceiling(*primes_of(c.bits)[-2:]) > c.limit)


def _printed_entries(number: int, bound: Callable[..., Enclosure]) -> list[Entry]:
    def promise(c: Case) -> str:
        return f"it promises at least {floor(_weakest(bound, c) * 10**4) / 10**4}"

    any_range = Entry(
        id=f"theorem-{number}-printed",
        statement=f"theorem-{number}",
        text=f"Theorem {number} holds also where K reaches the lcm of some draws. The paper "
        "excludes such K.",
        functions=[bound],
        domain=_DRAWS,
        predicate=lambda c: _weakest(bound, c) <= _exact(c),
        size=12,
        counterexamples=[dict(bits=12, count=2, width=1, limit=10_485_760)],
        shows=lambda c: (
            f"{promise(c)}, and the share of all sets that succeed is {float(_exact(c)):.4g}"
        ),
        repair="theorem-6",
        kind="not-the-papers-claim",
        coq=Coq("theorem_6_printed", "For β = 32 and K = 2^64.") if number == 6 else None,
    )
    below_lcm = Entry(
        id=f"theorem-{number}-below-lcm",
        statement=f"theorem-{number}",
        text="With K below the lcm of every draw, random primes succeed with at least the "
        f"probability of Theorem {number}, for some choice of p_L among the primes of β bits.",
        functions=[bound],
        domain=Domain(
            bits=lambda c: range(20, 20 + c.size),
            count=lambda c: (2,),
            width=lambda c: (4,),
            limit=lambda c: (1 << 2 * c.bits - 2,),
        ),
        hypothesis=lambda c: c.limit < prod(primes_of(c.bits)[:2]),
        predicate=lambda c: _weakest(bound, c) <= 0 or _some_pair_may_succeed(c),
        counterexamples=[dict(bits=20, count=2, width=4, limit=2**38)],
        shows=lambda c: f"{promise(c)}, and no pair succeeds, by `two-moduli-ceiling`",
        repair="theorem-6",
        kind="error",
        context="The proof calls its counts approximate, and the idea is sound. But the result is "
        "stated as a lower bound.",
        coq=Coq(f"theorem_{number}_below_lcm", "That counterexample, for all pairs and every p_L."),
    )
    return [below_lcm, any_range]


def _repaired(c: Case, count: int) -> Fraction:
    available = len(primes_of(c.bits))
    return repaired_success_bound(
        size=count, bits=c.bits, width=c.width, limit=c.limit, primes=available
    )


def _decays(c: Case) -> bool:
    ratio = Fraction(c.width * c.limit.bit_length(), (c.bits - 1) * len(primes_of(c.bits)))
    return 1 - _repaired(c, c.count) <= min(ratio, Fraction(1)) * (1 - _repaired(c, c.count - 1))


def _failures(c: Case) -> tuple[float, float]:
    largest = primes_of(c.bits)[-1]
    bounds = (
        _bound(bound, c, largest).low for bound in (simple_success_bound, integral_success_bound)
    )
    simple, integral = (float(1 - bound) for bound in bounds)
    return simple, integral


def _encloses(c: Case) -> bool:
    """Hold both enclosures against mpmath, which has the incomplete gamma function itself."""
    from mpmath import mp

    largest, size = (1 << c.bits) - 1, c.count
    with mp.workdps(100):
        simple = c.limit // largest * (c.width * mp.log(c.limit, 2) / 2 ** (c.bits - 1)) ** size
        a, b = -mp.log((c.limit // largest + 1) * largest), -mp.log(largest)
        gammas = mp.re(mp.gammainc(size + 1, a) - mp.gammainc(size + 1, b))
        scale = largest * mp.log(2) ** size * 2 ** (size * (c.bits - 1)) * (-1) ** size
        failures = {
            simple_success_bound: simple,
            integral_success_bound: c.width ** (size + 1) * gammas / scale,
        }
        expected = {bound: 1 - Fraction(str(failure)) for bound, failure in failures.items()}
    return all(
        (found := _bound(bound, c, largest)).low <= value <= found.high
        and found.high - found.low < (1 + abs(value)) / 10**50
        for bound, value in expected.items()
    )


ENTRIES = [
    Entry(
        id="theorem-5-printed",
        statement="theorem-5",
        text="For prime moduli and any δ, the range ends before the first window whose product "
        "every prime divides.",
        domain=_PRIMES,
        hypothesis=_are_prime,
        predicate=_theorem_5,
        size=3,
        counterexamples=[dict(moduli=(2, 3), width=3)],
        shows=lambda c: (
            f"it gives {range_by_divisibility(c.moduli, c.width)}; Corollary 3 gives "
            f"{range_by_residues(c.moduli, c.width)}"
        ),
        repair="theorem-5",
        kind="clarification",
        context="Every counterexample has 4δ > m_0. No range reaches such a δ, because Theorem 3 "
        "gives 4δ(K) ≤ m_0.",
    ),
    Entry(
        id="theorem-5",
        statement="theorem-5",
        text="Theorem 5 holds when 4δ is at most the smallest prime.",
        functions=[range_by_divisibility],
        domain=_PRIMES,
        hypothesis=_narrow,
        predicate=_theorem_5,
        size=29,
        deep=55,
        argument="A prime divides the product exactly when it divides a factor, which is Corollary "
        "4's condition. With 4δ ≤ m_0, no window that ends in [4δ, m_0) holds a multiple.",
        coq=Coq("theorem_5", EVERY_WIDTH),
    ),
    *_printed_entries(6, simple_success_bound),
    *_printed_entries(7, integral_success_bound),
    Entry(
        id="two-moduli-ceiling",
        statement="theorem-6",
        text="For δ = 1, the range of coprime moduli 3 < p < q is below p·⌊q/4⌋ + 3.",
        functions=[range_by_residues],
        domain=Domain(moduli=lambda c: Tuples(range(4, c.size + 1), (2,), "distinct")),
        hypothesis=lambda c: coprime(c.moduli),
        predicate=lambda c: range_by_residues(c.moduli, 4) < _pair_ceiling(*c.moduli),
        size=40,
        deep=120,
        is_ours=True,
    ),
    Entry(
        id="theorem-6",
        statement="theorem-6",
        text="With P primes of β bits and 4δ ≤ 2^(β−1), L random ones succeed with probability at "
        "least 1 − K·C(ω, L)/C(P, L), where ω = 4δ·⌊log2 K / (β − 1)⌋.",
        functions=[repaired_success_bound],
        domain=_DRAWS,
        predicate=lambda c: _repaired(c, c.count) <= _exact(c),
        size=12,
        deep=13,
        argument="By Theorem 5, a set fails only if all its primes divide one window that ends at "
        "some x ≤ K. A window's 4δ integers have at most ω prime factors of β bits, so it accounts "
        "for at most C(ω, L) sets. The printed proof counts only the windows around multiples of "
        "one fixed p_L, but still divides by the number of all sets of L primes.",
        coq=Coq("theorem_6", "For every L, β, K, whole 4δ and set of primes."),
        is_ours=True,
    ),
    Entry(
        id="theorem-7-tighter-printed",
        statement="theorem-7",
        text="Wherever Theorem 6 promises anything, Theorem 7 promises at least as much.",
        domain=_SETTINGS,
        hypothesis=lambda c: _failures(c)[0] < 1,
        predicate=lambda c: _failures(c)[1] <= _failures(c)[0],
        size=6,
        counterexamples=[
            dict(bits=6, count=6, width=4, limit=128),
            dict(bits=16, count=6, width=16, limit=2**40),
        ],
        shows=lambda c: "the failure bounds are {:.3g} (6) and {:.3g} (7)".format(*_failures(c)),
        repair="theorem-6",
        kind="error",
    ),
    Entry(
        id="theorem-7-enclosures",
        statement="theorem-7",
        text="The enclosures hold the printed expressions of Theorems 6 and 7, and are narrow.",
        functions=[simple_success_bound, integral_success_bound],
        domain=_SETTINGS,
        predicate=_encloses,
        size=5,
        deep=24,
        sampled=64,
        is_ours=True,
    ),
    Entry(
        id="theorem-7-prime-count",
        statement="theorem-7",
        text="There are at least 2^(β−1)/β primes of β bits, as the proof assumes.",
        domain=Domain(bits=lambda c: range(2, c.size + 1)),
        predicate=lambda c: len(primes_of(c.bits)) * c.bits >= 1 << c.bits - 1,
        size=16,
        deep=21,
    ),
    Entry(
        id="remark-4-decay",
        statement="remark-4",
        text="Each further prime multiplies the repaired failure bound by at most about ω/P.",
        functions=[repaired_success_bound],
        domain=_SETTINGS,
        hypothesis=lambda c: (
            c.width * c.limit.bit_length() < 1 << c.bits - 1
            and max(c.count, c.width * c.limit.bit_length() // (c.bits - 1))
            <= len(primes_of(c.bits))
        ),
        predicate=_decays,
        size=14,
        deep=18,
        is_ours=True,
        coq=Coq("remark_4_decay", "With the factor ω/P itself, for every L ≤ P, β, K and ω ≤ P."),
    ),
    Entry(
        id="remark-4-verification",
        statement="remark-4",
        text="L·(4δ)^(L−1) CRTs give the range of prime moduli.",
        functions=[range_by_offsets],
        domain=_PRIMES,
        hypothesis=_narrow,
        predicate=lambda c: (
            range_by_offsets(c.moduli, c.width)
            == range_by_residues(c.moduli, c.width)
            == prime_range(c.moduli, c.width)
        ),
        size=19,
        deep=43,
        coq=Coq("remark_4_verification", EVERY_WIDTH),
    ),
]
