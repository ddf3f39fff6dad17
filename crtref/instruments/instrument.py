"""The public `Instrument`."""

import os
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from crtref.core import numbers
from crtref.core.extras import require
from crtref.core.limits import DEFAULT_BUDGET, Budget
from crtref.core.numbers import Exact
from crtref.instruments.instrument_file import load_setup
from crtref.instruments.settings import Setup, describe, make_setup
from crtref.instruments.units import Unit
from crtref.solvers import results
from crtref.solvers.measured_operations import ranked_fit
from crtref.solvers.one import unwrapping
from crtref.solvers.one.model import Unknown
from crtref.solvers.one.search import reduce_lattice

if TYPE_CHECKING:
    from crtref.instruments.arrays.decoder import ArrayDecoder
    from crtref.instruments.arrays.fits import ArrayFitter

Number = Exact | float
Numbers = Number | Iterable[Number]


class Instrument:
    """A decoder that is prepared once, and takes floats and the instrument's own units.

    A double that prints in at most 12 digits is taken as that decimal. Any other float, and any
    float reading in radians, stands for every number that rounds to it, and the bounds widen to
    cover them. Where a setting may be a list, a single number applies to all the moduli.

    Args:
        moduli: How far the unknown moves in one turn of each reading.
        max_errors: The largest error of each reading, in the unknown's unit.
        reading_errors: The same in the readings' unit, in place of `max_errors`.
        start: The least value of the window.
        end: Its greatest value. A cyclic window is by default one period long.
        unknown: Whether the value is "real" or an "integer".
        outliers: How many readings may be arbitrarily wrong; fewer than half.
        cyclic: Whether `start` and `end` are the same point, as on a shaft.
        unit: The readings' unit: "native" (the same as the unknown's), "counts", or an angle such
            as "turns", "degrees" or "radians".
        counts_per_turn: With the unit "counts", how many make one turn.
        offsets: What each reading is when the unknown is 0.
        reversed: Whether a reading falls as the value rises.
        step: For certifying: readings are multiples of this.
        accuracy: For certifying: how near an estimate must be; by default the largest bound.
        tolerance: For certifying: added to the accuracy, for floating point.
        budget: The steps of work allowed for each decoding.

    >>> gears = Instrument(moduli=[19, 21], max_errors=0.28, start=-60, end=120)
    >>> float(gears.unwrap([10.72, 10.22]).estimate)
    10.47
    """

    def __init__(
        self,
        *,
        moduli: Iterable[Number],
        max_errors: Numbers | None = None,
        reading_errors: Numbers | None = None,
        start: Number = 0,
        end: Number | None = None,
        unknown: Unknown = "real",
        outliers: int = 0,
        cyclic: bool = False,
        unit: Unit = "native",
        counts_per_turn: Numbers | None = None,
        offsets: Numbers = 0,
        reversed: bool | Iterable[bool] = False,
        step: Numbers | None = None,
        accuracy: Number | None = None,
        tolerance: Number = 0,
        budget: int = DEFAULT_BUDGET,
    ) -> None:
        settings = {name: value for name, value in locals().items() if name != "self"}
        self.__setstate__(make_setup(**settings))

    @staticmethod
    def load(path: str | os.PathLike[str]) -> "Instrument":
        """Read a TOML file that has `version = 1`, and the keywords above as its keys."""
        return instrument_for(load_setup(Path(path)))

    def __getstate__(self) -> Setup:
        return self._setup

    def __setstate__(self, setup: Setup) -> None:
        self._setup = setup
        self._reduce = lru_cache(maxsize=128)(reduce_lattice)

    def __repr__(self) -> str:
        return f"<Instrument: {describe(self._setup)}>"

    @cached_property
    def span(self) -> Fraction:
        """The length below which a window is never ambiguous, as from `unwrap_span`."""
        return unwrapping.first_confusion(self._setup.model, self._budget())

    def unwrap(self, readings: Iterable[Number | None]) -> results.Unwrapping:
        """Decode one reading per modulus, as `unwrap` does. None and NaN are missing readings."""
        model, residues = self._setup.residues(readings)
        return unwrapping.unwrap(model, residues, self._budget(), self._reduce)

    def best_fit(self, readings: Iterable[Number | None], *, runners_up: int = 0) -> results.Fit:
        """Fit as `best_fit` does, with the bounds as weights; or weights of 1, if a bound is 0."""
        _, residues = self._setup.residues(readings)
        return ranked_fit(self._setup.fit_model, residues, runners_up, self._budget())

    def unwrap_several(
        self, reading_sets: Iterable[Iterable[Number] | None], *, count: int
    ) -> results.Targets:
        """Decode one unordered list per modulus, as `unwrap_several` does, without outliers."""
        from crtref.solvers.several.measured import targets

        count = numbers.as_count(count, len(self._setup.scales))
        model, residue_sets = self._setup.residue_sets(reading_sets, count)
        return targets.unwrap_several(model, residue_sets, count, self._budget())

    def unwrap_array(self, readings: Any) -> results.ArrayUnwrapping:
        """Decode readings of shape (L, ...), giving each pixel the verdict of `unwrap`.

        NaN, None or a masked entry is a missing reading. It needs NumPy.
        """
        return self._arrays.decode(readings)

    def best_fit_array(self, readings: Any) -> results.ArrayFit:
        """Fit readings of shape (L, ...) as `best_fit` does, to the precision of doubles.

        NaN, None or a masked entry is a missing reading. It needs NumPy.
        """
        return self._fits.decode(readings)

    @cached_property
    def _fits(self) -> "ArrayFitter":
        require("numpy")
        from crtref.instruments.arrays.fits import ArrayFitter

        return ArrayFitter(self._setup)

    @cached_property
    def _arrays(self) -> "ArrayDecoder":
        require("numpy")
        from crtref.instruments.arrays.decoder import ArrayDecoder

        return ArrayDecoder(self._setup)

    def _budget(self) -> Budget:
        return Budget(self._setup.budget)


def instrument_for(setup: Setup) -> Instrument:
    """Return the instrument that has these checked settings."""
    instrument = Instrument.__new__(Instrument)
    instrument.__setstate__(setup)
    return instrument


def setup_of(instrument: Instrument) -> Setup:
    """Return an instrument's checked settings."""
    return instrument.__getstate__()
