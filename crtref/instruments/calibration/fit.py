"""A fit of the sample at some offsets: its errors, its bound, and its share of junk."""

from dataclasses import dataclass
from typing import NamedTuple

from crtref.core.limits import Budget
from crtref.core.progress import Progress
from crtref.instruments.arrays.foldings import Reals, as_column
from crtref.instruments.calibration import bounds, evidence
from crtref.instruments.calibration.bounds import Spread, spread_of
from crtref.instruments.calibration.offsets import are_whole, nearest_to_whole, settled
from crtref.instruments.calibration.residuals import Misfit, Ruler, WindowRuler
from crtref.instruments.calibration.sample import Sample
from crtref.instruments.calibration.zero import Zero
from crtref.instruments.settings import Setup

# A bound of this share of a turn says nothing, and nor does a fit with this share of junk.
_WIDEST, _MOST_JUNK = 0.4, 0.7


class Job(NamedTuple):
    """The given instrument, and how many observations a search for its offsets may use."""

    setup: Setup
    search_size: int
    progress: Progress

    @property
    def moduli(self) -> Reals:
        """The moduli, as a column."""
        return as_column(self.setup.model.moduli)

    @property
    def junk_size(self) -> int:
        """How many observations of junk are simulated, for comparison."""
        return 4 * self.search_size


@dataclass(frozen=True)
class Fit:
    """Offsets in the unknown's unit, relative to the given ones, and how a sample fits them."""

    sample: Sample
    offsets: Reals
    ruler: Ruler
    misfit: Misfit
    spread: Spread
    assumed: list[int]
    """The readings whose share of the error could not be seen."""
    may_be_noise: bool = False
    """Wider noise would explain much of what was taken for junk."""
    known_positions: int = 0
    """How many different true values fix the zero."""
    zero: Zero | None = None
    """How well they fix it, where the bounds come from the readings alone."""
    may_be_split: bool = False
    """Other offsets fit as well, and move some values apart from the rest."""
    may_hide_object: bool = False
    """The same, for values that are few enough to be junk."""
    second_group: float = 0
    """The share of observations that were taken for junk, but fit other offsets."""
    other_turn: float = 0
    """A number of turns that fits as well if it is taken for one turn."""
    fits_shuffled: bool = False
    """The readings fit about as well when they are shuffled among the observations."""
    crowd_outside: float = 0
    """The share of observations that were left out as a crowd, and just miss the window."""
    is_unconfirmed: bool = False
    """The search found no offsets, so these are the given ones."""
    forgone: float = 0
    """The share of observations that other offsets would add, where the given ones were kept."""

    @property
    def is_zero_fixed(self) -> bool:
        """Say whether true values fix the zero, to well within a turn."""
        return self.known_positions > 0 and not (self.zero and self.zero.is_too_coarse)

    @property
    def is_at_truth(self) -> bool:
        """Say whether the errors were measured from true values."""
        return self.sample.true_values is not None


def fit_at(
    sample: Sample,
    offsets: Reals,
    ruler: Ruler,
    assumed: list[int],
    budget: Budget,
    *,
    are_given: bool = False,
) -> Fit:
    """Find the bound and the share of junk at some offsets, or refuse a fit that is like junk's."""
    model, misfit = ruler.model, ruler.measure(sample.gaps - offsets)
    errors, spread = misfit.errors, spread_of(ruler, misfit.errors)
    # A cycle takes no bound of a quarter of its length, and rounding adds up to 1%.
    shortest_cycle = 4.04 * spread.bound * ruler.weights.max()
    if (
        not evidence.beats_junk(ruler, errors, are_given=are_given)
        or spread.junk_share > _MOST_JUNK
        or spread.bound >= (ruler.reach if ruler.is_cut_short else _WIDEST)
        or (model.cyclic and shortest_cycle >= model.end - model.start)
    ):
        raise evidence.like_junk(len(errors), ruler, budget)
    may_be_noise = False
    if not isinstance(ruler, WindowRuler):
        misfit = misfit._replace(values=sample.known_values)
    elif spread.is_noisy:
        spread = spread._replace(junk_share=bounds.junk_beside_noise(ruler, errors, spread))
    else:
        may_be_noise = bounds.may_be_noise(ruler, errors, spread)
    return Fit(sample, offsets, ruler, misfit, spread, assumed, may_be_noise)


def fit_near(job: Job, sample: Sample, offsets: Reals, *, are_given: bool = False) -> Fit:
    """Fit the readings alone, from offsets that are about right. Given ones are not refined."""
    model, budget = job.setup.model, Budget(job.setup.budget)
    ruler = WindowRuler(model, job.moduli, job.junk_size, budget)
    for _ in range(2):
        if not are_given:
            offsets = settled(ruler, sample.residues, offsets, rounds=2)
            if model.is_integer and are_whole(sample.residues, job.moduli):
                offsets = nearest_to_whole(offsets)
        weights, assumed = bounds.proportions(ruler, ruler.measure(sample.residues - offsets))
        ruler = WindowRuler(model, weights, job.junk_size, budget)
    return fit_at(sample, offsets, ruler, assumed, budget, are_given=are_given)
