"""Recovering tones from files, whose rates may be stated, found in them, or only assumed."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from crtref.applications.waveforms.recovery import Recovery, one_second, recover_tones
from crtref.core.digits import Rational, readable
from crtref.core.errors import InvalidInputError, NoSolutionError
from crtref.files.captures.samples import Capture


def recover_from_files(
    named: Sequence[tuple[str, Capture]], stated: Sequence[Rational] | None, **settings: Any
) -> Recovery:
    """Recover the tones. A file need not say how long it is, and a guess voids the guarantee."""
    captures, notes = [capture for _, capture in named], dict[str, list[str]]()
    centres = {capture.centre for capture in captures} - {None}
    if len(centres) > 1:
        raise InvalidInputError("the captures were tuned to different centre frequencies")
    rates = stated or [capture.rate or len(capture.samples) for capture in captures]
    assumed = [] if stated else [len(capture.samples) for capture in captures if not capture.rate]
    for (name, capture), rate in zip(named, rates, strict=False):
        if not stated and capture.duration and not _is_one_second(capture.duration):
            raise InvalidInputError(
                f"{name}: its time column has no unit, and does not span one second; "
                "head it like 'time (s)', or give --rates"
            )
        overruled = (
            [f"its own rate, {readable(capture.rate)} Hz, is wrong"]
            if capture.rate and capture.rate != rate
            else []
        )
        is_assumed = not stated and not capture.rate
        if is_assumed and capture.span and not _is_one_second(capture.span):
            overruled.append(f"its clock spans {capture.span:.3g}, but one second was assumed")
        for note in filter(None, (*capture.notes, capture.doubt, *overruled)):
            notes.setdefault(note, []).append(name)
    try:
        result = recover_tones([capture.samples for capture in captures], rates=rates, **settings)
    except NoSolutionError as error:
        doubts = [f"In {name}, {capture.doubt}" for name, capture in named if capture.doubt]
        guesses = [one_second(assumed)] if assumed else []
        raise NoSolutionError(". ".join([str(error), *doubts[:1], *guesses])) from None
    assumptions = [
        *result.assumptions,
        *(f"{', '.join(names)}: {note}." for note, names in notes.items()),
    ]
    assumptions += (f"Frequencies are from the centre, {readable(c)} Hz." for c in centres if c)
    if not assumed:
        return replace(result, assumptions=tuple(assumptions))
    guarantee = "Nothing is guaranteed, as rates were assumed; state them with --rates."
    return replace(
        result,
        guaranteed=False,
        guarantee=guarantee,
        assumptions=(one_second(assumed), *assumptions),
    )


def _is_one_second(duration: float) -> bool:
    return any(abs(duration / ticks - 1) < 0.01 for ticks in (1, 10**3, 10**6, 10**9))
