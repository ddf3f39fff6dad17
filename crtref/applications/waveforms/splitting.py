"""Whether neighbouring peaks are several steady tones, or pieces of one that drifts or fades.

Steady sinusoids fit an unsteady tone only as a group, a bin or two apart. So each run of
neighbouring peaks is fitted again as one tone whose phase and log amplitude are cubics in time.
If that leaves no more of the capture unexplained, nothing shows that those peaks are tones.
"""

from functools import cache, cached_property
from math import inf

import numpy as np

from crtref.applications.waveforms.peaks import Peak, Peaks
from crtref.applications.waveforms.sinusoids import Reals, Samples, Sinusoids
from crtref.core.limits import Budget

NEIGHBOUR_BINS = 4
_DEGREE = 3
_LONGEST_RUN = 6
_REFITTED = 2
_POINTS_PER_BIN = 16
_MOST_ITERATIONS = 25
_LEAST_GAIN = 1e-4
_STEPS_PER_FIT = 1000


class SplitTest:
    """One capture, with every peak that was fitted to it. Nothing is computed until it is asked."""

    def __init__(self, samples: Samples, capture: Peaks, budget: Budget) -> None:
        self._samples, self._capture, self._budget = samples, capture, budget
        self._run_evidence = cache(self._compare)
        self._band = cache(self._narrow)

    def has_neighbour(self, peak: Peak) -> bool:
        """Say whether another peak is near enough to be a piece of the same tone."""
        return len(self._group(peak)) > 1

    def evidence(self, peak: Peak) -> float:
        """Return the log likelihood ratio of "the peak is a tone" to "it is a piece of one"."""
        group = self._group(peak)
        place = group.index(self._capture.found.index(peak))
        runs = (
            range(first, last + 1)
            for first in range(place + 1)
            for last in range(max(place, first + 1), min(first + _LONGEST_RUN, len(group)))
        )
        return min((self._run_evidence(group, run) for run in runs), default=inf)

    def _group(self, peak: Peak) -> tuple[int, ...]:
        """Return the positions of the peaks that a chain of neighbours joins to one, ascending."""
        capture = self._capture
        bins = np.array([capture.distance(p.hertz, peak.hertz) for p in capture.found])
        order = np.argsort(bins)
        gaps = np.flatnonzero(np.diff(bins[order]) * capture.seconds >= NEIGHBOUR_BINS)
        own = capture.found.index(peak)
        return next(tuple(group.tolist()) for group in np.split(order, gaps + 1) if own in group)

    @cached_property
    def _steady_fit(self) -> tuple[Reals, Samples, Samples]:
        frequencies = np.array([peak.hertz for peak in self._capture.found]) / self._capture.rate
        scaled = self._samples / np.abs(self._samples).max()
        return Sinusoids(scaled, self._budget).fit(frequencies)

    def _narrow(self, group: tuple[int, ...]) -> tuple[Reals, Samples, Samples, Reals]:
        """Shift a group to 0 Hz, and average it in blocks, so that long captures cost little.

        Returns the blocks' times, the residual, a row for each tone, and the tones' bins.
        """
        frequencies, amplitudes, residual = self._steady_fit
        size, own = len(residual), frequencies[list(group)]
        bins = ((own - own[0] + 0.5) % 1 - 0.5) * size
        centre, bins = own[0] * size + bins.mean(), bins - bins.mean()
        # A frequency that was folded by one rate has its phase turned, as time 0 is mid-capture.
        turned = np.exp(1j * np.pi * (size - 1) * np.rint(own - (centre + bins) / size))
        length = max(int(size / _POINTS_PER_BIN / (np.ptp(bins) + NEIGHBOUR_BINS)), 1)
        times = (np.arange(size // length * length) - (size - 1) / 2) / size
        shifted = residual[: len(times)] * np.exp(-2j * np.pi * centre * times)
        times, shifted = (x.reshape(-1, length).mean(axis=1) for x in (times, shifted))
        waves = np.exp(2j * np.pi * np.outer(bins, times))
        return times, shifted, (amplitudes[list(group)] * turned)[:, None] * waves, bins

    def _compare(self, group: tuple[int, ...], run: range) -> float:
        """Return how much more is left when a run of a group is one tone, in noise variances."""
        self._budget.spend(_STEPS_PER_FIT)
        times, residual, tones, bins = self._band(group)
        # Only the peaks beside the run can have been pushed by it.
        near = range(max(run.start - _REFITTED, 0), min(run.stop + _REFITTED, len(group)))
        merged = _likeliest_chirp(times, residual + tones[run].sum(axis=0), bins[run])
        start = np.vstack([merged, tones[[i for i in near if i not in run]]])
        left = _least_energy(times, residual + tones[near].sum(axis=0), start)
        steady = max(_energy(residual), np.finfo(float).eps * _energy(tones))
        return len(times) * (left - steady) / steady


def _likeliest_chirp(times: Reals, signal: Samples, bins: Reals) -> Samples:
    """Return the linear chirp that is most like a signal, from a grid around some bins."""
    centres = np.arange(bins.min() - 1, bins.max() + 1, 0.25)
    widest = 2 * (np.ptp(bins) + 2)
    sweeps = np.arange(-widest, widest, 1.0)
    tones = np.exp(2j * np.pi * np.outer(centres, times))
    bends = np.exp(1j * np.pi * np.outer(sweeps, times**2))
    amplitudes = (tones.conj() * signal) @ bends.conj().T / len(times)
    centre, sweep = np.unravel_index(np.abs(amplitudes).argmax(), amplitudes.shape)
    return np.asarray(amplitudes[centre, sweep] * tones[centre] * bends[sweep])


def _least_energy(times: Reals, signal: Samples, tones: Samples) -> float:
    """Fit tones to a signal by Gauss-Newton, and return the energy that is left.

    Each step multiplies a tone by the exponential of a complex polynomial: a cubic for the first
    tone, and a line for each of the others, which lets them move from where the pieces pushed them.
    """
    powers = np.vander(times, _DEGREE + 1, increasing=True)
    bases = [powers, *(powers[:, :2] for _ in tones[1:])]
    ends = np.cumsum([basis.shape[1] for basis in bases])[:-1]
    energy, damping = _energy(signal - tones.sum(axis=0)), 1.0
    for _ in range(_MOST_ITERATIONS):
        slopes = np.hstack([t[:, None] * basis for t, basis in zip(tones, bases, strict=True)])
        step = np.linalg.lstsq(slopes, signal - tones.sum(axis=0), rcond=1e-10)[0]
        exponents = np.array(list(map(np.matmul, bases, np.split(step, ends))))
        moved = tones * np.exp(exponents * damping / max(1.0, np.abs(exponents).max()))
        left = _energy(signal - moved.sum(axis=0))
        if abs(energy - left) <= _LEAST_GAIN * energy:
            break
        if left < energy:
            tones, energy, damping = moved, left, 1.0
        else:
            damping /= 2
    return energy


def _energy(signal: Samples) -> float:
    return float(np.vdot(signal, signal).real)
