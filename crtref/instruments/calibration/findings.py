"""What a calibration leaves open, in words for its report and its file."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import sqrt

import numpy as np

from crtref.core.digits import Rational, readable
from crtref.instruments.arrays.decoder import ArrayDecoder
from crtref.instruments.arrays.foldings import Reals, as_column, centred
from crtref.instruments.calibration.bounds import ENOUGH_FOR_A_TAIL
from crtref.instruments.calibration.estimation import Estimate
from crtref.instruments.calibration.evidence import shortest_arc
from crtref.instruments.calibration.fit import Fit
from crtref.instruments.calibration.guard import junk_answered
from crtref.instruments.calibration.residuals import as_rational, is_turn_apart
from crtref.instruments.calibration.sample import Sample
from crtref.instruments.calibration.steps import share_refused_by_a_step, step_of
from crtref.instruments.calibration.zero import Zero
from crtref.instruments.settings import Setup
from crtref.solvers.results import Status

# A share of the observations that is worth a sentence, and one that a crowd's tail does not reach.
_NOTICEABLE, _MANY = 0.01, 0.04
# Other settings fit equally if they cover this share of what the new ones do.
_EQUALLY = 0.97
# This many observations of junk may fit one way round and not the other.
_STRAYS = 3
# This many markers would show errors of a whole step, unless those are rare.
_ENOUGH_MARKERS = 30
# This many observations are decoded to estimate a share.
_TRIED = 500


def doubts(given: Setup, new: Setup, found: Estimate, values: Reals) -> Iterator[str]:
    """Say why the new instrument's `values` of the sample may be wrong by more than a shift."""
    fit, markers = found.fit, found.markers
    yield from _of_fit(given, fit)
    if markers is not None:
        yield from _against_truth(new, fit, markers)
    if fit.known_positions < 2:
        yield from _against_reversed(given, new, fit.sample.readings)
    has_markers = fit.known_positions and markers and markers.size >= _ENOUGH_MARKERS
    if not fit.is_at_truth and not has_markers:
        yield from _of_whole_steps(new, fit.sample, values)
    if share := share_refused_by_a_step(new, fit.sample.readings):
        yield (
            f"{share:.0%} of the observations get no answer, but would if one reading moved by one "
            "step. They may be errors of a step, and not junk: give bounds that cover a step, and "
            "a window that is safe at them."
        )


def of_wider_bounds(estimated: Sequence[Rational]) -> str:
    """Say that the given bounds were kept, in place of estimated ones that are not safe."""
    return (
        f"The readings suggest bounds of {readable(estimated)}, at which the window is not safe. "
        "The given bounds are safe and cover most of the readings, so they were kept."
    )


def of_narrower_bounds(estimated: Sequence[Rational]) -> str:
    """Say that the given bounds were kept, in place of estimated ones that answer fewer."""
    return (
        f"The readings suggest bounds of {readable(estimated)}, but the given bounds are safe and "
        "answer more observations than junk explains, so they were kept."
    )


def _of_zero(zero: Zero) -> str:
    deviation, margin = (readable(as_rational(x, 2)) for x in (zero.deviation, zero.margin))
    kept = " The given zero is within that, and was kept." if zero.is_given_kept else ""
    return (
        f"The {zero.markers:,} true values that agree deviate from the readings by about "
        f"{deviation}, so they give the zero to within about {margin}.{kept}"
    )


