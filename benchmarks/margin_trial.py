"""How often `margin` finds a planted fault: `python -m benchmarks.margin_trial [TRIALS]`.

Each trial plants one seeded fault in a sound decoder. The truth is the least size of errors that
sets it off, on a dense grid. The decoder and the grid share no code with `margin`.
"""

import sys
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, product
from random import Random
from typing import Any

import numpy as np

import crtref
from crtref.conformance import Margin, measure_margin
from crtref.conformance.margin.files import CaseFile, score_replies
from crtref.conformance.margin.survey import DEFAULT_VALUES
from crtref.core.limits import Budget
from crtref.core.progress import Progress
from crtref.instruments.analysis.guarantees import limit_factor, tolerated_bounds
from crtref.instruments.instrument import setup_of

Array = Any
SHAPES = ("stretch", "noisy stretch", "corner", "edge", "one sign", "one size", "outlier position")
_GRID_POINTS = {2: 41, 3: 21, 4: 5, 5: 5, 6: 3}
# The seeds below this one were looked at while the search was written.
_FIRST_SEED, _TRIALS = 100, 140
_SIZES = np.arange(0, 1, 0.001)


@dataclass(frozen=True)
class Rig:
    """An instrument, and in floats its moduli, its window and the limit of each bound."""

    instrument: crtref.Instrument
    moduli: Array
    limits: Array
    end: float
    kind: str
    outliers: int


