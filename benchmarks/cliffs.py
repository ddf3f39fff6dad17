"""Inputs that must not cost far more than their neighbours do."""

import tracemalloc
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import crtref
from benchmarks.timing import Row, duration, require, seconds
from crtref.conformance import vectors
from crtref.core.limits import Budget
from crtref.instruments.analysis.guarantees import is_safe, tolerated_bounds
from crtref.instruments.instrument import setup_of


def _scene(size: int, pixels: int, **settings: Any) -> tuple[crtref.Instrument, Any, Any]:
    """Return an instrument with a window of about 30 folds, some values, and their readings."""
    moduli = [Fraction(1000 + 37 * i + i * i, 100) for i in range(size)]
    noise = np.random.default_rng(0)
    values = noise.uniform(0, 300, pixels)
    readings = values + noise.uniform(-0.05, 0.05, (size, pixels))
    instrument = crtref.Instrument(moduli=moduli, max_errors=0.05, end=300, **settings)
    return instrument, values, readings % np.array(moduli, float)[:, None]


def _at_most(work: str, ours: float, other: float, name: str, most: float) -> Row:
    measured = f"{duration(ours)}; {ours / other:.1f}× the time {name}"
    return Row(work, measured, f"≤ {most}×", ours <= most * other)


def fits() -> Iterator[Row]:
    """Time `best_fit_array` against `unwrap_array`, and show that its memory is flat."""
    for size, pixels in ((3, 10**6), (2, 10**6), (4, 10**5), (6, 10**5), (12, 10**4)):
        instrument, values, readings = _scene(size, pixels)
        fit = partial(instrument.best_fit_array, readings)
        require(size == 2 or np.abs(fit().estimate - values).max() < 0.06)
        other = seconds(partial(instrument.unwrap_array, readings)) / pixels
        work = f"`best_fit_array`, each pixel, {size} moduli"
        yield _at_most(work, seconds(fit) / pixels, other, "of `unwrap_array`", 5)
    instrument, _, readings = _scene(3, 10**6)
    peaks = []
    for pixels in (10**5, 10**6):
        tracemalloc.start()
        instrument.best_fit_array(readings[:, :pixels])
        peaks.append((tracemalloc.get_traced_memory()[1] - 24 * pixels) / 2**20)
        tracemalloc.stop()
    measured = f"{peaks[1]:.1f} MB beside the result; {peaks[1] / peaks[0]:.2f}× that of a tenth"
    work = "`best_fit_array`, a million pixels"
    yield Row(work, measured, "flat (≤ 1.1×)", peaks[1] <= 1.1 * peaks[0])


def suites() -> Iterator[Row]:
    """Time the making of a suite with many choices of outliers, against that of the gears."""
    gears = crtref.Instrument.load(Path(__file__).parents[1] / "examples" / "gears.toml")
    moduli = [64, 63, 65, 31, 29, 23, 19, 17, 11]
    code = crtref.Instrument(moduli=moduli, max_errors=0, end=65535, unknown="integer", outliers=3)
    ours, other = (seconds(partial(vectors, instrument=made_for), 2) for made_for in (code, gears))
    work = "making and confirming a suite, nine moduli with three outliers"
    yield _at_most(work, ours, other, "for the gears", 10)


def cliffs() -> Iterator[Row]:
    """Time many moduli, a fill value and outliers, each against a milder case."""

    def each_pixel(size: int, fill: float | None = None) -> float:
        instrument, _, readings = _scene(size, 10**5)
        readings[0] = readings[0] if fill is None else fill
        return seconds(partial(instrument.unwrap_array, readings)) / 10**5

    work = "`unwrap_array`, each pixel"
    yield _at_most(f"{work}, 17 moduli", each_pixel(17), each_pixel(16), "with 16", 2)
    yield _at_most(f"{work}, a reading of −9999", each_pixel(3, -9999), each_pixel(3), "without", 2)

    def ranging(channels: int) -> float:
        moduli = [Fraction(149_896_229, (2404 + i) * 10**6) for i in range(channels)]
        radio = crtref.Instrument(moduli=moduli, unit="turns", reading_errors=0.05, end=30)
        noise = np.random.default_rng(0).uniform(-0.05, 0.05, channels)
        fit = partial(radio.best_fit, (7.3 / np.array(moduli, float) + noise) % 1)
        require(abs(fit().estimate - Fraction("7.3")) < 0.2)
        return seconds(fit)

    yield _at_most("`best_fit`, 72 channels, 480 folds", ranging(72), ranging(18), "with 18", 8)

    def explaining(size: int) -> float:
        model = setup_of(_scene(size, 1, outliers=2)[0]).model
        return seconds(lambda: (is_safe(model, Budget()), tolerated_bounds(model, Budget().total)))

    work = "`explain`'s verdict and limit, 24 moduli, two outliers"
    yield _at_most(work, explaining(24), explaining(12), "with 12", 4)
