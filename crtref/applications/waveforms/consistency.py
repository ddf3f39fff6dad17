"""Whether recovered tones explain every capture, in finer detail than the decoder was given.

Each capture is the sum of its fitted peaks and noise. A true tone is in all of them, at one
frequency and at one strength beside the others; a ghost that is pieced together from the peaks of
several tones seldom is.
"""

from collections.abc import Sequence
from itertools import combinations
from statistics import median
from typing import NamedTuple

from crtref.applications.waveforms.peaks import Peak, Peaks
from crtref.applications.waveforms.splitting import NEIGHBOUR_BINS, SplitTest
from crtref.core.errors import NoSolutionError

_DEVIATIONS = 4
# The standard deviation of a fitted frequency, in bins, is this times noise over amplitude.
_BINS_PER_NOISE = 0.4
_DRIFT_BINS = 0.2
CROWDED_BINS = 2
_APART_BINS = 0.9
_GAIN_FACTOR = 1.6
# In Gaussian noise, pieces of one tone reach this log likelihood ratio once in about e^12 times.
_LEAST_EVIDENCE = 12
# Past this, the other captures need not be fitted again.
_DECISIVE_EVIDENCE = 1000
# A tone below this many floors can fall under the floor by chance, or between two bins.
SURELY_SEEN = 1.5


class _Sighting(NamedTuple):
    """A tone's peak in one capture, and all the tones that have that peak."""

    capture: Peaks
    peak: Peak
    sharers: tuple[int, ...]

    @property
    def is_crowded(self) -> bool:
        """Whether another peak is so near that the two may have traded places or strength."""
        capture, others = self.capture, (p for p in self.capture.found if p != self.peak)
        gaps = (abs(capture.distance(self.peak.hertz, other.hertz)) for other in others)
        return min(gaps, default=capture.rate) * capture.seconds < CROWDED_BINS


def require_consistent(
    tones: Sequence[float], captures: Sequence[Peaks], splits: Sequence[SplitTest], drift: float
) -> None:
    """Refuse tones that do not explain the captures. A peak may be `drift` hertz off its tone."""
    sightings = list(zip(*(_sightings(tones, capture) for capture in captures), strict=True))
    alone = [[s for s in seen if len(s.sharers) == 1] for seen in sightings]
    for tone, seen, clear in zip(tones, sightings, alone, strict=True):
        if not clear:
            raise _unexplained(tone, "shares a peak with another at every rate")
        is_faint = min(s.peak.amplitude / s.capture.floor for s in clear) < SURELY_SEEN
        if is_faint and len(clear) < len(seen):
            raise _unexplained(
                tone, "is so weak that it may be unseen where it seems to share a peak"
            )
        _require_one_frequency(tone, seen, clear, drift)
    for (i, first), (j, second) in combinations(enumerate(tones), 2):
        if abs(first - second) * min(capture.seconds for capture in captures) < NEIGHBOUR_BINS:
            _require_apart(first, sightings[i], sightings[j])
    _require_one_strength(list(zip(tones, sightings, strict=True)))
    for tone, seen in zip(tones, sightings, strict=True):
        _require_whole(tone, seen, splits)


def _sightings(tones: Sequence[float], capture: Peaks) -> list[_Sighting]:
    def gap(tone: int, peak: Peak) -> float:
        return abs(capture.distance(peak.hertz, tones[tone]))

    # Each peak takes the nearest tone that is free, and any tone left over its nearest peak.
    pairs = sorted((gap(i, peak), i, peak) for i in range(len(tones)) for peak in capture.found)
    peak_of: dict[int, Peak] = {}
    for _, tone, peak in pairs:
        if tone not in peak_of and peak not in peak_of.values():
            peak_of[tone] = peak
    for _, tone, peak in pairs:
        peak_of.setdefault(tone, peak)
    return [
        _Sighting(capture, peak_of[i], tuple(j for j in peak_of if peak_of[j] == peak_of[i]))
        for i in range(len(tones))
    ]


