"""Least squares with complex sinusoids, in memory that does not grow with their number.

A sample's index is a row's start plus a column, so each sinusoid is an outer product, and every
sum over the samples is a matrix product with about √n columns.
"""

from math import isqrt

import numpy as np
from numpy.typing import NDArray

from crtref.core.limits import Budget

Samples = NDArray[np.complex128]
Reals = NDArray[np.float64]

_SAMPLES_PER_STEP = 200
_MOST_ITERATIONS = 30
_LONGEST_MOVE = 0.25
_LEAST_GAIN = 1e-4


class Sinusoids:
    """One capture. Frequencies are in cycles a sample, and time runs from −1/2 to 1/2."""

    def __init__(self, samples: Samples, budget: Budget) -> None:
        self.samples, self.size, self.budget = samples, len(samples), budget
        width = isqrt(self.size)
        self._whole = self.size // width * width
        self._columns = np.arange(width) / self.size
        self._rows = (np.arange(0, self._whole, width) - (self.size - 1) / 2) / self.size
        self._rest = (np.arange(self._whole, self.size) - (self.size - 1) / 2) / self.size

    def fit(self, frequencies: Reals) -> tuple[Reals, Samples, Samples]:
        """Refine by Gauss-Newton; return the frequencies, their amplitudes, and what is left."""
        bins, best, least = frequencies * self.size, None, np.inf
        for _ in range(_MOST_ITERATIONS):
            self.budget.spend(50 + len(bins) ** 2 + self.size // _SAMPLES_PER_STEP)
            waves = [
                np.exp(2j * np.pi * np.outer(t, bins))
                for t in (self._rows, self._columns, self._rest)
            ]
            gram, timed_gram, twice_timed_gram = self._grams(waves)
            inverse = np.linalg.pinv(gram, hermitian=True, rcond=1e-11)
            amplitudes = inverse @ self._correlations(self.samples, waves)[0]
            residual = self._without(amplitudes, waves)
            if (energy := float(np.vdot(residual, residual).real)) >= (1 - _LEAST_GAIN) * least:
                break
            best, least = (bins / self.size, amplitudes, residual), energy
            # The slope of each tone in its frequency, less what the amplitudes can take up.
            slopes = 2j * np.pi * amplitudes
            curvature = np.outer(slopes.conj(), slopes) * (
                twice_timed_gram - timed_gram @ inverse @ timed_gram
            )
            gradient = slopes.conj() * self._correlations(residual, waves)[1]
            move = np.linalg.lstsq(curvature.real, gradient.real, rcond=1e-12)[0]
            bins = bins + move / max(1.0, float(np.abs(move).max()) / _LONGEST_MOVE)
        assert best is not None
        return best

    def _correlations(self, signal: Samples, waves: list[Samples]) -> tuple[Samples, Samples]:
        """Return Σ signal·conj(tone) for each tone, and the same weighted by time."""
        rows, columns, rest = (wave.conj() for wave in waves)
        grid, tail = signal[: self._whole].reshape(len(rows), -1), signal[self._whole :]
        plain, timed = np.hsplit(grid @ np.hstack([columns, columns * self._columns[:, None]]), 2)
        timed = timed + plain * self._rows[:, None]
        return (rows * plain).sum(0) + tail @ rest, (rows * timed).sum(0) + (
            tail * self._rest
        ) @ rest

    def _grams(self, waves: list[Samples]) -> list[Samples]:
        """Return Σ time^p·conj(tone j)·(tone k) for p = 0, 1 and 2."""
        r, c, tail = (
            [wave.conj().T @ (wave * times[:, None] ** power) for power in range(3)]
            for wave, times in zip(waves, (self._rows, self._columns, self._rest), strict=True)
        )
        return [
            r[0] * c[0] + tail[0],
            r[1] * c[0] + r[0] * c[1] + tail[1],
            r[2] * c[0] + 2 * r[1] * c[1] + r[0] * c[2] + tail[2],
        ]

    def _without(self, amplitudes: Samples, waves: list[Samples]) -> Samples:
        rows, columns, rest = waves
        model = np.concatenate([((rows * amplitudes) @ columns.T).ravel(), rest @ amplitudes])
        return np.asarray(np.subtract(self.samples, model, out=model), dtype=np.complex128)
