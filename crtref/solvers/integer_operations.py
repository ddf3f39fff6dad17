"""The operations on integers: each checks its arguments, then calls a solver."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import lru_cache
from math import gcd
from typing import TypeVar

from crtref.core import limits, numbers
from crtref.core.classic import least_common_multiple, solve_congruences
from crtref.core.digits import Rational, brief
from crtref.core.errors import InvalidInputError, LimitExceededError
from crtref.core.limits import DEFAULT_BUDGET, Budget, product_cost
from crtref.core.numbers import Exact, Noise
from crtref.paper import shift_metric
from crtref.solvers import results
from crtref.solvers.one import decoding, ranges
from crtref.solvers.one.search import Search, reduce_lattice

_Number = TypeVar("_Number", int, Rational)


def crt(*, residues: Iterable[Exact], moduli: Iterable[Exact]) -> results.Congruence:
    """Solve X ≡ residue (mod modulus) for any moduli ≥ 1 and any integer residues.

    Args:
        residues: One for each modulus.
        moduli: Integers from 1 up, in any order; they may share factors.

    Raises:
        NoSolutionError: Two residues disagree modulo a factor that their moduli share.

    >>> crt(residues=[0, 3], moduli=[3, 6])
    Congruence(value=3, modulus=6)
    """
    return results.Congruence(*solve_congruences(*numbers.as_congruences(moduli, residues)))


def shift_distance(*, moduli: Iterable[Exact], x: Exact, y: Exact) -> results.Distance:
    """Return the shift pseudo-metric between the residue vectors of two integers (Definition 1).

    Args:
        moduli: Integers from 1 up, in any order; they may share factors.
        x: One integer.
        y: The other.

    >>> shift_distance(moduli=[10, 7], x=23, y=20)
    Distance(distance=7)
    """
    checked = _search_moduli(moduli)
    vectors = [
        shift_metric.residue_vector(checked, numbers.as_integer(value, field))
        for field, value in (("x", x), ("y", y))
    ]
    return results.Distance(int(shift_metric.shift_distance(*vectors)))


def error_bound(
    *, moduli: Iterable[Exact], range: Exact, budget: int = DEFAULT_BUDGET
) -> results.ErrorBound:
    """Return δ(K), the error bound for the range K (Theorem 3).

    Args:
        moduli: Integers from 1 up, in any order; they may share factors.
        range: K, from the smallest modulus up to the lcm less one.
        budget: The steps of work allowed.

    >>> error_bound(moduli=[165, 341, 264], range=1000)
    ErrorBound(delta=Fraction(77, 4))
    """
    checked, limit = _search_moduli(moduli), numbers.as_integer(range, "range")
    lcm = least_common_multiple(checked)
    if not min(checked) <= limit < lcm:
        raise InvalidInputError(
            f"range: must be at least the smallest modulus, {brief(min(checked))}, "
            f"and below the lcm, {brief(lcm)}"
        )
    return results.ErrorBound(
        Fraction(ranges.least_width(checked, limit, numbers.as_budget(budget)), 4)
    )


def staircase(*, moduli: Iterable[Exact], budget: int = DEFAULT_BUDGET) -> results.Staircase:
    """Return every step (K_n, 4δ_n) of the error bound, below the lcm (Remark 1).

    Args:
        moduli: Integers from 1 up, in any order; they may share factors.
        budget: The steps of work allowed.

    >>> staircase(moduli=[10, 7]).steps
    (Step(start=7, width=7), Step(start=10, width=3), Step(start=21, width=1))
    """
    steps = ranges.staircase_steps(_search_moduli(moduli), numbers.as_budget(budget))
    return results.Staircase(tuple(results.Step(*step) for step in steps))


def dynamic_range(
    *,
    moduli: Iterable[Exact],
    max_error: Exact,
    noise: Noise = "wrapping",
    budget: int = DEFAULT_BUDGET,
) -> results.DynamicRange:
    """Return the largest K such that integers of [0, K] more than 2t apart are never confused.

    Args:
        moduli: Integers from 1 up, in any order; they may share factors.
        max_error: The largest error of a residue, inclusive; it may be a fraction.
        noise: Whether errors are "wrapping", around the circle, or "additive".
        budget: The steps of work allowed.

    >>> dynamic_range(moduli=[165, 341, 264], max_error=10)
    DynamicRange(range=4764, witness=(0, 4765))
    """
    witness = ranges.first_confusion(
        _search_moduli(moduli),
        numbers.as_max_error(max_error),
        numbers.as_noise(noise),
        numbers.as_budget(budget),
    )
    return results.DynamicRange(witness[1] - 1, witness)


class Decoder:
    """`robust_crt` for many observations: the range and the reduced lattices are kept.

    Args:
        moduli: Integers from 1 up, in any order; they may share factors.
        max_error: The largest error of a residue, inclusive; it may be a fraction.
        range: The greatest possible integer; by default the guaranteed one, which it may exceed.
        noise: Whether errors are "wrapping", around the circle, or "additive".
        budget: The steps of work allowed for each observation.

    >>> decoder = Decoder(moduli=[165, 341, 264], max_error=10)
    >>> decoder.range, decoder.decode([45, 245, 36]).estimate
    (4764, Fraction(8001, 2))
    """

    def __init__(
        self,
        *,
        moduli: Iterable[Exact],
        max_error: Exact,
        range: Exact | None = None,
        noise: Noise = "wrapping",
        budget: int = DEFAULT_BUDGET,
    ) -> None:
        self._moduli = _search_moduli(moduli)
        self._max_error = numbers.as_max_error(max_error)
        self._noise = numbers.as_noise(noise)
        self._steps = numbers.as_budget(budget).total
        self._reduce = lru_cache(maxsize=128)(reduce_lattice)
        if range is None:
            range = dynamic_range(
                moduli=self._moduli, max_error=max_error, noise=noise, budget=budget
            ).range
        self._range = numbers.integer_from(0, range, "range")

    @property
    def range(self) -> int:
        """The greatest integer that is considered."""
        return self._range

    def decode(self, residues: Iterable[Exact]) -> results.Decoding:
        """Return the least and greatest integer that explains one observation."""
        observed = [
            numbers.as_rational(residue, f"residues[{index}]")
            for index, residue in enumerate(numbers.as_list(residues, "residues"))
        ]
        numbers.require_one_each("residues", len(observed), len(self._moduli))
        arcs = decoding.observed_arcs(self._moduli, observed, self._max_error, self._noise)
        search = Search(arcs, _budget_after(self._steps, observed, self._max_error), self._reduce)
        low, high = decoding.extremes(search, self._range, self._max_error)
        return results.Decoding(low, high, Fraction(low + high, 2))


def robust_crt(
    *,
    residues: Iterable[Exact],
    moduli: Iterable[Exact],
    max_error: Exact,
    range: Exact | None = None,
    noise: Noise = "wrapping",
    budget: int = DEFAULT_BUDGET,
) -> results.Decoding:
    """Return the integers of [0, range] that are within `max_error` of every residue.

    The unknown is an integer; for a measured, real value use `unwrap`. The estimate is within
    `max_error` of every explanation.

    Args:
        residues: One for each modulus.
        moduli: Integers from 1 up, in any order; they may share factors.
        max_error: The largest error of a residue, inclusive; it may be a fraction.
        range: The greatest possible integer; by default the guaranteed one, which it may exceed.
        noise: Whether errors are "wrapping", around the circle, or "additive".
        budget: The steps of work allowed.

    Raises:
        NoSolutionError: No integer of the range explains the residues.
        AmbiguousError: Two explanations are more than 2·`max_error` apart.

    >>> robust_crt(residues=[45, 245, 36], moduli=[165, 341, 264], max_error=10)
    Decoding(low=3995, high=4006, estimate=Fraction(8001, 2))
    """
    decoder = Decoder(moduli=moduli, max_error=max_error, range=range, noise=noise, budget=budget)
    return decoder.decode(residues)


def gcrt(
    *,
    residue_sets: Iterable[Iterable[Exact]],
    moduli: Iterable[Exact],
    count: Exact,
    range: Exact | None = None,
    budget: int = DEFAULT_BUDGET,
) -> results.Values:
    """Recover `count` integers from one unordered list of residues per modulus (Algorithm 2).

    With a `range`, the answer is the only one in [0, range], and lists may have lost their repeats.

    Args:
        residue_sets: One unordered list for each modulus.
        moduli: Integers from 1 up, in any order; they may share factors.
        count: How many integers there are.
        range: The greatest possible integer. Without it, the paper's range condition is assumed.
        budget: The steps of work allowed.

    Raises:
        NoSolutionError: No integers explain the lists.
        AmbiguousError: Different integers explain them.

    >>> observed = [[5, 1, 5], [4, 4, 4], [7, 7, 0], [1, 9, 1]]
    >>> gcrt(residue_sets=observed, moduli=[7, 9, 11, 13], count=3)
    Values(values=(22, 40, 40))
    """
    checked = _search_moduli(moduli)
    lists, size, limit = _residue_sets(residue_sets, len(checked), count, range, numbers.as_integer)
    from crtref.solvers.several.integers import enclosure, spectrum

    observed = spectrum.exact_spectrum(checked, lists, size, limit)
    intervals = enclosure.enclose_integers(observed, 0, numbers.as_budget(budget)).intervals
    return results.Values(tuple(low for low, _ in intervals))


def robust_gcrt(
    *,
    residue_sets: Iterable[Iterable[Exact]],
    moduli: Iterable[Exact],
    count: Exact,
    max_error: Exact,
    range: Exact | None = None,
    budget: int = DEFAULT_BUDGET,
) -> results.Estimates:
    """Estimate `count` integers from unordered residues with wrapping errors (Section VI).

    The gcd of the moduli must exceed 4·`count`·`max_error`.

    Args:
        residue_sets: One unordered list for each modulus.
        moduli: Integers from 1 up, in any order; they may share factors.
        count: How many integers there are.
        max_error: The largest error of a residue, inclusive; it may be a fraction.
        range: The greatest possible integer. Without it, the paper's range condition is assumed.
        budget: The steps of work allowed.

    Raises:
        NoSolutionError: No integers explain the lists.
        AmbiguousError: Two explanations put an integer more than 2·`max_error` apart.

    >>> observed = [[64, 247, 270], [206, 192, 213], [7, 348, 370], [462, 48, 62]]
    >>> robust_gcrt(residue_sets=observed, moduli=[350, 450, 550, 650], count=3, max_error=4)
    Estimates(estimates=(Fraction(1110, 1), Fraction(1995, 1), Fraction(2016, 1)))
    """
    checked, bound = _search_moduli(moduli), numbers.as_max_error(max_error)
    lists, size, limit = _residue_sets(
        residue_sets, len(checked), count, range, numbers.as_rational
    )
    if 4 * size * bound >= (factor := gcd(*checked)):
        raise InvalidInputError(
            f"max_error: 4·count·max_error is {brief(4 * size * bound)}, "
            f"and must be below the gcd of the moduli, {brief(factor)}"
        )
    from crtref.solvers.several.integers import enclosure, spectrum

    left = _budget_after(numbers.as_budget(budget).total, [r for row in lists for r in row], bound)
    observed = spectrum.noisy_spectrum(checked, lists, bound, size, limit)
    intervals = enclosure.enclose_integers(observed, bound, left).intervals
    return results.Estimates(tuple(Fraction(low + high, 2) for low, high in intervals))


def _budget_after(steps: int, residues: list[Rational], max_error: Rational) -> Budget:
    """Pay first for the arithmetic on fractions, which is slow if their denominators are long."""
    budget, least = Budget(steps), max_error.denominator.bit_length()
    budget.spend(sum(product_cost(least + r.denominator.bit_length()) for r in residues))
    return budget


def _search_moduli(moduli: object) -> list[int]:
    checked = numbers.as_moduli(moduli, limits.MAX_SEARCH_BITS, limits.MAX_SEARCH_TOTAL_BITS)
    if not checked:
        raise InvalidInputError("moduli: at least one is needed")
    if len(checked) > limits.MAX_SEARCH_MODULI:
        raise LimitExceededError(f"moduli: limited to {limits.MAX_SEARCH_MODULI:,}")
    return checked


def _residue_sets(
    residue_sets: object,
    moduli: int,
    count: object,
    limit: object,
    convert: Callable[[object, str], _Number],
) -> tuple[list[list[_Number]], int, int | None]:
    size = numbers.as_count(count, moduli)
    rows = numbers.as_list(residue_sets, "residue_sets")
    numbers.require_one_each("residue_sets", len(rows), moduli)
    lists = []
    for index, row in enumerate(rows):
        field = f"residue_sets[{index}]"
        entries = numbers.as_entries(row, field, size)
        if len(entries) < size and limit is None:
            raise InvalidInputError(f"range: required, because {field} is shorter than count")
        lists.append([convert(entry, field) for entry in entries])
    return lists, size, None if limit is None else numbers.integer_from(0, limit, "range")
