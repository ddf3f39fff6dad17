"""Boundary-value analysis for a device: the readings at which its decoder is likely to go wrong.

Each family of cases aims at one kind of fault. It only chooses readings; the reference then solves
them, so a case that misses its aim is still a correct case. Stored answers are matched to these
cases by position, so neither the cases nor their order may change within an edition.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, cycle, islice, permutations, product
from math import ceil, gcd
from typing import NamedTuple

from crtref.conformance.cases.devices import Device
from crtref.conformance.cases.folds import estimate_fold_count, list_folds
from crtref.conformance.cases.observer import WELL_INSIDE, Errors, Observer, Readings, scaled
from crtref.core.digits import Rational, rounded
from crtref.core.errors import LimitExceededError
from crtref.core.limits import Budget
from crtref.solvers.one.model import folding_number
from crtref.solvers.one.unwrapping import first_confusion

WORD_BITS = (7, 8, 15, 16, 23, 24, 31, 32, 52, 53, 63, 64, 127, 128)
"""Where integer types end, and where floats lose halves and then integers."""

_MOST_TURNS = 48
_MOST_NEAR_ALIASES = 8
_MOST_OUTLIER_CHOICES = 20
_WELL_OUTSIDE = Fraction(5, 4)
_JUST_INSIDE = Fraction(99, 100)
_JUST_OUTSIDE = Fraction(101, 100)
_CORNERS_PER_FOLD = 2
_PAIRS_PER_FOLD = 6


class Design(NamedTuple):
    """The readings of one case, and what it tests."""

    notes: str
    readings: Readings


Designs = Iterator[Design]


def designed_readings(device: Device) -> Designs:
    """Yield every family. Nothing is drawn at random, so the same device gives the same cases."""
    observer = Observer(device)
    for family in (
        _window_ends,
        _wraps_and_turns,
        _sign_changes,
        _errors_at_bounds,
        _extreme_readings,
        _near_aliases,
        _values_at_word_edges,
        _products_at_word_edges,
        _one_error_too_large,
        _outliers,
    ):
        yield from family(observer)


def _observed(
    observer: Observer, notes: str, value: Rational, patterns: Sequence[Errors]
) -> Designs:
    for errors in patterns:
        yield Design(notes, observer.observe(value, errors))


def _around(observer: Observer, notes: str, point: Rational, patterns: Sequence[Errors]) -> Designs:
    """Observe the true value at a point and its two neighbours, if they are in the window."""
    for offset in (-observer.unit, 0, observer.unit):
        value = observer.round_down(point) + offset
        if observer.contains(value):
            yield from _observed(observer, notes, value, patterns)


def _window_ends(observer: Observer) -> Designs:
    span = observer.error_span
    for end, inwards in ((observer.start, 1), (observer.end, -1)):
        notes = "A value at an end of the window."
        patterns = [*observer.usual_errors, *observer.corner_errors()]
        yield from _observed(observer, notes, end, patterns)
        yield from _around(observer, notes, end + inwards * observer.unit, observer.basic_errors)
        notes = "A value a little inside an end."
        yield from _around(observer, notes, end + 2 * inwards * span, observer.usual_errors)
        if observer.device.op != "crt":
            notes = "A value just outside the window must not be returned."
            for distance in (span, 2 * span):
                outside = observer.round_down(end - inwards * distance)
                yield Design(notes, observer.observe(outside, observer.no_errors))


def _wraps_and_turns(observer: Observer) -> Designs:
    model = observer.model
    for modulus, bound in islice(zip(model.moduli, model.bounds, strict=True), 16):
        # These are the first and the last multiple of the modulus in the window.
        first, last = ceil(Fraction(observer.start, modulus)), observer.end // modulus
        for turn in dict.fromkeys((first, first + 1, last - 1, last, -1, 1)):
            yield from _across_a_wrap(observer, turn * modulus, bound)
        yield from _on_each_turn(observer, modulus, first, last)


def _across_a_wrap(observer: Observer, wrap: Rational, bound: Rational) -> Designs:
    """Observe the values at a wrap, and those that only an error carries across it."""
    notes = "A value where a reading wraps around, next to 0 or to an end of the window."
    yield from _around(observer, notes, wrap, observer.usual_errors)
    nonzero_errors = observer.usual_errors[1:]
    for side in (-1, 1):
        yield from _around(observer, notes, wrap + Fraction(side * bound, 2), nonzero_errors)


def _on_each_turn(observer: Observer, modulus: Rational, first: int, last: int) -> Designs:
    notes = "A value on each turn of a modulus, or on turns spread over the window."
    count = min(last - first + 2, _MOST_TURNS)
    for index, errors in zip(range(count), cycle(observer.usual_errors)):
        turn = first - 1 + index * (last - first + 1) // max(count - 1, 1)
        # The phase goes through all of 1/8 to 7/8, out of order.
        phase = Fraction(1 + 3 * index % 7, 8)
        value = observer.round_down((turn + phase) * modulus)
        if observer.contains(value):
            yield Design(notes, observer.observe(value, errors))


def _sign_changes(observer: Observer) -> Designs:
    notes = "Zero, each sign, and the middle, where a signed or centred result changes sign."
    largest_bound = max(observer.model.bounds)
    middle = observer.value_at(Fraction(1, 2))
    for value in (0, largest_bound, -largest_bound, middle, Fraction(observer.model.period, 2)):
        yield from _around(observer, notes, value, observer.usual_errors)


def _errors_at_bounds(observer: Observer) -> Designs:
    for place in (Fraction(2, 7), Fraction(5, 8), Fraction(10, 11)):
        value = observer.value_at(place)
        for corner in observer.corner_errors():
            yield Design("Every error is exactly at its bound.", observer.observe(value, corner))
            inside = scaled(corner, WELL_INSIDE)
            yield Design("Every error is just inside its bound.", observer.observe(value, inside))


def _extreme_readings(observer: Observer) -> Designs:
    """Combine the extreme readings of each modulus, whether or not any value gives them."""
    notes = "The least and greatest readings, and those beside them and half a turn on."
    device, size = observer.device, observer.size
    extremes = list(map(_extremes_of, device.axes, device.steps))
    if size <= 8:
        per_modulus = 5 if size <= 3 else 2
        for readings in product(*(choices[:per_modulus] for choices in extremes)):
            yield Design(notes, list(readings))
    least = [choices[0] for choices in extremes]
    # A modulus with a single reading has no second choice.
    greatest = [choices[:2][-1] for choices in extremes]
    for axis in range(min(size, 32)):
        yield Design(notes, _mixed(least, greatest, [axis]))
        yield Design(notes, _mixed(greatest, least, [axis]))


def _extremes_of(counts: range, step: Rational) -> Readings:
    """Return the least and the greatest reading, and then three more, without repeats."""
    least, greatest = counts[0], counts[-1]
    chosen = (least, greatest, min(1, greatest), counts.stop // 2, max(greatest - 1, 0))
    return [count * step for count in dict.fromkeys(chosen)]


def _mixed(usual: Sequence[Rational], others: Sequence[Rational], axes: Sequence[int]) -> Readings:
    """Take the entries on some axes from `others`, and the rest from `usual`."""
    return [others[axis] if axis in axes else entry for axis, entry in enumerate(usual)]


def _near_aliases(observer: Observer) -> Designs:
    """Observe pairs of distant values with almost the same readings, each erring to the other."""
    notes = "The errors lean towards a distant value with almost the same readings."
    for distance in _near_alias_distances(observer):
        towards = _errors_towards(observer, distance)
        room = observer.end - observer.start - distance
        for sixths, size in product((0, 2, 5), (Fraction(1), WELL_INSIDE)):
            lower = observer.start + room * Fraction(sixths, 6)
            for point, factor in ((lower, size), (lower + distance, -size)):
                value = observer.round_down(point)
                if observer.contains(value):
                    yield Design(notes, observer.observe(value, scaled(towards, factor)))


def _errors_towards(observer: Observer, distance: Rational) -> Errors:
    """Return the errors that move each reading half way to that of a value `distance` above."""
    shares = []
    for modulus, bound in zip(observer.model.moduli, observer.model.bounds, strict=True):
        gap = distance - _nearest_multiple(distance, modulus)
        share = Fraction(gap, 2 * bound or 1)
        shares.append(min(max(share, Fraction(-1)), Fraction(1)))
    return shares


def _near_alias_distances(observer: Observer) -> list[Rational]:
    """Return distances within the window at which two values have almost the same readings.

    Those are the distances that wider bounds could not tell from 0. So widen the bounds by a
    falling series of factors, and take the least confusable distance for each. The last ones found
    need the least widening, and are the hardest. If the budget ends, there are only fewer cases.
    """
    model, found = observer.model, list[Rational]()
    weights = model.bounds if all(model.bounds) else (observer.unit,) * observer.size
    budget = Budget(observer.device.setup.budget // 4)
    with suppress(LimitExceededError):
        for factor in _widening_factors(model.moduli, weights):
            bounds = tuple(rounded(factor * weight, 6) for weight in weights)
            distance: Rational = first_confusion(replace(model, bounds=bounds), budget)
            if not model.outliers:
                # The readings agree best in the middle of the stretch that begins there.
                wraps = [_nearest_multiple(distance, modulus) for modulus in model.moduli]
                distance = observer.round_down(Fraction(min(wraps) + max(wraps), 2))
            if 0 < distance <= observer.end - observer.start and distance not in found:
                found.append(distance)
    return found[-_MOST_NEAR_ALIASES:]


def _widening_factors(moduli: Sequence[Rational], weights: Sequence[Rational]) -> list[Fraction]:
    """Return factors from just below where a bound is a quarter of its modulus, down to 1."""
    pairs = zip(moduli, weights, strict=True)
    largest = min(Fraction(modulus, 4 * weight) for modulus, weight in pairs)
    factors = {largest * Fraction(2, 3) ** power for power in range(1, 24)}
    factors |= {Fraction(1), Fraction(9, 8)}
    return sorted((factor for factor in factors if factor >= 1), reverse=True)


def _nearest_multiple(value: Rational, modulus: Rational) -> Rational:
    return folding_number(value, 0, modulus) * modulus


def _values_at_word_edges(observer: Observer) -> Designs:
    """The code may count in whole units or in steps, and from 0 or from the window's start."""
    notes = "A value at the edge of a word or of a float's precision."
    units = dict.fromkeys((1, *observer.device.steps[:4]))
    for bits, unit, sign in product(WORD_BITS, units, (1, -1)):
        edge = sign * unit * 2**bits
        yield from _around(observer, notes, edge, observer.basic_errors)
        yield from _around(observer, notes, observer.start + edge, [observer.no_errors])


