"""From captures to peaks, and from peaks to tones."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import gcd, isfinite
from typing import TYPE_CHECKING, Any

from crtref.applications.guarantees import collapsed_range, full_list_range
from crtref.core import numbers
from crtref.core.digits import Rational, brief
from crtref.core.errors import InvalidInputError, LimitExceededError, NoSolutionError
from crtref.core.extras import require
from crtref.core.limits import MAX_SAMPLES, MAX_TONES
from crtref.core.numbers import Exact
from crtref.solvers.api import robust_gcrt

if TYPE_CHECKING:
    from crtref.applications.waveforms.peaks import Samples


@dataclass(frozen=True)
class Recovery:
    """The frequencies in hertz, the peaks that they rest on, and how far they can be trusted."""

    frequencies: tuple[Fraction, ...]
    max_error: Rational
    rates: tuple[int, ...]
    peaks: tuple[tuple[int, ...], ...]
    guaranteed: bool
    guarantee: str


def simulate(
    *, tones: Iterable[Exact], rates: Iterable[Exact], noise_level: float = 0.0, seed: int = 0
) -> "list[Samples]":
    """Sample unit tones with random phases for one second at each rate, adding complex noise."""
    require("numpy")
    import numpy as np

    frequencies = [numbers.as_rational(tone, "tones") for tone in numbers.as_list(tones, "tones")]
    checked = _rates(rates)
    if max(checked) > MAX_SAMPLES or len(frequencies) > MAX_TONES:
        raise LimitExceededError(
            f"a capture is limited to {MAX_SAMPLES:,} samples and {MAX_TONES} tones"
        )
    if not (isfinite(noise_level) and noise_level >= 0):
        raise InvalidInputError("noise_level: must be a finite number, at least 0")
    generator = np.random.default_rng(numbers.integer_from(0, seed, "seed"))
    phases = generator.random(len(frequencies))
    captures = []
    for rate in checked:
        samples = generator.normal(size=(rate, 2)) @ np.array([1, 1j]) * noise_level / np.sqrt(2)
        for frequency, phase in zip(frequencies, phases, strict=True):
            # Reducing exactly first keeps the phase right at any frequency.
            cycles = float(Fraction(frequency % rate, rate))
            samples += np.exp(2j * np.pi * (cycles * np.arange(rate) + phase))
        captures.append(samples)
    return captures


def recover_tones(
    captures: Sequence[Any],
    *,
    rates: Iterable[Exact] | None = None,
    count: int | None = None,
    range: Exact | None = None,
    max_error: Exact | None = None,
    span_db: float = 40.0,
) -> Recovery:
    """Recover the frequencies in complex captures, or raise an error that says why not.

    `rates` default to the lengths (one second each), and `count` to the most peaks at any rate.
    Each result is within `max_error` of the whole number of hertz nearest to its tone.
    """
    require("numpy")
    arrays = _complex_arrays(captures)
    checked = _rates(map(len, arrays) if rates is None else rates)
    if len(checked) != len(arrays):
        raise InvalidInputError(f"rates: {len(checked)} rates for {len(arrays)} captures")
    if count is not None and numbers.integer_from(1, count, "count") > MAX_TONES:
        raise LimitExceededError(f"count: limited to {MAX_TONES} tones")
    if not 0 < span_db <= 200:
        raise InvalidInputError("span_db: must be above 0 and at most 200")
    found = [
        _peaks(*pair, count or MAX_TONES, span_db) for pair in zip(arrays, checked, strict=True)
    ]
    seen = max(map(len, found))
    if count is not None and seen < count:
        raise NoSolutionError(f"no rate shows {count} tones above the noise; the most is {seen}")
    bound = int(gcd(*checked) > 4 * seen) if max_error is None else numbers.as_max_error(max_error)
    if bound < 1 and any(abs(peak - round(peak)) > 0.25 for peaks in found for peak in peaks):
        raise NoSolutionError(
            "a tone lies between bins; that needs max_error of at least 1, "
            f"and so rates with a common factor above {4 * seen}"
        )
    bins = [
        sorted(round(p) % rate for p in peaks) for peaks, rate in zip(found, checked, strict=True)
    ]
    limit = None if range is None else numbers.integer_from(0, range, "range")
    return _decode(checked, bins, bound, limit)


def _decode(
    rates: list[int], bins: list[list[int]], bound: Rational, limit: int | None
) -> Recovery:
    count = max(map(len, bins))
    is_full = all(len(peaks) == count for peaks in bins)
    sure = collapsed_range(rates, count, bound) or 0
    if is_full:
        sure = max(sure, full_list_range(rates, count, bound) or 0)
    guaranteed = limit is not None and limit <= sure
    if guaranteed:
        guarantee = f"The guarantee applies: these rates decode any tones up to {brief(sure)} Hz."
    elif limit is not None:
        guarantee = (
            f"The guarantee ends at {brief(sure)} Hz, below the range; "
            "but no other tones in the range explain these peaks."
        )
    else:
        guarantee = (
            f"No range was given. The guarantee applies only if no tone is above {brief(sure)} Hz"
            + (", or if the tones meet the paper's range condition." if is_full else ".")
        )

    def decode(within: int | None) -> tuple[Fraction, ...]:
        return robust_gcrt(
            residue_sets=bins, moduli=rates, count=count, max_error=bound, range=within
        ).estimates

    try:
        estimates = decode(sure if limit is None else limit)
    except NoSolutionError:
        if limit is not None or not is_full:
            raise
        estimates = decode(None)
    return Recovery(estimates, bound, tuple(rates), tuple(map(tuple, bins)), guaranteed, guarantee)


def _rates(rates: Iterable[Exact]) -> list[int]:
    checked = [numbers.integer_from(1, rate, "rates") for rate in numbers.as_list(rates, "rates")]
    if not checked:
        raise InvalidInputError("rates: at least one is needed")
    return checked


def _complex_arrays(captures: Sequence[Any]) -> "list[Samples]":
    import numpy as np

    arrays = []
    for number, capture in enumerate(captures, start=1):
        array = np.asarray(capture)
        if array.dtype.kind not in "iufc" or array.ndim != 1 or not array.size:
            raise InvalidInputError(f"capture {number}: must be a list of complex samples")
        if array.size > MAX_SAMPLES:
            raise LimitExceededError(f"capture {number}: limited to {MAX_SAMPLES:,} samples")
        if not np.isfinite(array).all():
            raise InvalidInputError(f"capture {number}: a sample is NaN or infinite")
        if array.dtype.kind != "c":
            raise _real_valued(f"capture {number}")
        samples = array.astype(np.complex128)
        arrays.append(samples / (np.abs(samples).max() or 1))
    if not arrays:
        raise InvalidInputError("captures: at least one is needed")
    # Samples on one line through 0 are a real signal, whatever its phase, unless they are a
    # constant: a tone at 0 Hz.
    is_real = all(abs(np.sum(x * x)) > 0.95 * np.sum(np.abs(x) ** 2) for x in arrays)
    if is_real and any(np.var(x) > 0.1 * np.mean(np.abs(x) ** 2) for x in arrays):
        raise _real_valued("the signal")
    return arrays


def _real_valued(what: str) -> InvalidInputError:
    return InvalidInputError(
        f"{what} is real-valued, so a tone cannot be told from its mirror image; record I and Q"
    )


def _peaks(samples: "Samples", rate: int, most: int, span_db: float) -> list[float]:
    from crtref.applications.waveforms.peaks import find_tones

    if len(samples) < rate:
        raise InvalidInputError(
            f"the capture at {brief(rate)} Hz has {len(samples)} samples; one second is needed"
        )
    tones = find_tones(samples, most + 1, span_db)
    if not tones:
        raise NoSolutionError(f"no peak stands above the noise at {rate} Hz")
    if len(tones) > most:
        raise NoSolutionError(
            f"more than {most} tones stand above the noise at {rate} Hz; "
            "raise the count, or lower span_db (--span-db) to ignore weak spurs"
        )
    return [tone * rate for tone in tones]