def _of_fit(given: Setup, fit: Fit) -> Iterator[str]:
    if fit.zero and fit.zero.is_too_coarse:
        yield (
            f"The true values are too coarse to fix the zero. {_of_zero(fit.zero)} "
            "Give more true values, or finer ones."
        )
    if fit.may_be_noise:
        yield (
            "Noise and junk cannot be told apart: wider noise would explain much of what was taken "
            "for junk. The bounds may be far too small, and then some answers are wrong."
        )
    if fit.is_unconfirmed:
        yield (
            "The readings are too few or too noisy to estimate offsets from. The given offsets "
            "fit them, and were kept. More observations, or true values, would test them."
        )
    if fit.other_turn:
        yield (
            f"The readings span {fit.other_turn:.3g} turns, and fit as well if that is one turn, "
            f'with other values. Check the unit, which is given as "{given.unit}", and the size of '
            "its turn. If they are right, reduce the readings to one turn or give true values."
        )
    if fit.fits_shuffled:
        yield (
            "The readings fit about as well when they are shuffled among the observations, as "
            "they do if the values are few or lie on a grid. So they hardly test the directions "
            "or the offsets. True values would settle that."
        )
    if fit.may_be_split:
        yield (
            "The readings do not show where the window begins. Other offsets fit as well, and move "
            "some values far from the rest, as with two separate objects or a window that is "
            "almost a cycle. Distances between values may be wrong, unless the given offsets were "
            "about right."
        )
    elif fit.may_hide_object:
        yield (
            "A few observations would land far from the rest under other offsets that fit as well. "
            "They may be junk. If they are a small separate object, its distance may be wrong: "
            "give true values, or offsets that are about right."
        )
    if fit.forgone:
        yield (
            f"The given offsets fit, and were kept, but other offsets fit {fit.forgone:.1%} more "
            "of the observations. Unless those are junk, their values lie outside the window: "
            "check the window, the zero and the direction."
        )
    if fit.crowd_outside > _MANY:
        yield (
            f"{fit.crowd_outside:.0%} of the observations are alike, and lie just outside the "
            "window. If the value rests there, widen the window or give true values."
        )
    if fit.second_group:
        yield (
            f"At least {fit.second_group:.0%} of the observations were taken for junk, but fit "
            "other offsets or lie outside the window: check the unit, the moduli and the window."
        )


def _against_truth(new: Setup, fit: Fit, markers: Sample) -> Iterator[str]:
    """Decode the markers, and say if more miss their true values than random junk explains."""
    truth, values = markers.known_values, ArrayDecoder(new).decode(markers.readings).estimate
    is_wrong = is_turn_apart(new.model, values, truth)
    if not fit.known_positions:
        if is_wrong.any() or np.isnan(values).all():
            yield (
                "The true values do not fix the zero: at least two of them must agree on it, and "
                "at least half of those whose readings fit. Check the direction, and that their "
                "readings are not junk or a constant background; or give more true values."
            )
        return
    # A marker that follows its true value must decode to it. One on junk may get any answer.
    residuals = centred(markers.gaps - fit.offsets, fit.ruler.moduli)
    follows = (np.abs(residuals) <= as_column(new.model.bounds)).all(axis=0)
    is_outside = (truth < float(new.model.start)) | (truth > float(new.model.end))
    missed = (follows & (is_wrong | (np.isnan(values) & is_outside))).sum()
    if missed > _NOTICEABLE * markers.size:
        yield (
            f"{missed:,} of the {markers.size:,} observations with a true value fit it, but do not "
            "decode to it: check that the window holds the true values."
        )
    is_astray = ~follows & ~markers.on_background(new)
    by_chance = is_astray.sum() * junk_answered(new)
    wrong = (is_wrong & is_astray).sum()
    if wrong > by_chance + 3 * sqrt(by_chance) + _NOTICEABLE * markers.size:
        yield (
            f"{wrong:,} of the {markers.size:,} observations with a true value decode to another "
            "value. Check those true values. If they are right, then faulty readings can pass for "
            "other values."
        )


def _against_reversed(given: Setup, new: Setup, readings: Reals) -> Iterator[str]:
    """Count the observations that fit the given offsets both ways round, and the new offsets."""
    mirrored = tuple(scale._replace(slope=-scale.slope) for scale in given.scales)
    statuses = (
        ArrayDecoder(replace(new, scales=scales)).decode(readings).status
        for scales in (given.scales, mirrored, new.scales)
    )
    forwards, backwards, now = ((status != Status.NO_SOLUTION).sum() for status in statuses)
    if backwards > max(_EQUALLY * now, forwards + _NOTICEABLE * now + _STRAYS):
        yield (
            "The given offsets fit better if every reading runs the other way, so the values may "
            "be mirrored: see `reversed` in the instrument."
        )


