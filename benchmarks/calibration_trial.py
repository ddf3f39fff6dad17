"""A seeded trial of `calibrate`: `python -m benchmarks.calibration_trial [COUNT [FIRST_SEED]]`."""

import sys
from collections import Counter
from fractions import Fraction
from math import pi, prod
from typing import Any, NamedTuple

import numpy as np

from benchmarks.trials import print_outcomes
from crtref import CRTError, Instrument, calibrate

KINDS = (
    "values fill the window",
    "one cluster",
    "two objects",
    "unequal noise",
    "a black background",
    "100 true values",
    "60 observations",
    "the wrong unit",
    "one reading reversed",
    "an integer",
    "heavy tails",
    "five objects",
    "a skewed spread",
    "two moduli swapped",
    "an integer, coprime moduli",
    "the wrong counts per turn",
    "a value that mostly rests",
    "wide noise, 100 observations",
    "a noisy background",
    "a reading stuck at times",
    "5 true values",
    "coarse true values",
    "a small second object",
    "24 observations",
    "40 observations, mostly resting",
    "five stations",
    "an integer ramp, no noise",
    "whole readings, errors of a step",
    "coarse counts, errors of a step",
    "homing",
    "12 true values, 4 on junk",
    "true values, one reading often junk",
)
_MISTAKES = (
    "the wrong unit",
    "one reading reversed",
    "two moduli swapped",
    "the wrong counts per turn",
)
_SIZES = {
    "60 observations": 60,
    "wide noise, 100 observations": 100,
    "24 observations": 24,
    "40 observations, mostly resting": 40,
    "five stations": 50,
    "an integer ramp, no noise": 60,
}
_LITTLE_JUNK = (
    "wide noise, 100 observations",
    "a value that mostly rests",
    "5 true values",
    "40 observations, mostly resting",
    "an integer ramp, no noise",
    "whole readings, errors of a step",
    "true values, one reading often junk",
)
# Vernier gears, and the share of their cycle that is the window.
_GEARS = (([19, 21], 0.45), ([19, 21], 1), ([31, 32], 1), ([15, 16], 0.8), ([23, 25, 27], 0.13))
_CONSECUTIVE = ([255, 256], [31, 32], [16, 17], [99, 100, 101])
_COPRIME = ([19, 21], [32, 31], [7, 9, 11], [5, 7, 8], [13, 17], [3, 5, 7])
OUTCOMES = ("right", "right, with a warning", "wrong, with a warning", "refused", "wrong")
_TURNS = {"turns": 1.0, "degrees": 360.0, "radians": 2 * pi, "counts": 4096.0}
_DEVIATIONS_IN_A_BOUND = 4
_HOMING_ROWS = 30
_MOST_WRONG, _LEAST_RIGHT = 0.01, 0.9


class Scene(NamedTuple):
    """An instrument's settings, its readings, and the truth about them."""

    settings: dict[str, Any]
    readings: Any
    values: Any
    is_sound: Any
    markers: Any
    was_right: bool


def _draw_moduli(random: np.random.Generator) -> list[Fraction]:
    size, style = int(random.integers(2, 7)), random.integers(3)
    if style == 0:
        ratio = int(random.choice([4, 6, 8, 10]))
        return [Fraction(16 * ratio**power) for power in reversed(range(size))]
    if style == 1:
        # Whole numbers of fringes across one cycle.
        least = int(random.integers(3, 16))
        return [Fraction(1080, least + index) for index in range(size)]
    return [Fraction(int(tenths), 10) for tenths in 100 + random.choice(100, size, replace=False)]


def _draw_instrument(random: np.random.Generator, kind: str) -> tuple[dict[str, Any], Any]:
    """Return settings whose window is safe at four deviations, and those deviations in turns."""
    if kind in ("24 observations", "coarse counts, errors of a step"):
        teeth, share = _GEARS[random.integers(len(_GEARS))]
        window = {"start": 0, "end": round(share * prod(teeth)), "cyclic": bool(share == 1)}
        return {"moduli": teeth, **window}, np.full(len(teeth), random.uniform(0.0003, 0.0015))
    if kind == "whole readings, errors of a step":
        close = _CONSECUTIVE[random.integers(len(_CONSECUTIVE))]
        end = min(round(random.uniform(0.3, 1) * prod(close)), 5000) - 1
        return {"moduli": close, "start": 0, "end": end}, np.zeros(len(close))
    if kind in ("an integer, coprime moduli", "an integer ramp, no noise"):
        coprime = _COPRIME[random.integers(len(_COPRIME))]
        end = round(random.choice([1, random.uniform(0.4, 1)]) * prod(coprime)) - 1
        deviation = random.choice([0, random.uniform(0.01, 0.06)])
        if kind == "an integer ramp, no noise":
            deviation = 0
        return {"moduli": coprime, "start": 0, "end": end}, deviation / np.array(coprime)
    while True:
        moduli = _draw_moduli(random)
        deviations = np.full(len(moduli), 10 ** random.uniform(-3, -2))
        if kind == "unequal noise":
            deviations *= 3 ** random.uniform(-1, 0.5, len(moduli))
        bounds = (_DEVIATIONS_IN_A_BOUND * deviations).round(5).tolist()
        cycle = Instrument(moduli=moduli, unit="turns", reading_errors=bounds, cyclic=True)
        span = float(cycle.span)
        if not 3 * min(moduli) < span < 10**6 * min(moduli):
            continue
        # Only the period itself is a distance at which exact readings are confused.
        period = float(Instrument(moduli=moduli, max_errors=0, cyclic=True).span)
        if span > period - min(moduli) / 2 and random.random() < 0.3:
            return {"moduli": moduli, "start": 0, "end": period, "cyclic": True}, deviations
        share = random.choice([random.uniform(1 / 3, 1), random.uniform(0.9, 1), 0.999])
        start = round(float(random.choice([0, 0, -0.5, 0.3])) * span)
        last = round(start + float(share) * span, 2)
        return {"moduli": moduli, "start": start, "end": last}, deviations