def draw_rig(random: Random, size: int, outliers: int) -> Rig:
    """Draw close or far moduli, for a real, an integer or a cyclic unknown."""
    while True:
        kind = random.choice(["real", "integer", "cyclic"])
        if random.random() < 0.5:
            ratio = random.choice([3, 4, 6, 10] if size < 5 else [3, 4])
            moduli = [12 * ratio**power for power in range(size)]
            end, weights = moduli[-1 - 2 * outliers] * 9 // 10, moduli
            end = moduli[-1] if kind == "cyclic" else end
        else:
            end = random.choice([2520, 3600, 5040])
            counts = [n for n in range(5, 70) if end % n == 0]
            moduli = [end // n for n in random.sample(counts, size)]
            end, weights = (
                end if kind == "cyclic" else end // 2,
                random.choice([[1] * size, moduli]),
            )
        settings: dict[str, Any] = {"cyclic": True} if kind == "cyclic" else {"end": end}
        instrument = crtref.Instrument(
            moduli=moduli,
            max_errors=[Fraction(weight, 100 * max(weights)) for weight in weights],
            unknown="integer" if kind == "integer" else "real",
            outliers=outliers,
            tolerance=Fraction(1, 10**6),
            **settings,
        )
        model = setup_of(instrument).model
        if model.end == end and tolerated_bounds(model, Budget().total):
            limits = np.array(model.bounds, float) * float(limit_factor(model, Budget()))
            # The planted faults must lie away from the ends, whatever the errors are.
            if 8 * limits.max() < end:
                return Rig(instrument, np.array(moduli, float), limits, end, kind, outliers)


def decode_soundly(rig: Rig, readings: Array, bounds: Array) -> Array:
    """Return the middle of all the values that explain each column of readings, or NaN."""
    size, count = readings.shape
    least, greatest = np.full(count, np.inf), np.full(count, -np.inf)
    for kept in combinations(np.argsort(-rig.moduli), size - rig.outliers):
        case, low, high = np.arange(count), np.zeros(count), np.full(count, float(rig.end))
        for axis in kept:
            modulus, bound = rig.moduli[axis], bounds[axis] + 1e-9
            first = np.ceil((low - bound - readings[axis, case]) / modulus)
            last = np.floor((high + bound - readings[axis, case]) / modulus)
            turns = np.maximum(last - first + 1, 0).astype(int)
            parent = np.repeat(np.arange(len(case)), turns)
            turn = first[parent] + np.arange(len(parent)) - (np.cumsum(turns) - turns)[parent]
            case = case[parent]
            centre = readings[axis, case] + turn * modulus
            low, high = (
                np.maximum(low[parent], centre - bound),
                np.minimum(high[parent], centre + bound),
            )
        if rig.kind == "integer":
            low, high = np.ceil(low), np.floor(high)
            case, low, high = case[low <= high], low[low <= high], high[low <= high]
        if rig.kind == "cyclic":
            # Explanations on both sides of the seam are brought to one side.
            anchor, fresh = least.copy(), ~np.isfinite(least[case])
            anchor[case[fresh]] = low[fresh]
            laps = np.round((low - anchor[case]) / rig.end) * rig.end
            low, high = low - laps, high - laps
        np.minimum.at(least, case, low)
        np.maximum.at(greatest, case, high)
    found = np.isfinite(least)
    return np.where(found, np.where(found, least, 0) / 2 + np.where(found, greatest, 0) / 2, np.nan)


@dataclass(frozen=True)
class Fault:
    """Errors that set it off, the readings that matter to that, and the values where it acts."""

    is_set_off: Callable[[Array], Array]
    axes: list[int]
    stretch: tuple[float, float]
    outlier: int | None = None


def draw_fault(random: Random, rig: Rig, shape: str) -> Fault:
    """Plant a fault. A decoder cannot see what all errors share, so it looks at differences."""
    limits, size = rig.limits, random.uniform(0.1, 0.85)
    order = random.sample(range(len(limits)), len(limits))
    a, b, c = (order * 2)[:3]
    everywhere = -np.inf, np.inf

    def apart(errors: Array, high: int, low: int) -> Array:
        return (errors[high] - errors[low]) / (limits[high] + limits[low])

    if "stretch" in shape:
        length = max(rig.end / 2000, 1 if rig.kind == "integer" else 0)
        start = random.uniform(0.3, 0.7) * rig.end
        least = size if shape == "noisy stretch" else 0
        return Fault(lambda e: abs(apart(e, a, b)) >= least, [a, b], (start, start + length))
    if shape == "corner":
        cut = random.randrange(1, len(order))
        pairs = list(product(order[:cut], order[cut:]))
        return Fault(lambda e: np.min([apart(e, *p) for p in pairs], 0) >= size, order, everywhere)
    if shape == "edge":
        place = random.uniform(-0.7, 0.7) * size

        def is_on_edge(errors: Array) -> Array:
            shared = errors[a] - apart(errors, a, b) * limits[a]
            is_there = abs((errors[c] - shared) / limits[c] - place) <= 0.1 * size
            return is_there & (apart(errors, a, b) >= size)

        return Fault(is_on_edge, [a, b, c], everywhere)
    if shape == "one size":
        return Fault(
            lambda e: abs(abs(apart(e, a, b)) - 1.02 * size) <= 0.02 * size, [a, b], everywhere
        )
    outlier = c if shape == "outlier position" else None
    return Fault(lambda e: apart(e, a, b) >= size, [a, b], everywhere, outlier)


def true_share(rig: Rig, fault: Fault) -> float:
    """Sweep a grid on the box's surface through a thousand sizes, up to the first that fails."""
    grid = np.linspace(-1, 1, _GRID_POINTS[len(fault.axes)])
    points = np.array(list(product(grid, repeat=len(fault.axes))))
    surface = np.zeros((len(rig.limits), len(points := points[abs(points).max(1) == 1])))
    surface[fault.axes] = points.T * rig.limits[fault.axes, None]
    return float(next(size for size in _SIZES if fault.is_set_off(size * surface).any()))


def faulty_decoder(random: Random, rig: Rig, fault: Fault, truth: float) -> Callable[..., Array]:
    """Return a decoder that refuses or slips a turn. Half also have a common fault further up."""
    slip = random.choice([np.nan, rig.moduli.min(), -rig.moduli.max() / 2])
    common = random.choice([np.inf, random.uniform(min(1.1 * truth + 0.05, 1), 1)])

    def decode(residues: Array, max_errors: Any, **_: object) -> Array:
        estimate = decode_soundly(rig, residues, np.array(max_errors, float))
        turn = rig.moduli[:, None]
        errors = (residues - estimate + turn / 2) % turn - turn / 2
        fits = abs(errors) <= 2 * np.array(max_errors, float)[:, None] + 1e-6
        is_hit = fault.is_set_off(errors) & fits[fault.axes].all(0)
        is_hit &= (fault.stretch[0] < estimate) & (estimate <= fault.stretch[1])
        if fault.outlier is not None:
            is_hit &= ~fits[fault.outlier]
        is_common = max(max_errors) > common * rig.limits.max()
        return estimate + np.where(
            is_hit | is_common, slip + 3 * rig.limits.max() * np.sign(slip), 0
        )

    return decode


def offline_share(live: Margin, decode: Callable[..., Array]) -> float:
    """Answer the cases of a file for the same instrument, and grade them."""
    plan, replies = live.plan, list[Any]()
    cases, margin = CaseFile(plan, live.seed, DEFAULT_VALUES), Margin(plan, "", live.tolerance, 0)
    for batch in (batch for batch in cases.batches if batch.readings):
        readings = np.array(batch.readings, float).T / plan.scale
        for x in decode(readings, list(map(float, plan.bounds(batch.level)))).tolist():
            replies.append(
                {"output": {"estimate": repr(x)}} if x == x else {"error": "no_solution"}
            )
    score_replies(margin, cases, replies, Progress())
    return float(margin.share)


def trial(seed: int, *, offline: bool = False) -> tuple[str, float, float, float | None]:
    """Return the shape of one fault, its true share, and the shares found live and offline."""
    random, shape = Random(f"margin trial {seed}"), SHAPES[seed % len(SHAPES)]
    has_outlier = shape == "outlier position"
    size = random.randint(4 if has_outlier else 3 if shape == "edge" else 2, 6)
    rig = draw_rig(random, size, int(has_outlier))
    fault = draw_fault(random, rig, shape)
    decode = faulty_decoder(random, rig, fault, truth := true_share(rig, fault))
    live = measure_margin(decode, instrument=rig.instrument, vectorised=True, seed=seed)
    return shape, truth, float(live.share), offline_share(live, decode) if offline else None


def is_close(found: float, truth: float) -> bool:
    """Say whether a share is within 2% of the truth, give or take a step of the grid."""
    return abs(found - truth) <= 0.02 * truth + 0.001


def main() -> None:
    """Print the table of docs/margin.md, and each miss on standard error."""
    count = int(sys.argv[1]) if sys.argv[1:] else _TRIALS
    totals = Counter[tuple[str, str]]()
    for seed in range(_FIRST_SEED, _FIRST_SEED + count):
        shape, truth, live, offline = trial(seed, offline=True)
        totals[shape, "all"] += 1
        totals[shape, "live"] += is_close(live, truth)
        totals[shape, "offline"] += abs((offline or 0) - truth) <= 0.02
        if not is_close(live, truth):
            print(f"seed {seed}, {shape}: {live:.4f} for {truth:.4f}", file=sys.stderr)
    print(
        "| fault | trials | live, within 2% | offline, within 2% of the limit |\n|---|---|---|---|"
    )
    for shape in SHAPES:
        counts = (str(totals[shape, column]) for column in ("all", "live", "offline"))
        print(f"| {shape} | {' | '.join(counts)} |")


if __name__ == "__main__":
    main()
