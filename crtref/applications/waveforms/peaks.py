"""The tones in one capture, to a fraction of a bin (the DFT of Section II)."""

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.complex128]
Reals = NDArray[np.float64]

_OVERSAMPLING = 4
# Pure noise passes the threshold in about one capture of e^12.
_FALSE_ALARM_EXPONENT = 12


def find_tones(samples: Samples, most: int, span_db: float) -> list[float]:
    """Return the frequencies, in cycles a sample, of up to `most` tones, strongest first.

    Each tone is fitted and subtracted before the next is sought, so the leakage of a tone between
    bins is not taken for another. The search ends at the noise, or `span_db` below the strongest.
    """
    size = len(samples)
    frequencies: Reals = np.empty(0)
    residual, strongest = samples, 0.0
    while len(frequencies) < min(most, size):
        power = np.abs(np.fft.fft(residual, _OVERSAMPLING * size)) ** 2
        peak = int(np.argmax(power))
        strongest = max(strongest, float(power[peak]))
        # Noise power is exponential, so its mean is its median over ln 2. Tones barely move it.
        noise = np.median(power[::_OVERSAMPLING]) / np.log(2)
        floor = max(
            noise * (np.log(size) + _FALSE_ALARM_EXPONENT), strongest * 10 ** (-span_db / 10)
        )
        if power[peak] <= floor:
            break
        frequencies, residual = _fit(samples, np.append(frequencies, peak / len(power)))
    return [float(frequency % 1) for frequency in frequencies]


def _fit(samples: Samples, frequencies: Reals) -> tuple[Reals, Samples]:
    """Refine all the frequencies together by Gauss-Newton; return them and what is left over."""
    size = len(samples)
    times = np.arange(size) - (size - 1) / 2
    best: tuple[Reals, Samples] | None = None
    for _ in range(30):
        tones = np.exp(2j * np.pi * np.outer(times, frequencies))
        amplitudes = np.linalg.lstsq(tones, samples, rcond=None)[0]
        residual = samples - tones @ amplitudes
        if best is not None and np.linalg.norm(residual) >= 0.9999 * np.linalg.norm(best[1]):
            break
        best = frequencies, residual
        slopes = 2j * np.pi * times[:, None] / size * tones * amplitudes
        slopes -= tones @ np.linalg.lstsq(tones, slopes, rcond=None)[0]
        system = np.vstack([slopes.real, slopes.imag])
        bins = np.linalg.lstsq(system, np.concatenate([residual.real, residual.imag]), rcond=None)[
            0
        ]
        frequencies = frequencies + bins / max(1.0, 4 * float(np.abs(bins).max())) / size
    assert best is not None
    return best