def _draw_places(random: np.random.Generator, kind: str, size: int) -> Any:
    """Return the values, as shares of the window."""
    if kind == "a skewed spread":
        low, high = random.permutation([1, random.uniform(2, 6)])
        return random.beta(low, high, size)
    if kind == "a value that mostly rests":
        is_resting = random.random(size) < random.uniform(0.5, 0.95)
        return np.where(is_resting, random.choice([0, random.random()]), random.random(size))
    if kind == "40 observations, mostly resting":
        return np.clip(np.linspace(-random.uniform(0.5, 1.5), 1.3, size), 0.05, 0.95)
    if kind == "five stations":
        return random.choice(random.random(5), size)
    if kind == "an integer ramp, no noise":
        return np.linspace(0, random.uniform(0.5, 1), size)
    if kind == "homing":
        homes = random.choice(random.random(random.integers(1, 4)), _HOMING_ROWS)
        return np.append(homes, random.random(size - _HOMING_ROWS))
    if kind == "a small second object":
        is_small = random.random(size) < random.uniform(0.02, 0.05)
        return np.where(is_small, random.uniform(0.85, 0.9, size), random.uniform(0.05, 0.3, size))
    objects = {"one cluster": 1, "two objects": 2, "five objects": 5}.get(kind)
    if objects is None:
        return random.random(size)
    widths = random.uniform(0.05, 0.5, objects) / objects
    starts = random.uniform(0, 1 - widths)
    chosen = random.choice(objects, size, p=random.dirichlet([3] * objects))
    return starts[chosen] + widths[chosen] * random.random(size)


def _draw_markers(kind: str, values: Any, least_modulus: float) -> Any:
    """Return the true values that the calibration is given, if any."""
    if kind == "coarse true values":
        step = least_modulus / 10
        return np.rint(values / step) * step
    known = {
        "100 true values": 100,
        "5 true values": 5,
        "homing": _HOMING_ROWS,
        "12 true values, 4 on junk": 12,
        "true values, one reading often junk": len(values),
    }.get(kind)
    return np.where(np.arange(len(values)) < known, values, np.nan) if known else None


def _add_faults(
    random: np.random.Generator, kind: str, turns: Any, is_sound: Any
) -> tuple[Any, Any]:
    """Return readings in turns with the kind's junk and faults, and which are still sound."""
    (count, size), is_sound = turns.shape, is_sound.copy()
    if kind in _LITTLE_JUNK:
        is_sound |= random.random(size) < 0.9
    if kind == "12 true values, 4 on junk":
        is_sound[:12] = np.arange(12) >= 4
    if kind == "one reading reversed":
        turns[random.integers(count)] *= -1
    if kind == "two moduli swapped":
        turns[[0, 1]] = turns[[1, 0]]
    turns = np.where(is_sound, turns % 1, random.random(turns.shape))
    if kind == "a black background":
        is_black = random.random(size) < 0.7
        turns[:, is_black], is_sound = 0, is_sound & ~is_black
    if kind in ("a noisy background", "a reading stuck at times"):
        is_spoilt = random.random(size) < random.uniform(0.15, 0.45)
        is_sound &= ~is_spoilt
        if kind == "a noisy background":
            background = random.random((count, 1)) + random.normal(0, 0.003, turns.shape)
            turns = np.where(is_spoilt, background % 1, turns)
        else:
            turns[random.integers(count), is_spoilt] = 0
    if kind == "true values, one reading often junk":
        is_spoilt = random.random(size) < 0.4
        is_sound &= ~is_spoilt
        turns[random.integers(count), is_spoilt] = random.random(is_spoilt.sum())
    return turns, is_sound


