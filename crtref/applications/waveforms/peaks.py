"""The tones in one capture, to a fraction of a bin (the DFT of Section II)."""

from typing import NamedTuple

import numpy as np

from crtref.applications.waveforms.sinusoids import Reals, Samples, Sinusoids
from crtref.core.limits import Budget

# Pure noise passes the threshold in about one capture of e^12.
_FALSE_ALARM_EXPONENT = 12
_POINTS_PER_STEP = 60
_FINE_BELOW = 1 << 16
# Sidelobes are weaker than a twentieth of their peak's power, and this far from it.
_TAKEN_TOGETHER, _BINS_APART = 0.4, 3


class Peak(NamedTuple):
    """A fitted tone, in hertz from 0 up to the rate."""

    hertz: float
    amplitude: float


class Peaks(NamedTuple):
    """A capture's tones. What is left of it holds none with an amplitude above `floor`."""

    rate: float
    seconds: float
    found: list[Peak]
    strongest: float
    """The height of the spectrum. Peaks that nearly cancel can have far larger amplitudes."""
    floor: float
    noise: float
    """The standard deviation of a fitted amplitude."""

    def distance(self, hertz: float, other: float) -> float:
        """Return how far one frequency is above another, after folding."""
        return (hertz - other + self.rate / 2) % self.rate - self.rate / 2


def find_peaks(samples: Samples, rate: float, most: int, span_db: float, budget: Budget) -> Peaks:
    """Return up to `most` tones.

    Tones are fitted and subtracted before weaker ones are sought, so that the leakage of a tone
    between bins is not taken for another. The search ends at the noise, or `span_db` down.
    """
    size, fitter = len(samples), Sinusoids(samples, budget)
    points = 1 << ((4 if size < _FINE_BELOW else 2) * size - 1).bit_length()
    frequencies, amplitudes = np.empty(0), np.empty(0)
    residual, strongest = samples, 0.0
    for _ in range(2 * most + 1):
        budget.spend(20 + points // _POINTS_PER_STEP)
        heights = np.abs(np.fft.fft(residual, points)) / size
        strongest = max(strongest, float(heights.max()))
        # Noise power is exponential, so its mean is its median over ln 2. Tones barely move it.
        noise = float(np.median(heights[:: 1 + points // _FINE_BELOW]) / np.sqrt(np.log(2)))
        floor = max(
            noise * np.sqrt(np.log(size) + _FALSE_ALARM_EXPONENT), strongest * 10 ** (-span_db / 20)
        )
        if not (new := _tallest(heights, floor, size, min(most, size) - len(frequencies))):
            break
        frequencies, fitted, residual = fitter.fit(np.append(frequencies, new))
        # A peak that was only the sum of sidelobes shrinks to nothing in the fit.
        if 0 < (is_real := np.abs(fitted) > floor / 4).sum() < len(fitted):
            frequencies, fitted, residual = fitter.fit(frequencies[is_real])
        amplitudes = np.abs(fitted)
    found = [
        Peak(float(f % 1 * rate), float(a)) for f, a in zip(frequencies, amplitudes, strict=True)
    ]
    return Peaks(rate, size / rate, sorted(found), strongest, floor, noise)


def _tallest(heights: Reals, floor: float, size: int, room: int) -> list[float]:
    """Return the frequencies of the tallest peak and of those nearly as tall, blanking them."""
    least, found = max(floor, float(heights.max()) * np.sqrt(_TAKEN_TOGETHER)), list[float]()
    reach = _BINS_APART * len(heights) // size
    while len(found) < room and heights[index := int(heights.argmax())] > least:
        found.append(index / len(heights))
        heights[np.arange(index - reach, index + reach + 1) % len(heights)] = 0
    return found
