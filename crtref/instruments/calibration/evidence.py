"""Whether readings support a calibration at all: the refusals, and their likely causes."""

from math import sqrt

import numpy as np

from crtref.core.errors import CRTError, NoSolutionError
from crtref.core.limits import Budget
from crtref.instruments.arrays.foldings import Reals, centred
from crtref.instruments.calibration.bounds import FINEST, Spread
from crtref.instruments.calibration.offsets import Aligner, circular_means
from crtref.instruments.calibration.residuals import (
    Misfit,
    Ruler,
    contrast_between,
    over_budget,
    share_within,
)
from crtref.instruments.calibration.sample import Sample

_LEAST_CONTRAST = 0.15
# By chance, n observations of junk rarely reach a contrast of this over √n.
_CHANCE = 2.4
# The least −ln(p-value) that counts as evidence. Offsets that a search has chosen need the most,
# the given ones less, and a further test of a fit that is already accepted needs the least.
_SEARCHED, _GIVEN, _SUPPORTING = 11.5, 8, 5
# A reading goes round its turn if nine in ten of its values need this share of the turn.
_ROUND = 0.45
_LEAST_SHUFFLED = 1000
_CLEARLY_BETTER, _BEYOND_DOUBT = 0.15, 0.6
# However few the markers are, a reading follows them if it is this close, at this many positions.
_IN_STEP, _LEAST_POSITIONS = 0.98, 3
# Readings fill a sliver if this share of them lies within this share of a turn.
_MOST, _SLIVER = 0.9, 0.2
# Another group matters if it is this share of all observations, and is this far beyond the bound.
_LEAST_GROUP, _APART = 0.03, 1.5


def needed_contrast(count: int) -> float:
    """Return the contrast that so many observations need to count as evidence."""
    return max(_LEAST_CONTRAST, _CHANCE / sqrt(count))


def beats_junk(ruler: Ruler, errors: Reals, *, are_given: bool = False) -> bool:
    """Say whether the errors at some offsets are smaller than junk's, beyond chance."""
    if are_given:
        return _surprise(errors, ruler.junk_errors) >= _GIVEN
    # Offsets can be chosen to fit any one observation, so the best one is no evidence.
    return _surprise(np.sort(errors)[1:], ruler.junk_errors) >= _SEARCHED


def _surprise(errors: Reals, others: Reals, least_contrast: float = _LEAST_CONTRAST) -> float:
    """Return about −ln of the chance that errors like the `others` come out as small as these.

    This is the Berk–Jones statistic: the least likely count within any error, by the Chernoff bound
    on the binomial tail. A few very close fits weigh much in it, which suits small samples.
    """
    seen = np.arange(1, len(errors) + 1) / max(len(errors), 1)
    expected = np.maximum(share_within(np.sort(others), np.sort(errors)), 1 / len(others))
    is_excess = seen - expected >= least_contrast
    seen, expected = seen[is_excess], expected[is_excess]
    unseen = np.maximum(1 - seen, 1e-12)
    divergences = seen * np.log(seen / expected) + unseen * np.log(unseen / (1 - expected))
    return float(len(errors) * divergences.max(initial=0))


def like_junk(count: int, ruler: Ruler, budget: Budget) -> CRTError:
    """Return the refusal of readings that no offsets fit."""
    if ruler.is_cut_short:
        return over_budget(
            budget,
            f"no offsets fit with errors below {ruler.reach:.2g} of a turn, so check the moduli, "
            "their order and the unit. Looking for larger errors",
        )
    advice = "check the moduli, their order, the unit and the window"
    if needed_contrast(count) > _LEAST_CONTRAST:
        advice += ", or give more observations"
    return NoSolutionError(
        f"whatever the offsets, the readings fit hardly better than junk does: {advice}"
    )


def shortest_arc(places: Reals, turn: float) -> float:
    """Return the length of the shortest arc of a circle that holds nine places in ten."""
    ascending = np.sort(places % turn)
    around = np.append(ascending, ascending + turn)
    held = int(_MOST * (len(places) - 1) + 0.5)
    return float((around[held : held + len(places)] - ascending).min())


def _filled(residues: Reals, moduli: Reals) -> list[float]:
    """Return the share of its turn that each reading fills."""
    return [shortest_arc(turns, 1) for turns in residues / moduli]


def stays_near(sample: Sample, markers: Sample, moduli: Reals) -> bool:
    """Say whether the readings hardly move, and not much further than those of the markers."""
    filled = max(_filled(sample.residues, moduli))
    return filled <= min(_SLIVER, 3 * max(_filled(markers.residues, moduli)))


def refuse_sliver(residues: Reals, moduli: Reals, unit: str, which: str = "readings") -> None:
    """Refuse readings that all stay in a small part of their turn, as any moduli would fit them."""
    filled = max(_filled(residues, moduli))
    if filled < _SLIVER:
        raise NoSolutionError(
            f"nine in ten of the {which} lie within {max(filled, 0.001):.1%} of a turn, and such "
            "readings fit any moduli. Unless the value hardly moves, the likely cause is the unit, "
            f'which is given as "{unit}". If that is right, mask any constant background, and let '
            "the value move further or give true values"
        )