def _products_at_word_edges(observer: Observer) -> Designs:
    """Put a residue times a constant of Gauss's or Garner's method at a word's edge."""
    notes = "A residue times a constant of the method is at the edge of a word or a float."
    model = observer.model
    if not model.is_integer or any(modulus.denominator > 1 for modulus in model.moduli):
        return
    moduli = [int(modulus) for modulus in model.moduli]
    least, greatest = [0] * len(moduli), [modulus - 1 for modulus in moduli]
    for axis, modulus in enumerate(moduli[:8]):
        constants = _method_constants(modulus, moduli, int(model.period))
        for residue, rest in product(_overflowing_residues(modulus, constants), (least, greatest)):
            residues = [*rest[:axis], residue, *rest[axis + 1 :]]
            yield Design(notes, list(map(observer.reduced, range(len(moduli)), residues)))


def _method_constants(modulus: int, moduli: Sequence[int], period: int) -> list[int]:
    """Return the constants that the usual methods multiply one modulus's residue by."""
    cofactor = period // modulus
    factors = [cofactor, *moduli[:8]]
    inverses = [pow(factor, -1, modulus) for factor in factors if gcd(factor, modulus) == 1]
    constants = {*factors, *inverses}
    if inverses:
        constants.add(inverses[0] * cofactor)
    return sorted(constants - {0})


