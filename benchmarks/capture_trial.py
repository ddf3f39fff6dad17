"""A seeded trial of awkward captures: `python -m benchmarks.capture_trial [COUNT]`."""

import re
import sys
from collections import Counter
from math import log10
from random import Random
from typing import Any

import numpy as np

from benchmarks.trials import print_outcomes
from crtref import CRTError
from crtref.applications.waveforms.files import recover_from_files
from crtref.files.captures.samples import Capture

KINDS = (
    "plain",
    "shared bins",
    "a weak tone",
    "a DC offset",
    "a dropped sample",
    "signed window",
    "coprime rates",
    "an unstated negative tone",
    "two seconds, rates unstated",
    "a drifting tone",
    "a fading tone",
    "a weak tone beside another",
    "one tone that drifts 1 to 2 Hz, with a span of 10 to 18 dB",
    "two tones 1 to 4 Hz apart",
)
OUTCOMES = ("right", "refused", "missed a tone, as warned", "wrong, as warned", "wrong")
_RATES = ([350, 450, 550, 650], [460, 500, 540, 580, 620], [1010, 1030, 1070])
_COPRIME = [401, 409, 419, 421]
# Each kind of mistake that is the user's is named by one of the stated assumptions.
_WARNINGS = {
    "an unstated negative tone": "No tone is below 0 Hz",
    "two seconds, rates unstated": "are assumed",
}


def outcome(seed: int) -> tuple[str, str]:
    """Make one capture at each rate, decode them, and compare with the truth."""
    generator, noise = Random(seed), np.random.default_rng(seed)
    kind = KINDS[seed % len(KINDS)]
    rates = _COPRIME if kind == "coprime rates" else generator.choice(_RATES)
    end = generator.choice([3000, 3000, 40_000, 400_000])
    start = -end // 2 if kind == "signed window" else 0
    tones = [generator.uniform(start + 5, end - 5) for _ in range(generator.randint(1, 3))]
    amplitudes = [generator.uniform(0.4, 1) for _ in tones]
    if kind == "shared bins":
        tones.append(tones[0] + rates[0] * (1 if tones[0] < end / 2 else -1))
        amplitudes.append(generator.uniform(0.4, 1))
    if kind == "a weak tone":
        tones.append(generator.uniform(5, end - 5))
        amplitudes.append(10 ** generator.uniform(-2.3, -0.7))
    if kind == "a weak tone beside another":
        tones.append(tones[0] + generator.uniform(0.5, 4))
        amplitudes.append(10 ** generator.uniform(-2.3, -0.3))
    if kind.startswith("two tones"):
        tones.append(tones[0] + generator.uniform(1, 4))
        amplitudes.append(generator.uniform(0.4, 1))
    drift, fade, span_db = 0.0, 0.0, 40.0
    if kind == "a drifting tone":
        drift = 10 ** generator.uniform(-2, 0.7)
    if kind == "a fading tone":
        fade = 10 ** generator.uniform(-2, 0.5)
    if kind.startswith("one tone"):
        del tones[1:], amplitudes[1:]
        drift, span_db = generator.uniform(1, 2), generator.uniform(10, 18)
    if kind == "an unstated negative tone":
        tones[0] = -tones[0]
    seconds = 2 if kind.startswith("two seconds") else 1
    level = generator.choice([0, 0.05, 0.3, 1])
    captures = []
    for rate in rates:
        times = np.arange(rate * seconds + 1) / rate
        phases = np.outer(times, tones) + noise.random(len(tones))
        # The first tone passes its frequency in the middle of the capture.
        phases[:, 0] += drift * (times - 0.5) ** 2 / 2
        waves = np.exp(2j * np.pi * phases)
        waves[:, 0] *= np.exp(-fade * times)
        samples: Any = waves @ amplitudes + (kind == "a DC offset") * (0.5 + 0.2j)
        samples += level * (noise.normal(size=(len(times), 2)) @ [1, 1j]) / np.sqrt(2)
        lost = generator.randrange(rate) if kind == "a dropped sample" and rate == rates[1] else -1
        captures.append((str(rate), Capture(np.delete(samples, lost) * generator.uniform(0.5, 2))))
    count = len(tones) if kind == "a DC offset" else None
    try:
        found = recover_from_files(
            captures,
            None if seconds > 1 else rates,
            start=start,
            range=end,
            count=count,
            span_db=span_db,
        )
    except CRTError:
        return kind, "refused"
    return kind, _compared(kind, tones, amplitudes, found)


def _compared(kind: str, tones: list[float], amplitudes: list[float], found: Any) -> str:
    said, reach = " ".join(found.assumptions), float(found.max_error) + 0.5
    # Each frequency takes a tone of its own, the strongest first.
    missed = sorted(range(len(tones)), key=lambda i: -amplitudes[i])
    for frequency in found.frequencies:
        if near := [i for i in missed if abs(frequency - tones[i]) <= reach]:
            missed.remove(near[0])
    if len(missed) + len(found.frequencies) == len(tones):
        if not missed:
            return "right"
        stated = re.search(r"more than (\d+) dB below the strongest, or within (\S+) Hz", said)
        if stated and all(
            20 * log10(max(amplitudes) / amplitudes[i]) > int(stated[1])
            or sorted(abs(tones[i] - tone) for tone in tones)[1] <= float(stated[2])
            for i in missed
        ):
            return "missed a tone, as warned"
    return "wrong, as warned" if _WARNINGS.get(kind, "\0") in said else "wrong"


def main(count: int) -> None:
    """Print the table of docs/waveforms.md."""
    counts = Counter(map(outcome, range(count)))
    print_outcomes("captures", KINDS, OUTCOMES, counts)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 2000)