def require_movement(
    ruler: Ruler, residues: Reals, errors: Reals, spread: Spread, unit: str
) -> None:
    """Refuse a fit that rests on observations at one place, unless those elsewhere bear it out."""
    close = residues[:, errors <= spread.median]
    gaps = centred(residues - circular_means(close, ruler.moduli)[0], ruler.moduli)
    elsewhere = errors[(np.abs(gaps) > _SLIVER * ruler.moduli).any(axis=0)]
    if _surprise(elsewhere, ruler.junk_errors) < _SUPPORTING:
        refuse_sliver(close, ruler.moduli, unit, "readings that fit")


def refuse_stuck(readings: Reals) -> None:
    """Refuse a reading that never changes, while others do."""
    stuck = np.flatnonzero(np.ptp(readings, axis=1) == 0)
    if len(stuck):
        raise NoSolutionError(
            f"reading {stuck[0] + 1} never changes, so it is no evidence: check its file or column"
        )


def fits_shuffled(ruler: Ruler, residues: Reals, errors: Reals, unit: str) -> bool:
    """Say whether readings fit as well when each is paired with those of other observations.

    Sound readings do that if the values lie on a grid, as integers do. But if a reading does not
    go round its turn, the likely cause is a wrong unit, and the readings are refused.
    """
    # Few observations are shuffled several times, so that luck plays no part in the comparison.
    copies = np.tile(residues, max(_LEAST_SHUFFLED // len(errors), 1))
    shuffled = ruler.measure(_shuffled(copies)).errors
    # Exact readings differ only by the rounding of doubles, which is no evidence.
    errors, shuffled = np.maximum(errors, FINEST), np.maximum(shuffled, FINEST)
    if _surprise(errors, shuffled, _LEAST_CONTRAST * 2 / 3) < _SUPPORTING:
        if min(_filled(residues, ruler.moduli)) < _ROUND:
            raise NoSolutionError(
                "the readings fit no better than they do when shuffled among the observations, so "
                f'they are no evidence. Check the unit, which is given as "{unit}", and the '
                "moduli, and let the value move further or give true values"
            )
        return True
    return False


def _shuffled(residues: Reals) -> Reals:
    return np.random.default_rng(0).permuted(residues, axis=1)


def refuse_one_reversed(aligner: Aligner, residues: Reals, contrast: float, count: int) -> None:
    """Refuse readings that fit far better with one of them reversed."""
    if contrast >= _BEYOND_DOUBT:
        return
    better = []
    for index in range(len(residues)):
        signs = np.where(np.arange(len(residues)) == index, -1, 1)[:, None]
        reached = aligner.line(signs * residues)[1]
        if reached >= max(needed_contrast(count), contrast + _CLEARLY_BETTER):
            better.append(str(index + 1))
    if better:
        raise _reversed(" or ".join(better))


def refuse_reversed_at_truth(markers: Sample, moduli: Reals, *, is_misfit: bool = False) -> None:
    """Refuse readings that follow the true values far better when they are reversed.

    One such reading is cause to refuse, but every one that follows better reversed is named.
    If it is known that the settings do not fit, it is enough that all readings would then follow.
    """
    rising = circular_means(markers.residues - markers.known_values, moduli)[1]
    falling = circular_means(markers.residues + markers.known_values, moduli)[1]
    positions = len(np.unique(markers.known_values))
    following = min(needed_contrast(positions), _IN_STEP)
    is_reversed = (falling > rising) & (falling >= following)
    is_clear = falling > rising + needed_contrast(markers.size)
    would_follow = positions >= _LEAST_POSITIONS and np.maximum(rising, falling).min() >= following
    if is_clear.any() or (is_misfit and would_follow and is_reversed.any()):
        raise _reversed(" and ".join(map(str, np.flatnonzero(is_reversed | is_clear) + 1)))


def _reversed(readings: str) -> NoSolutionError:
    return NoSolutionError(
        f"the readings do not fit these moduli, but they would with reading {readings} "
        "the other way round: see `reversed` in the instrument"
    )


def second_group(
    aligner: Aligner, ruler: Ruler, residues: Reals, misfit: Misfit, spread: Spread
) -> float:
    """Return the share of observations that were taken for junk, but fit other offsets; or 0.

    Real junk fits none. A wrong unit, modulus or window often splits sound observations into
    groups, each with offsets of its own.
    """
    apart = min(_APART * spread.bound, 0.99 * ruler.reach)
    rest = residues[:, misfit.errors > apart]
    junk = ruler.junk[:, ruler.measure(ruler.junk).errors > apart]
    rest_share = rest.shape[1] / residues.shape[1]
    if rest_share < _LEAST_GROUP or not junk.size:
        return 0
    offsets, rest = aligner.line(rest)[0], rest[:, : junk.shape[1]]
    own, *by_chance = (
        aligner.ruler.measure(observations - offsets).errors
        for observations in (rest, junk, _shuffled(rest))
    )
    # Only close fits count, since the tail of wide noise also gathers beside the bound.
    own = np.where(own <= spread.bound, own, np.inf)
    contrast = min(contrast_between(own, errors) for errors in by_chance)
    is_real = contrast >= 1.5 * needed_contrast(len(own)) and contrast * rest_share >= _LEAST_GROUP
    return contrast * rest_share if is_real else 0