def _of_whole_steps(new: Setup, sample: Sample, values: Reals) -> Iterator[str]:
    """Say if an error of one quantisation step could go unseen.

    Each reading is moved by a step, where its bound is less than that. If the result decodes to
    another value, such errors leave no residual, and small residuals do not show them absent.
    """
    answered = np.flatnonzero(np.isfinite(values))[:_TRIED]
    if not len(answered):
        return
    decoder, readings, values = ArrayDecoder(new), sample.readings[:, answered], values[answered]
    for index, scale in enumerate(new.scales):
        step = step_of(new, index, readings[index])
        if step * scale.factor <= new.model.bounds[index]:
            continue
        is_confused = np.zeros(len(values), bool)
        for error in (-step, step):
            moved = readings.copy()
            moved[index] += error
            is_confused |= is_turn_apart(new.model, decoder.decode(moved).estimate, values)
        if is_confused.mean() > _NOTICEABLE:
            yield (
                f"An error of one step in reading {index + 1} can fit another value of the window "
                "as well, so the readings cannot show that they have no such errors. If they do, "
                f"those answers are wrong. {_ENOUGH_MARKERS} true values would settle that."
            )
            return


def notes(given: Setup, found: Estimate) -> Iterator[str]:
    """Say what else the user should know of the sample, and what the estimate assumes."""
    fit = found.fit
    if fit.sample.constant_share >= _NOTICEABLE:
        yield (
            f"{fit.sample.constant_share:.0%} of the input repeats a few observations or "
            "readings, exactly or nearly, as a background, a stuck reading or a resting value "
            "does. The repeats are left out of these figures; mask any that measure nothing."
        )
    if fit.spread.is_noisy:
        yield (
            "The noise is so wide that it reaches other turns, and is hard to tell from junk. "
            "A best fit gives the nearest value, with no guarantee."
        )
    if fit.sample.size * (1 - fit.spread.junk_share) < ENOUGH_FOR_A_TAIL:
        yield (
            "So few observations show the size of the errors only roughly, and the bounds may "
            "refuse some good readings."
        )
    if _is_within_one_turn(given, found):
        yield "Most values lie within one turn of every reading, so they hardly test the moduli."
    if fit.known_positions == 1:
        yield (
            "The true values are all at one position. They fix the zero, but the values may be "
            "mirrored about it if every reading runs the other way."
        )
    if fit.is_at_truth:
        return
    if fit.zero and fit.zero.deviation and not fit.zero.is_too_coarse:
        yield f"{_of_zero(fit.zero)} The bounds leave out the true values' own error."
    if not fit.known_positions:
        remedy = "True values" if found.markers is None else "More true values"
        yield (
            "The zero is not determined: all values may be shifted, even by many turns, or "
            f"mirrored if every reading runs the other way. {remedy} would settle that."
        )
    accuracy = (
        "The accuracy that `explain` derives from these bounds is not known to hold: an error "
        "that all readings share cannot be seen"
    )
    if fit.assumed:
        readings = ", ".join(str(index + 1) for index in fit.assumed)
        whose = f"bounds of readings {readings} assume"
        if len(fit.assumed) == 1:
            whose = f"bound of reading {readings} assumes"
        rule = "the given proportions" if all(given.model.bounds) else "equal errors in turns"
        accuracy += f", and the {whose} {rule}"
    yield f"{accuracy}."


def _is_within_one_turn(setup: Setup, found: Estimate) -> bool:
    model, (values, _, errors) = setup.model, found.fit.misfit
    values = values[(errors <= found.fit.spread.median) & ~np.isnan(values)]
    if not len(values):
        return False
    # A window that is not cyclic is laid on a circle that is too long to be crossed.
    turn = model.end - model.start if model.cyclic else 2 * np.ptp(values) + 1
    return shortest_arc(values, float(turn)) < 0.8 * min(model.moduli)
