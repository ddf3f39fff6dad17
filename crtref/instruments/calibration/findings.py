"""What a calibration leaves open, in words for its report and its file."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from crtref.instruments.arrays.decoder import ArrayDecoder
from crtref.instruments.arrays.foldings import Reals, centred
from crtref.instruments.calibration.estimation import Estimate, Fit
from crtref.instruments.calibration.evidence import shortest_arc
from crtref.instruments.settings import Setup

# A share of the observations that is worth a sentence, and one that a crowd's tail does not reach.
_NOTICEABLE, _MANY = 0.01, 0.04
# Other offsets work if they answer this share of what the new ones do.
_MOSTLY, _EQUALLY = 0.8, 0.97


def doubts(given: Setup, new: Setup, found: Estimate, values: Reals) -> Iterator[str]:
    """Say why the new instrument's `values` of the sample may be wrong by more than a shift."""
    fit, truth = found.fit, found.sample.true_values
    if fit.may_be_noise:
        yield (
            "Noise and junk cannot be told apart: wider noise would explain much of what was taken "
            "for junk. The bounds may be far too small, and then some answers are wrong."
        )
    if truth is not None:
        yield from _against_truth(new, fit, truth, values)
        return
    if fit.other_turn:
        yield (
            f"The readings span {fit.other_turn:.3g} turns, and fit as well if that is one turn, "
            f'with other values. Check the unit, which is given as "{given.unit}", and the size of '
            "its turn. If they are right, reduce the readings to one turn or give true values."
        )
    if fit.fits_because_whole:
        yield (
            "Most sets of whole readings belong to some value of this window. So these hardly test "
            "the directions or the whole part of each offset, and an error of a whole step cannot "
            "be seen. True values would settle that."
        )
    if fit.placement.may_be_split:
        yield (
            "The readings do not show where the window begins. Other offsets fit as well, and move "
            "some values far from the rest, as with two separate objects or a window that is "
            "almost a cycle. Distances between values may be wrong, unless the given offsets were "
            "about right."
        )
    elif fit.placement.may_hide_object:
        yield (
            "A few observations would land far from the rest under other offsets that fit as well. "
            "They may be junk. If they are a small separate object, its distance may be wrong: "
            "give true values, or offsets that are about right."
        )
    if fit.placement.outside:
        yield (
            f"The given offsets fit, and were kept, but {fit.placement.outside:.1%} of the values "
            "then lie outside the window. Either the window, the zero or the direction is wrong."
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
    yield from _against_given(given, new, found.sample.readings, values)


def _against_truth(new: Setup, fit: Fit, truth: Reals, values: Reals) -> Iterator[str]:
    """Compare the new `values` with the true ones."""
    is_sound, is_known = fit.misfit.errors <= fit.spread.bound, ~np.isnan(truth)
    is_wrong = _is_turn_apart(new, values, truth)
    if not is_known.all():
        # The zero rests on so few that every one counts.
        missed = (is_wrong | np.isnan(values))[is_known]
        if missed.any():
            yield (
                f"{missed.sum()} of the {len(missed)} observations with a true value do not decode "
                "to it: check those, the direction and the window, or give more true values."
            )
    elif (wrong := is_wrong[is_sound].mean()) > _NOTICEABLE:
        yield (
            f"{wrong:.0%} of the readings that fit decode to other values than the true ones: "
            "check that the window holds the true values."
        )


def _against_given(given: Setup, new: Setup, readings: Reals, values: Reals) -> Iterator[str]:
    """Decode with the given offsets too, both ways round, and compare with the new `values`."""
    mirrored = tuple(scale._replace(slope=-scale.slope) for scale in given.scales)
    before, backwards = (
        ArrayDecoder(replace(new, scales=scales)).decode(readings).estimate
        for scales in (given.scales, mirrored)
    )
    answered = max(np.isfinite(values).sum(), 1)
    fits_before, fits_backwards = (np.isfinite(x).sum() / answered for x in (before, backwards))
    moved = _is_turn_apart(new, values, before).sum() / answered
    if fits_before > _MOSTLY and moved > _NOTICEABLE:
        yield (
            "The given offsets fit too, but less well in this window. The new ones move "
            f"{moved:.0%} of the values by half a turn or more. If the given zero is right, "
            "keep it, and check the window."
        )
    if fits_backwards > max(_EQUALLY, fits_before + _NOTICEABLE):
        yield (
            "The given offsets fit if every reading runs the other way, so the values may be "
            "mirrored: see `reversed` in the instrument."
        )


def _is_turn_apart(setup: Setup, values: Reals, others: Reals) -> Reals:
    """Say where two values differ by half the smallest modulus, and by more than noise."""
    model, gaps = setup.model, values - others
    if model.cyclic:
        gaps = centred(gaps, float(model.end - model.start))
    return np.asarray(np.abs(gaps) >= float(max(min(model.moduli) / 2, 2 * min(model.bounds))))


def notes(given: Setup, found: Estimate) -> Iterator[str]:
    """Say what else the user should know of the sample, and what the estimate assumes."""
    fit = found.fit
    if found.sample.constant_share >= _NOTICEABLE:
        yield (
            f"{found.sample.constant_share:.0%} of the input repeats a few observations or "
            "readings, exactly or nearly, as a background, a stuck reading or a resting value "
            "does. The repeats are left out of these figures; mask any that measure nothing."
        )
    if fit.spread.is_noisy:
        yield (
            "The noise is so wide that it reaches other turns, and is hard to tell from junk. "
            "A best fit gives the nearest value, with no guarantee."
        )
    if _is_within_one_turn(given, found):
        yield "Most values lie within one turn of every reading, so they hardly test the moduli."
    if fit.is_at_truth:
        return
    if fit.shared_error:
        yield (
            "The readings agree better with each other than with the true values, from which they "
            f"all deviate by about {fit.shared_error:.2g}. That may be the true values' own error, "
            "so those fix only the zero, and the bounds leave it out."
        )
    if found.sample.true_values is None:
        yield (
            "The zero is not determined: all values may be shifted, even by many turns, or "
            "mirrored if every reading runs the other way. True values would settle that."
        )
    accuracy = (
        "The accuracy that `explain` derives from these bounds is not known to hold: an error "
        "that all readings share cannot be seen"
    )
    if fit.assumed:
        readings = ", ".join(str(index + 1) for index in fit.assumed)
        whose = (
            "bound of reading {} assumes"
            if len(fit.assumed) == 1
            else "bounds of readings {} assume"
        )
        rule = "the given proportions" if all(given.model.bounds) else "equal errors in turns"
        accuracy += f", and the {whose.format(readings)} {rule}"
    yield f"{accuracy}."


def _is_within_one_turn(setup: Setup, found: Estimate) -> bool:
    model, (values, _, errors) = setup.model, found.fit.misfit
    values = values[(errors <= found.fit.spread.median) & ~np.isnan(values)]
    if not len(values):
        return False
    # A window that is not cyclic is laid on a circle that is too long to be crossed.
    turn = model.end - model.start if model.cyclic else 2 * np.ptp(values) + 1
    return shortest_arc(values, float(turn)) < 0.8 * min(model.moduli)
