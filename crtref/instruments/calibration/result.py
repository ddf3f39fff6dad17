"""The public `calibrate`."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from textwrap import wrap
from typing import Any

from crtref.core.digits import Rational, readable, rounded
from crtref.core.errors import InvalidInputError
from crtref.core.extras import require
from crtref.core.limits import Budget
from crtref.core.progress import Progress
from crtref.instruments.analysis.guarantees import is_safe
from crtref.instruments.instrument import Instrument, instrument_for, setup_of
from crtref.instruments.instrument_file import as_toml, load_setup
from crtref.instruments.settings import (
    Setup,
    make_setup,
    setup_from_keys,
    with_some_bounds,
)
from crtref.solvers.results import Status

_HEADING = "The offsets and bounds are estimates from readings, by `crtref calibrate`."
_NOTICEABLE = 0.02


@dataclass(frozen=True)
class Calibration:
    """An estimate from readings, which guarantees nothing about other readings.

    `offsets` and `reading_errors` are in the readings' unit. Of the `observations` that were
    sampled, the share `covered` fits the bounds, `answered` is also not ambiguous, and `junk` seems
    to have nothing to do with any value. Unless `is_zero_fixed`, all values may be shifted or
    mirrored. `doubts` says in sentences what more the readings leave open, and `notes` what the
    estimate assumes. It is `safe` if there are no doubts, and `crtref explain` finds the window
    safe. `save(path)` writes the instrument file.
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
    doubts: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    _is_ambiguous: bool = field(default=False, repr=False, compare=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the instrument file, with the doubts and notes as comments."""
        # Its imports would slow `import crtref`.
        from crtref.files.writing import write_files

        sentences = (_HEADING, *self.doubts, *self.notes)
        comments = "".join(f"# {line}\n" for text in sentences for line in wrap(text, 98))
        write_files({Path(path): (comments + as_toml(setup_of(self.instrument).keys)).encode()})

    def __str__(self) -> str:
        return "\n".join(self._lines())

    def _lines(self) -> Iterator[str]:
        setup = setup_of(self.instrument)
        unit = "" if setup.unit == "native" else f" {setup.unit}"
        yield f"An estimate from {self.observations:,} observations, about {self.junk:.0%} junk."
        yield f"offsets: {readable(self.offsets)}{unit}"
        yield f"bounds: {readable(self.reading_errors)}{unit}"
        yield (
            f"The bounds cover {self.covered:.1%} of the observations, "
            f"and {self.answered:.1%} get an answer."
        )
        if (junk_covered := self.covered + self.junk - 1) >= _NOTICEABLE:
            cause = "with the outliers that are allowed" if setup.model.outliers else "by chance"
            yield f"About {junk_covered:.0%} of the observations are junk that is covered {cause}."
        elif junk_covered <= -_NOTICEABLE:
            yield f"About {-junk_covered:.0%} are not junk, but miss the bounds or the window."
        if self.safe:
            yield "The window is safe at these bounds."
        elif self._is_ambiguous:
            yield "The window is NOT safe at these bounds: check the moduli, or narrow it."
        for doubt in self.doubts:
            yield f"NOT settled: {doubt}"
        yield from self.notes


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
        NoSolutionError: The readings do not fit the moduli, whatever the offsets, or they
            vary too little to show it.
    """
    if instrument is not None and settings:
        raise InvalidInputError("give an instrument or its settings, not both")
    if instrument is None:
        setup = make_setup(**with_some_bounds(settings))
    elif isinstance(instrument, Instrument):
        setup = setup_of(instrument)
    else:
        setup = load_setup(Path(instrument), may_lack_bounds=True)
    return calibrated(setup, readings, true_values, Progress())


def calibrated(setup: Setup, readings: Any, true_values: Any, progress: Progress) -> Calibration:
    """Run `calibrate` on settings that are already checked."""
    require("numpy")
    from crtref.instruments.calibration import estimation, findings, guard, steps

    found = estimation.estimate(setup, readings, true_values, progress)
    with_offsets = {**setup.keys, "offsets": found.offsets}
    new = setup_from_keys(with_offsets | _bound_keys(setup, found.bounds))
    is_ambiguous = not is_safe(new.model, Budget(new.budget))
    fitted, sampled = new, found.fit.sample.readings
    if not is_ambiguous and steps.share_refused_by_a_step(new, sampled):
        bounds = steps.bounds_with_a_step(new, sampled)
        wider = setup_from_keys(with_offsets | _bound_keys(setup, bounds))
        if is_safe(wider.model, Budget(wider.budget)):
            new = wider
    with_given_bounds = setup_from_keys(with_offsets)
    doubts, notes = [], []
    if guard.keeps_given_bounds(with_given_bounds, new, found.fit, not is_ambiguous):
        if is_ambiguous:
            doubts.append(findings.of_wider_bounds(_reading_errors(new)))
        else:
            notes.append(findings.of_narrower_bounds(_reading_errors(new)))
        new, is_ambiguous = with_given_bounds, False
    junk = guard.junk_share_at(new, found.fit, has_other_bounds=new is not fitted)
    found = found._replace(
        fit=replace(found.fit, spread=found.fit.spread._replace(junk_share=junk))
    )
    instrument = instrument_for(new)
    decoded = instrument.unwrap_array(sampled)
    status = decoded.status
    doubts += findings.doubts(setup, new, found, decoded.estimate)
    notes += findings.notes(setup, found)
    progress.advance()
    return Calibration(
        instrument,
        tuple(found.offsets),
        _reading_errors(new),
        len(status),
        float(((status == Status.OK) | (status == Status.AMBIGUOUS)).mean()),
        float((status == Status.OK).mean()),
        junk,
        not is_ambiguous and not doubts,
        found.fit.is_zero_fixed,
        found.fit.misfit,
        tuple(doubts),
        tuple(notes),
        is_ambiguous,
    )


def _bound_keys(setup: Setup, bounds: list[Rational]) -> dict[str, list[Rational]]:
    """Round bounds up, and put them under the key that the given instrument uses."""
    if "max_errors" in setup.keys:
        return {"max_errors": [rounded(bound, 3, "ROUND_CEILING") for bound in bounds]}
    return {"reading_errors": [rounded(x, 3, "ROUND_CEILING") for x in setup.in_readings(bounds)]}


def _reading_errors(setup: Setup) -> tuple[Rational, ...]:
    errors = setup.keys.get("reading_errors")
    if not isinstance(errors, list):
        errors = setup.in_readings(setup.model.bounds)
    return tuple(rounded(error, 3) for error in errors)