def _in_a_unit(random: np.random.Generator, kind: str, turns: Any, moduli: Any) -> tuple[Any, Any]:
    """Return the readings in a random unit, and the settings that declare it, rightly or not."""
    if kind.endswith("errors of a step"):
        per_turn = moduli if kind.startswith("whole") else int(random.choice([64, 128, 256]))
        is_off = random.random(turns.shape) < random.choice([0.05, 0.3, 2 / 3])
        errors = np.where(is_off, random.choice([-1, 1], turns.shape), 0)
        counts = {"unit": "counts", "counts_per_turn": per_turn}
        readings = (np.rint(turns * per_turn) + errors) % per_turn
        return readings, {"unit": "native"} if kind.startswith("whole") else counts
    units = [str(unit) for unit in random.permutation([*_TURNS, "native"])]
    if kind == "the wrong counts per turn":
        units[0] = "counts"
    readings = turns * _TURNS.get(units[0], moduli)
    if units[0] == "counts":
        readings = np.rint(readings)
    declared: dict[str, Any] = {"unit": units[1] if kind == "the wrong unit" else units[0]}
    if declared["unit"] == "counts":
        declared["counts_per_turn"] = 4096
    if kind == "the wrong counts per turn":
        declared["counts_per_turn"] = int(random.choice([1024, 2048, 8192, 16384]))
    return readings, declared


def scene(seed: int) -> tuple[str, Scene]:
    """Make the instrument and the readings of a seed."""
    random, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    settings, deviations = _draw_instrument(random, kind)
    moduli = np.array(settings["moduli"], float)[:, None]
    size = _SIZES.get(kind) or int(random.choice([500, 2500]))
    start, end = settings["start"], settings["end"]
    values = start + (end - start) * _draw_places(random, kind, size)
    if kind.startswith(("an integer", "whole readings")):
        values, settings["unknown"] = np.floor(values), "integer"
    shape = len(moduli), size
    noise = (
        0.7 * random.standard_t(4, shape) if kind == "heavy tails" else random.normal(size=shape)
    )
    if kind == "wide noise, 100 observations":
        noise *= random.uniform(1.5, 3)
    offsets = random.choice([0, 0, 0.04, 1]) * random.uniform(-0.5, 0.5, moduli.shape)
    turns = values / moduli + offsets + noise * deviations[:, None]
    is_sound = random.random(size) >= random.choice([0, random.uniform(0, 0.45), 0.45])
    turns, is_sound = _add_faults(random, kind, turns, is_sound)
    readings, declared = _in_a_unit(random, kind, turns, moduli)
    markers = _draw_markers(kind, values, moduli.min())
    was_right = not offsets.any() and kind not in _MISTAKES
    made = Scene(settings | declared, readings, values, is_sound, markers, was_right)
    return kind, _as_given(random, made)


def _as_given(random: np.random.Generator, made: Scene) -> Scene:
    """Give some instruments offsets and directions of their own, which the readings follow."""
    if random.random() < 0.6:
        return made
    offsets = random.integers(-9, 10, (len(made.readings), 1))
    signs = random.choice([1, -1], offsets.shape)
    known = {"offsets": offsets[:, 0].tolist(), "reversed": (signs[:, 0] < 0).tolist()}
    return made._replace(settings=made.settings | known, readings=offsets + signs * made.readings)


def _shares(made: Scene, estimates: Any, may_be_shifted: bool) -> tuple[float, float]:
    """Return the shares of the sound observations that decode rightly, and wrongly."""
    settings = made.settings
    errors = (estimates - made.values)[made.is_sound]
    answered = errors[~np.isnan(errors)]
    if not len(answered):
        return 0, 0
    # Any answer may be the one that has the common shift.
    shifts = answered[:20] if may_be_shifted else np.zeros(1)
    gaps = answered - shifts[:, None]
    if settings.get("cyclic"):
        gaps -= settings["end"] * np.rint(gaps / settings["end"])
    right = (np.abs(gaps) < float(min(settings["moduli"])) / 2).sum(axis=1).max()
    return right / len(errors), (len(answered) - right) / len(errors)


def _errs_as_given(kind: str, made: Scene) -> bool:
    """Say whether errors of a step make the given instrument wrong too, even by its best fits."""
    if not kind.endswith("errors of a step"):
        return False
    settings: dict[str, Any] = {**made.settings, "unknown": "real"}
    given = Instrument(**settings, reading_errors=1)
    return _shares(made, given.best_fit_array(made.readings).estimate, False)[1] > _MOST_WRONG


def outcome(seed: int) -> tuple[str, str]:
    """Calibrate the instrument of a seed, decode with it, and compare with the truth."""
    kind, made = scene(seed)
    try:
        found = calibrate(made.readings, true_values=made.markers, **made.settings)
    except CRTError:
        return kind, "refused"
    estimates = found.instrument.unwrap_array(made.readings).estimate
    right, wrong = _shares(made, estimates, not made.was_right and made.markers is None)
    if made.was_right and wrong > _MOST_WRONG and not _errs_as_given(kind, made):
        # No warning excuses harm to an instrument that was right.
        return kind, "wrong"
    verdict = "right" if wrong <= _MOST_WRONG and right >= _LEAST_RIGHT else "wrong"
    return kind, verdict if found.safe else f"{verdict}, with a warning"


def main(count: int = 416, first_seed: int = 1_280_000) -> None:
    """Print the table of docs/calibration.md."""
    counts = Counter(map(outcome, range(first_seed, first_seed + count)))
    print_outcomes("readings", KINDS, OUTCOMES, counts)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