def _overflowing_residues(modulus: int, constants: Sequence[int]) -> Iterator[int]:
    """Yield the last residue whose product fits a word, and the first two that do not."""
    for constant, bits in product(constants, WORD_BITS):
        last_fitting = (2**bits - 1) // constant
        if last_fitting > 0:
            yield from range(last_fitting, min(last_fitting + 3, modulus))


def _one_error_too_large(observer: Observer) -> Designs:
    notes = "One error is past its bound, so the answer must be checked."
    axes, places = range(observer.size), (Fraction(1, 3), Fraction(4, 5))
    for too_large, sign, place in product(axes[:16], (-1, 1), places):
        errors = [sign * _WELL_OUTSIDE if axis == too_large else -sign for axis in axes]
        yield Design(notes, observer.observe(observer.value_at(place), errors))


def _outliers(observer: Observer) -> Designs:
    allowed = observer.model.outliers
    if not allowed:
        return
    value = observer.value_at(Fraction(3, 5))
    for count in range(1, allowed + 2):
        notes = "Some readings are outliers." if count <= allowed else "One outlier too many."
        for axes, errors in product(_outlier_axes(observer.size, count), observer.basic_errors):
            good = observer.observe(value, errors)
            for bad in _bad_readings(observer, value, errors):
                yield Design(notes, _mixed(good, bad, axes))


def _outlier_axes(size: int, count: int) -> list[tuple[int, ...]]:
    """Return the choices of `count` readings, or an even sample of them."""
    choices = list(islice(combinations(range(size), count), 10 * _MOST_OUTLIER_CHOICES))
    return choices[:: ceil(len(choices) / _MOST_OUTLIER_CHOICES)]


