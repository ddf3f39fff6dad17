"""From captures to peaks, and from peaks to tones, with what that rests on."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import floor, log10
from typing import TYPE_CHECKING, Any

from crtref.applications.waveforms.decoding import Decoded, Window, decode_mirrored, decode_peaks
from crtref.core import numbers
from crtref.core.digits import Rational, readable
from crtref.core.errors import InvalidInputError, LimitExceededError, NoSolutionError
from crtref.core.extras import require
from crtref.core.limits import DEFAULT_BUDGET, MAX_TONES, Budget
from crtref.core.numbers import Exact
from crtref.solvers.one.model import Model

if TYPE_CHECKING:
    from crtref.applications.waveforms.peaks import Peaks
    from crtref.applications.waveforms.sinusoids import Samples

_DC_BINS = 0.25


@dataclass(frozen=True)
class Recovery:
    """The frequencies in hertz, the peaks that they rest on, and how far they can be trusted.

    `guaranteed` says that the paper's conditions cover the window. Like the frequencies, it holds
    only if the `assumptions` do. `accuracy` says in words what `max_error` bounds.
    """

    frequencies: tuple[Fraction, ...]
    max_error: Rational
    rates: tuple[Rational, ...]
    peaks: tuple[tuple[Rational, ...], ...]
    guaranteed: bool
    guarantee: str
    assumptions: tuple[str, ...] = ()
    accuracy: str = ""


def recover_tones(
    captures: Sequence[Any],
    *,
    rates: Iterable[Exact] | None = None,
    count: int | None = None,
    range: Exact | None = None,
    max_error: Exact | None = None,
    span_db: float = 40.0,
    start: Exact = 0,
    budget: int = DEFAULT_BUDGET,
) -> Recovery:
    """Recover the frequencies in captures of one signal at several rates.

    Args:
        captures: An array of samples for each rate: all complex, or all real with a `range`.
        rates: The sampling rates, in hertz. Leaving them out says that each capture lasts a second.
        count: How many tones there are; by default, the most peaks at any rate.
        range: The highest possible frequency.
        max_error: How far a peak may be from its tone, in hertz; by default, at most 1.
        span_db: Peaks this far below the strongest are ignored.
        start: The lowest possible frequency, which may be negative.
        budget: The steps of work allowed for the peaks, and again for decoding them.

    Raises:
        NoSolutionError: No tones explain the peaks, or those that do fail to explain the samples.
        AmbiguousError: Several sets of tones explain the peaks.
    """
    require("numpy", extra="signals")
    from crtref.applications.waveforms.consistency import require_consistent
    from crtref.applications.waveforms.splitting import SplitTest

    arrays, is_real = _complex_arrays(captures)
    checked = _rates(map(len, arrays) if rates is None else rates, len(arrays))
    if count is not None and numbers.integer_from(1, count, "count") > MAX_TONES:
        raise LimitExceededError(f"count: limited to {MAX_TONES} tones")
    if not 0 < span_db <= 200:
        raise InvalidInputError("span_db: must be above 0 and at most 200")
    bound = None if max_error is None else numbers.as_max_error(max_error)
    window, steps = _window(start, range), numbers.as_budget(budget)
    if is_real and (window.end is None or window.start < 0):
        raise InvalidInputError(
            "the signal is real-valued, so a tone cannot be told from its mirror image; "
            "give a range, and no start below 0, or record I and Q"
        )
    # A real tone is two complex ones.
    images = 1 + is_real
    found = [
        _peaks(*pair, images * (count or MAX_TONES), bound, span_db, steps)
        for pair in zip(arrays, checked, strict=True)
    ]
    splits = [SplitTest(*pair, steps) for pair in zip(arrays, found, strict=True)]
    found, dc_note = _without_offset(found, count, Window(1, None) if is_real else window)
    _require_count(found, count, images)
    try:
        peaks = [[peak.hertz for peak in capture.found] for capture in found]
        decoded = (decode_mirrored if is_real else decode_peaks)(
            checked, peaks, bound, window, steps.total
        )
        tones = [float(sign * f) for f in decoded.frequencies for sign in (1, -1)[:images]]
        require_consistent(tones, found, splits, float(bound or 0))
    except NoSolutionError as error:
        raise NoSolutionError(f"{error}{_hints(found, checked if rates is None else ())}") from None
    assumptions = [*_assumptions(decoded, checked, found, window, count), *dc_note]
    if is_real:
        assumptions.append("The signal is real, so each tone has two peaks.")
    if rates is None:
        assumptions.insert(0, one_second(checked))
    return Recovery(
        decoded.frequencies,
        decoded.bound,
        checked,
        decoded.peaks,
        decoded.guaranteed,
        decoded.guarantee,
        tuple(assumptions),
        decoded.accuracy,
    )


def one_second(rates: Sequence[Rational]) -> str:
    """State the assumption that stands in for rates that are not known."""
    return f"The rates {readable(rates)} Hz are assumed, as if those captures lasted one second."


def _window(start: object, end: object) -> Window:
    low = numbers.as_integer(start, "start")
    if end is None and low:
        raise InvalidInputError("range: with a start, the highest frequency is needed too")
    return Window(low, None if end is None else numbers.integer_from(low, end, "range"))


def _rates(rates: Iterable[Exact], captures: int) -> tuple[Rational, ...]:
    checked = tuple(numbers.as_rational(rate, "rates") for rate in numbers.as_list(rates, "rates"))
    if len(checked) != captures:
        raise InvalidInputError(f"rates: {len(checked)} rates for {captures} captures")
    if not all(Fraction(1, 10**9) < rate < 10**12 for rate in checked):
        raise InvalidInputError("rates: each must be above 0, and below 10^12 Hz")
    return checked


def _complex_arrays(captures: Sequence[Any]) -> "tuple[list[Samples], bool]":
    """Return the captures as complex arrays, and whether the signal is real."""
    import numpy as np

    from crtref.files.captures.samples import require_few_in_all

    arrays: list[Samples] = []
    is_real, varies, lacks_q = True, False, list[int]()
    for number, capture in enumerate(captures, start=1):
        if np.ma.is_masked(capture):
            masked = np.count_nonzero(capture.mask)
            raise InvalidInputError(
                f"capture {number}: {masked:,} of its {capture.size:,} samples are masked, "
                "and every sample is needed"
            )
        array = np.asarray(capture)
        if array.dtype.kind not in "iufc" or array.ndim != 1 or not array.size:
            raise InvalidInputError(f"capture {number}: must be a list of samples")
        require_few_in_all(array.size, sum(map(len, arrays)), f"capture {number}")
        if not np.isfinite(array).all():
            raise InvalidInputError(f"capture {number}: a sample is NaN or infinite")
        if array.dtype.kind != "c":
            lacks_q.append(number)
        samples = np.asarray(array, dtype=np.complex128)
        arrays.append(samples)
        # Samples on one line through 0 are a real signal, whatever its phase, unless they are a
        # constant: a tone at 0 Hz. An offset may move that line away from 0.
        x = samples / (np.abs(samples).max() or 1)
        moving = x - x.mean()
        power = np.vdot(moving, moving).real
        is_real &= bool(abs(moving @ moving) >= 0.95 * power)
        varies |= bool(power > 1e-4 * np.vdot(x, x).real)
    if not arrays:
        raise InvalidInputError("captures: at least one is needed")
    if lacks_q and not is_real:
        raise InvalidInputError(f"capture {lacks_q[0]} is real-valued, and others have I and Q")
    return arrays, is_real and (varies or bool(lacks_q))


def _peaks(
    samples: "Samples",
    rate: Rational,
    most: int,
    bound: Rational | None,
    span_db: float,
    budget: Budget,
) -> "Peaks":
    from crtref.applications.waveforms.peaks import find_peaks

    if len(samples) * max(bound or 0, 1) < rate // 1:
        raise InvalidInputError(
            f"the capture at {readable(rate)} Hz has {len(samples)} samples; one second is needed, "
            "or a max_error as wide as a bin"
        )
    # One more for a DC offset, and one to show that there are too many.
    peaks = find_peaks(samples / (abs(samples).max() or 1), float(rate), most + 2, span_db, budget)
    if not peaks.found:
        raise NoSolutionError(f"no peak stands above the noise at {readable(rate)} Hz")
    return peaks


def _is_dc(peaks: "Peaks", hertz: float) -> bool:
    return abs(peaks.distance(hertz, 0)) * peaks.seconds < _DC_BINS


def _without_offset(
    found: "list[Peaks]", count: int | None, window: Window
) -> "tuple[list[Peaks], list[str]]":
    """A peak at 0 Hz in every capture is dropped if it cannot be one of the tones."""
    rest = [
        p._replace(found=[peak for peak in p.found if not _is_dc(p, peak.hertz)]) for p in found
    ]
    if any(len(a.found) == len(b.found) for a, b in zip(found, rest, strict=True)):
        return found, []
    is_extra = count is not None and max(len(peaks.found) for peaks in found) > count
    if all(peaks.found for peaks in rest) and (is_extra or not window.holds(0)):
        return rest, ["The peak at 0 Hz in every capture is a DC offset, and was left out."]
    return found, ["The peak at 0 Hz in every capture is a tone, though it may be a DC offset."]


def _require_count(found: "Sequence[Peaks]", count: int | None, images: int) -> None:
    fullest = max(found, key=lambda peaks: len(peaks.found))
    most = -(-len(fullest.found) // images)
    if most > (count or MAX_TONES):
        raise NoSolutionError(
            f"more than {count or MAX_TONES} tones stand above the noise at "
            f"{fullest.rate:.12g} Hz; raise the count, or lower span_db (--span-db) to ignore "
            f"weak spurs{_hints(found, ())}"
        )
    if count is not None and most < count:
        raise NoSolutionError(f"no rate shows {count} tones above the noise; the most is {most}")


def _hints(found: "Sequence[Peaks]", assumed: Sequence[Rational]) -> str:
    has_dc = sum(any(_is_dc(peaks, peak.hertz) for peak in peaks.found) for peaks in found) > 1
    offset = ". Some captures have a peak at 0 Hz, which may be a DC offset" if has_dc else ""
    return offset + (f". {one_second(assumed)}" if assumed else "")


def _assumptions(
    decoded: Decoded,
    rates: tuple[Rational, ...],
    found: "Sequence[Peaks]",
    window: Window,
    count: int | None,
) -> list[str]:
    from crtref.applications.waveforms.consistency import CROWDED_BINS, SURELY_SEEN

    period = Model(rates, ()).period
    top = "" if window.end is None else f" or above {readable(window.end)} Hz"
    repeats = f"No tone is below {readable(window.start)} Hz{top}; "
    repeats += f"the peaks repeat every {readable(period)} Hz."
    if aliased := [f for f in decoded.frequencies if 2 * f > period and window.start >= 0]:
        repeats += f" So {readable(aliased[-1])} may be {readable(aliased[-1] - period)} Hz."
    depth = floor(min(20 * log10(peaks.strongest / peaks.floor / SURELY_SEEN) for peaks in found))
    resolution = max(CROWDED_BINS / peaks.seconds for peaks in found)
    hidden = (
        f"No tone is more than {max(depth, 0)} dB below the strongest, or within "
        f"{resolution:.2g} Hz of another; it could go unseen."
    )
    return [repeats, hidden] if count is None else [repeats]
