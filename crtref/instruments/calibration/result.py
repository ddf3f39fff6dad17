"""The public `calibrate`."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from crtref.core.digits import Rational, readable, rounded
from crtref.core.errors import InvalidInputError
from crtref.core.extras import require
from crtref.core.limits import Budget
from crtref.instruments.guarantees import is_safe
from crtref.instruments.instrument import Instrument, instrument_for, setup_of
from crtref.instruments.settings import (
    Setup,
    as_toml,
    load_setup,
    make_setup,
    setup_from_keys,
    with_some_bounds,
)
from crtref.solvers.results import Status

_HEADING = "# The offsets and bounds are estimates from readings, by `crtref calibrate`.\n"


@dataclass(frozen=True)
class Calibration:
    """An estimate from readings, which guarantees nothing about other readings.

    `offsets` and `reading_errors` are in the readings' unit. Of the `observations` that were
    sampled, the share `covered` fits the bounds, `answered` is also not ambiguous, and `junk` seems
    to have nothing to do with any value. `safe` is the verdict of `crtref explain`. Unless
    `is_zero_fixed`, all values may be off by one shift. `save(path)` writes the instrument file.
    """

    instrument: Instrument
    offsets: tuple[Rational, ...]
    reading_errors: tuple[Rational, ...]
    observations: int
    covered: float
    answered: float
    junk: float
    safe: bool
    is_zero_fixed: bool
    _misfit: Any = field(repr=False, compare=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the instrument file."""
        # Its imports would slow `import crtref`.
        from crtref.files.writing import write_files

        write_files({Path(path): (_HEADING + as_toml(setup_of(self.instrument).keys)).encode()})

    def __str__(self) -> str:
        return "\n".join(self._lines())

    def _lines(self) -> Iterator[str]:
        setup = setup_of(self.instrument)
        unit = f" {setup.unit}" * (setup.unit != "native")
        yield f"An estimate from {self.observations:,} observations, about {self.junk:.0%} junk."
        yield f"offsets: {readable(self.offsets)}{unit}"
        yield f"bounds: {readable(self.reading_errors)}{unit}"
        yield f"They cover {self.covered:.1%} of them all, and {self.answered:.1%} get an answer."
        if self.safe:
            yield "The window is safe at these bounds."
        else:
            yield "The window is NOT safe at these bounds: check the moduli, or narrow it."
        if not self.is_zero_fixed:
            yield (
                "The zero is not determined: all values may be off by one shift, even of many "
                "turns. These are the offsets nearest to the given ones; true values would fix it."
            )
        values, _, errors = self._misfit
        good = sorted(values[errors.argsort()[: len(errors) // 2]])
        if good[-len(good) // 20] - good[len(good) // 20] < max(setup.model.moduli):
            yield "Most values lie within one turn, so they say little about the other turns."


def calibrate(
    readings: Any,
    instrument: Instrument | str | os.PathLike[str] | None = None,
    *,
    true_values: Any = None,
    **settings: Any,
) -> Calibration:
    """Estimate an instrument's offsets and bounds from its readings. It needs NumPy.

    Args:
        readings: Of shape (L, ...). Nearly half of the observations may be junk.
        instrument: An `Instrument`, or its file. Its bounds may be wrong, or absent from the file.
        true_values: Of shape (...), NaN where unknown. They fix the zero as well.
        settings: The keywords of `Instrument`, in place of `instrument`; bounds are optional.

    Raises:
        NoSolutionError: The readings do not fit the moduli, whatever the offsets.
    """
    if instrument is not None and settings:
        raise InvalidInputError("give an instrument or its settings, not both")
    if instrument is None:
        setup = make_setup(**with_some_bounds(settings))
    elif isinstance(instrument, Instrument):
        setup = setup_of(instrument)
    else:
        setup = load_setup(Path(instrument), may_lack_bounds=True)
    return calibrated(setup, readings, true_values)


def calibrated(setup: Setup, readings: Any, true_values: Any) -> Calibration:
    """Do as `calibrate` does, for checked settings."""
    require("numpy")
    from crtref.instruments.calibration.estimation import estimate

    found = estimate(setup, readings, true_values)
    keys = dict(setup.keys)
    is_native = "max_errors" in keys
    bounds = found.bounds if is_native else setup.in_readings(found.bounds)
    keys["max_errors" if is_native else "reading_errors"] = [
        rounded(bound, 3, "ROUND_CEILING") for bound in bounds
    ]
    new = setup_from_keys(keys | {"offsets": found.offsets})
    instrument = instrument_for(new)
    status = instrument.unwrap_array(found.readings).status
    errors = keys.get("reading_errors") or new.in_readings(new.model.bounds)
    return Calibration(
        instrument,
        tuple(found.offsets),
        tuple(rounded(error, 3) for error in errors),
        len(status),
        float(((status == Status.OK) | (status == Status.AMBIGUOUS)).mean()),
        float((status == Status.OK).mean()),
        found.junk_share,
        is_safe(new.model, Budget(new.budget)),
        true_values is not None,
        found.misfit,
    )
