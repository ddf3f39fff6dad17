"""Seeded captures of known tones."""

from collections.abc import Iterable
from fractions import Fraction
from math import isfinite
from typing import TYPE_CHECKING

from crtref.core import numbers
from crtref.core.errors import InvalidInputError, LimitExceededError
from crtref.core.extras import require
from crtref.core.limits import MAX_SAMPLES, MAX_SAMPLES_IN_ALL, MAX_TONES
from crtref.core.numbers import Exact

if TYPE_CHECKING:
    from crtref.applications.waveforms.sinusoids import Samples


# A product of two short tables is far quicker than an exponential for each sample.
_ROW = 1024


def simulate(
    *, tones: Iterable[Exact], rates: Iterable[Exact], noise_level: float = 0.0, seed: int = 0
) -> "list[Samples]":
    """Sample unit tones with random phases for one second at each rate.

    Args:
        tones: The frequencies, in hertz.
        rates: The sampling rates, in whole hertz.
        noise_level: The root mean square of the complex noise that is added.
        seed: The same seed gives the same captures.
    """
    require("numpy", extra="signals")
    import numpy as np

    frequencies = [numbers.as_rational(tone, "tones") for tone in numbers.as_list(tones, "tones")]
    checked = [numbers.integer_from(1, rate, "rates") for rate in numbers.as_list(rates, "rates")]
    if not checked:
        raise InvalidInputError("rates: at least one is needed")
    if (
        max(checked) > MAX_SAMPLES
        or sum(checked) > MAX_SAMPLES_IN_ALL
        or len(frequencies) > MAX_TONES
    ):
        raise LimitExceededError(
            f"a capture is limited to {MAX_SAMPLES:,} samples and {MAX_TONES} tones, "
            f"and all together to {MAX_SAMPLES_IN_ALL:,} samples"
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
            rows = np.exp(2j * np.pi * (cycles * np.arange(0, rate, _ROW) + phase))
            samples += np.outer(
                rows, np.exp(2j * np.pi * cycles * np.arange(min(rate, _ROW)))
            ).ravel()[:rate]
        captures.append(samples)
    return captures