def _require_apart(tone: float, first: Sequence[_Sighting], second: Sequence[_Sighting]) -> None:
    """A tone that drifts or fades is fitted by several that are about a bin apart, or closer."""
    for a, b in zip(first, second, strict=True):
        if a.peak == b.peak:
            raise _unexplained(tone, "is split in two at some rates only; is a sample missing?")
        if abs(a.capture.distance(a.peak.hertz, b.peak.hertz)) * a.capture.seconds < _APART_BINS:
            raise _maybe_a_piece(tone)


def _require_whole(tone: float, seen: Sequence[_Sighting], splits: Sequence[SplitTest]) -> None:
    """A tone needs a peak with no neighbour, or evidence that its peaks are not pieces of one."""
    own = [(split, s.peak) for split, s in zip(splits, seen, strict=True) if len(s.sharers) == 1]
    if not all(split.has_neighbour(peak) for split, peak in own):
        return
    evidence = 0.0
    for split, peak in own:
        evidence += split.evidence(peak)
        if evidence > _DECISIVE_EVIDENCE:
            return
    if evidence < _LEAST_EVIDENCE:
        raise _maybe_a_piece(tone)


def _maybe_a_piece(tone: float) -> NoSolutionError:
    return _unexplained(
        tone,
        "is too near another to be told from one tone that drifts or fades; lower span_db "
        "(--span-db) to ignore the weaker one, or record for longer if they are two",
    )


def _require_one_frequency(
    tone: float, seen: Sequence[_Sighting], clear: Sequence[_Sighting], drift: float
) -> None:
    centre = median(s.capture.distance(s.peak.hertz, tone) for s in clear)
    for sighting in seen:
        capture, peak, sharers = sighting
        is_crowded = len(sharers) > 1 or sighting.is_crowded
        scatter = _DEVIATIONS * _BINS_PER_NOISE * capture.noise / peak.amplitude
        allowed = 2 * drift + (_DRIFT_BINS + scatter + is_crowded) / capture.seconds
        if abs(capture.distance(peak.hertz, tone) - centre) > allowed:
            raise _unexplained(tone, f"is at another frequency at {capture.rate:g} Hz")


def _require_one_strength(tones: Sequence[tuple[float, Sequence[_Sighting]]]) -> None:
    """Captures may differ in gain, so ask that one gain fits all the peaks of each."""
    strengths = _relative_strengths(tones)
    for position in range(len(tones[0][1])):
        seen = [sightings[position] for _, sightings in tones]
        capture = seen[0].capture
        slack = _DEVIATIONS * capture.noise
        gains = []
        for (tone, _), sighting in zip(tones, seen, strict=True):
            _, peak, sharers = sighting
            # A DC offset differs from one capture to the next.
            if not sighting.is_crowded and all(abs(tones[i][0]) > 1 for i in sharers):
                most = sum(strengths[i] for i in sharers)
                least = (
                    max(
                        2 * max(strengths[i] for i in sharers) / _GAIN_FACTOR - most * _GAIN_FACTOR,
                        0,
                    )
                    if len(sharers) > 1
                    else most
                )
                gains.append(
                    (
                        (peak.amplitude - slack) / most,
                        (peak.amplitude + slack) / (least or 1e-300),
                        tone,
                    )
                )
        if gains and max(gains)[0] > _GAIN_FACTOR * min(high for _, high, _ in gains):
            raise _unexplained(max(gains)[2], f"has another strength at {capture.rate:g} Hz")


def _relative_strengths(tones: Sequence[tuple[float, Sequence[_Sighting]]]) -> list[float]:
    """Return each tone's share of its captures' root power, where it has a peak to itself."""

    def share(sighting: _Sighting) -> float:
        return float(
            sighting.peak.amplitude / sum(p.amplitude**2 for p in sighting.capture.found) ** 0.5
        )

    alone = ([s for s in seen if len(s.sharers) == 1] for _, seen in tones)
    return [median(map(share, [s for s in seen if not s.is_crowded] or seen)) for seen in alone]


def _unexplained(tone: float, problem: str) -> NoSolutionError:
    return NoSolutionError(
        f"the tones that fit the peaks do not explain the samples: {tone:.12g} Hz {problem}"
    )