def _bad_readings(observer: Observer, value: Rational, errors: Errors) -> list[Readings]:
    """Return what outliers may show: 0, another value, thrice the bound, or half a turn off."""
    good = observer.observe(value, errors)
    opposite = [
        observer.reduced(axis, good[axis] + Fraction(modulus, 2))
        for axis, modulus in enumerate(observer.model.moduli)
    ]
    return [
        [0] * observer.size,
        observer.observe(observer.value_at(Fraction(1, 9)), errors),
        observer.observe(value, [3] * observer.size),
        opposite,
    ]


def edge_readings(device: Device, most_folds: int) -> Designs:
    """Yield errors just inside and just outside their bounds, in each fold or a spread of them.

    They catch a consistency check that is a little too strict or too loose. The corners and the
    pairs of readings take turns from fold to fold, which keeps the suite small.
    """
    if not any(device.setup.model.bounds):
        return
    observer = Observer(device)
    corners = cycle(corner for corner in observer.corner_errors() if corner[0] > 0)
    too_far_apart = _pairs_too_far_apart(observer)
    pairs = cycle(too_far_apart)
    for value in _value_in_each_fold(observer, most_folds):
        notes = "Every error is barely inside its bound."
        for corner, sign in product(islice(corners, _CORNERS_PER_FOLD), (1, -1)):
            errors = scaled(corner, sign * _JUST_INSIDE)
            yield Design(notes, observer.observe(value, errors, exactly=True))
        notes = "Two readings are barely too far apart."
        for errors in islice(pairs, min(len(too_far_apart), _PAIRS_PER_FOLD)):
            yield Design(notes, observer.observe(value, errors, exactly=True))


def _pairs_too_far_apart(observer: Observer) -> list[Errors]:
    """Return a pattern for each ordered pair of readings, in which the two just disagree."""
    # A whole reading is a whole step past its bound, which is enough by itself.
    downwards = Fraction(-1) if observer.model.is_integer else -_JUST_OUTSIDE
    patterns: list[Errors] = []
    for high, low in permutations(range(observer.size), 2):
        errors = [Fraction(0)] * observer.size
        errors[high], errors[low] = _JUST_OUTSIDE, downwards
        patterns.append(errors)
    return patterns


def _value_in_each_fold(observer: Observer, most: int) -> list[Rational]:
    """Return the middle of each fold; or, with too many folds, evenly spaced values."""
    moduli, start, end = observer.model.moduli, observer.start, observer.end
    if estimate_fold_count(moduli, end - start) > most:
        return [observer.value_at(Fraction(2 * part + 1, 2 * most)) for part in range(most)]
    middles = (Fraction(fold.start + fold.stop, 2) for fold in list_folds(moduli, start, end))
    return [max(observer.round_down(middle), start) for middle in middles]


def designed_lists(device: Device) -> Iterator[tuple[str, list[Readings]]]:
    """Yield the readings of two or three values together, as a sorted list for each modulus."""
    observer = Observer(device)
    for notes, values in _groups_of_values(observer):
        for first in range(len(observer.usual_errors)):
            # Each value of a group has another pattern of errors.
            patterns = islice(cycle(observer.usual_errors), first, None)
            by_modulus = zip(*map(observer.observe, values, patterns), strict=True)
            lists = [
                sorted(device.shown(axis, reading) for reading in readings)
                for axis, readings in enumerate(by_modulus)
            ]
            yield notes, lists


def _groups_of_values(observer: Observer) -> Iterator[tuple[str, list[Rational]]]:
    inner, span = observer.value_at(Fraction(2, 7)), observer.error_span
    spread = [observer.value_at(Fraction(part, 11)) for part in (1, 3, 4, 6, 9, 10)]
    small_gaps = (0, observer.round_down(Fraction(span, 2)), 2 * span)
    families: dict[str, list[Sequence[Rational]]] = {
        "Values that are spread over the window.": [*combinations(spread, 2), spread[::2]],
        "A value at an end of the window.": [[observer.start, inner], [inner, observer.end]],
        "Values that are equal, or within their errors of each other.": [
            [inner, inner + gap] for gap in small_gaps
        ],
        "Values that share a reading.": [
            [inner, inner + modulus] for modulus in observer.model.moduli[:8]
        ],
    }
    for notes, groups in families.items():
        for values in groups:
            if max(values) <= observer.end:
                yield notes, [observer.round_down(value) for value in values]
