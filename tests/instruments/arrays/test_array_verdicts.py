"""Each pixel of an array, and each row of a batch, gets the exact decoder's verdict."""

import tracemalloc
from fractions import Fraction as F
from random import Random

import numpy as np
import pytest

import crtref
from crtref import Instrument, InvalidInputError, LimitExceededError, NoSolutionError, Status
from crtref.instruments.arrays.batches import BatchDecoder
from crtref.instruments.instrument import setup_of
from crtref.instruments.settings import make_setup
from proofs_checks.oracles import measurements as oracle

GEARS = {"moduli": [19, 21], "max_errors": 0.28, "start": -60, "end": 120}


SETTINGS = [
    GEARS,
    GEARS | {"end": 400, "max_errors": [0.1, 0.45]},
    GEARS | {"start": -199.5, "end": None, "cyclic": True, "max_errors": 0.2},
    GEARS | {"unknown": "integer", "end": 338},
    GEARS | {"max_errors": 0},
    {"moduli": [1.875, 9.375, 1.25], "max_errors": [0.04, 0.187, 0.025], "end": 18},
    {"moduli": [165, 341, 264], "max_errors": 10, "end": 4764, "unknown": "integer"},
    {"moduli": [7.5, 8.5, 9.5], "max_errors": 0.25, "end": 900, "unknown": "integer"},
    {"moduli": [11, 13, 14, 15, 17], "max_errors": 0.2, "start": -70, "end": 70, "outliers": 1},
    {"moduli": [6, 12, 12], "max_errors": [0.25, 0.5, 1], "cyclic": True, "outliers": 1},
    {"moduli": [1, 30], "max_errors": [0.2, 0.6], "end": 29},
    {"moduli": [3], "max_errors": 1.5, "end": 3},
    {"moduli": [12, 13], "reading_errors": 0.1, "cyclic": True, "unit": "radians", "offsets": 1},
    {"moduli": [12, 13], "reading_errors": 1, "end": 99, "unit": "counts", "counts_per_turn": 64},
]


def draw_readings(settings, size):
    """Errors at, inside and past the bounds, at ordinary values and at the window's ends."""
    setup, generator = make_setup(**settings), Random(str(settings))
    model, rows = setup.model, []
    for _ in range(size):
        share = generator.choice([0, 1, F(generator.randint(0, 400), 400), generator.random()])
        value = model.start + (model.end - model.start) * F(share)
        value = round(value) if model.is_integer else value
        sizes = [-1, 1, 0, 0, F(1, 2), F(generator.uniform(-1, 1)), generator.choice([0, 0, 2, 9])]
        rows.append(
            [
                (value + t * generator.choice(sizes)) % m / scale.factor + scale.offset
                for m, t, scale in zip(model.moduli, model.bounds, setup.scales, strict=True)
            ]
        )
    return rows


def verdict(instrument, readings):
    try:
        return Status.OK, instrument.unwrap(readings)
    except crtref.CRTError as error:
        return Status[error.code.upper()], None


@pytest.mark.slow
@pytest.mark.parametrize("settings", SETTINGS, ids=range(len(SETTINGS)))
def test_each_pixel_gets_the_exact_verdict(settings):
    instrument, noise = Instrument(**settings), np.random.default_rng(0)
    plain = np.array(draw_readings(settings, 40), dtype=np.float64).T
    nudged = np.nextafter(plain, noise.choice([-np.inf, np.inf], plain.shape))
    holed = np.where(noise.random(plain.shape) < 0.2, np.nan, plain.round(2))
    holed[0, :3] = np.inf, 1e300, -1e5
    for readings in (plain, nudged, holed, plain.astype(np.float32), plain.astype(np.int32)):
        result = instrument.unwrap_array(readings)
        for pixel, column in enumerate(readings.T):
            status, exact = verdict(instrument, column)
            assert result.status[pixel] == status, column
            expected = float(exact.estimate) if exact else np.nan
            if settings.get("cyclic") and expected == setup_of(instrument).model.end:
                expected = setup_of(instrument).model.start
            assert result.estimate[pixel] == pytest.approx(expected, abs=1e-10, nan_ok=True)


@pytest.mark.parametrize("settings", SETTINGS, ids=range(len(SETTINGS)))
def test_each_row_of_a_batch_gets_the_exact_answer(settings):
    instrument, rows = Instrument(**settings), draw_readings(settings, 40)
    for batch in (rows, [[round(F(x), 2) for x in row] for row in rows]):
        ratios = [[x.as_integer_ratio() for x in row] for row in batch]
        settled, scale = BatchDecoder(make_setup(**settings)).decode(ratios)
        assert sum(row is not None for row in settled) > 5
        for row, found in zip(batch, settled, strict=True):
            status, exact = verdict(instrument, row)
            assert found is None or found[0] == status
            if found and exact:
                assert F(found[2] - found[1], scale) == exact.high - exact.low
                assert (
                    make_setup(**settings).model.wrapped(F(found[1] + found[2], 2 * scale))
                    == exact.estimate
                )
                unfitted = [i for i in range(len(row)) if not found[3] >> i & 1]
                assert "outliers" not in settings or unfitted == list(exact.outliers)


def test_every_reading_of_a_coarse_encoder_agrees_with_the_oracle():
    settings = {"moduli": [5, 7], "max_errors": [F(1, 4), F(1, 2)], "start": -8, "end": 9}
    grid = np.mgrid[0:20, 0:28] / 4
    result = Instrument(**settings).unwrap_array(grid)
    assert set(result.status.flat) == {Status.OK, Status.NO_SOLUTION, Status.AMBIGUOUS}
    for i, j in np.ndindex(20, 28):
        ends = oracle.unwrap(**settings, residues=[F(i, 4), F(j, 4)], unknown="real", outliers=0)
        if isinstance(ends, str):
            assert result.status[i, j] == Status[ends.upper()]
        else:
            assert result.estimate[i, j] == sum(ends) / 2


def test_arrays_of_any_layout():
    instrument, truth = Instrument(**GEARS), np.linspace(-50, 110, 24).reshape(2, 3, 4)
    readings = np.stack([truth % 19, truth % 21])
    for given in (readings, np.asfortranarray(readings), list(readings), readings.astype(">f8")):
        assert np.allclose(instrument.unwrap_array(given).estimate, truth)
    assert instrument.unwrap_array([10.72, 10.22]).estimate == 10.47
    assert instrument.unwrap_array(np.empty((2, 0, 5))).status.shape == (0, 5)
    masked = np.ma.masked_array(readings, readings > 18.5)
    assert np.array_equal(instrument.unwrap_array(masked).status != 0, masked.mask.any(axis=0))
    for bad in (readings[:1], readings * 1j, [truth, truth[0]], np.array(3.0), "ab"):
        with pytest.raises(InvalidInputError, match="readings"):
            instrument.unwrap_array(bad)
    with pytest.raises(LimitExceededError, match="double"):
        Instrument(moduli=[2**40, 2**40 + 1], max_errors=0.1, end=2**70).unwrap_array(readings)


def test_working_memory_does_not_grow_with_the_image():
    instrument, peaks = Instrument(**GEARS), []
    for size in (50_000, 400_000):
        truth = np.linspace(-50, 110, size)
        readings = np.stack([truth % 19, truth % 21]).astype(np.float32)
        instrument.unwrap_array(readings[:, :9])
        tracemalloc.start()
        result = instrument.unwrap_array(readings)
        peaks.append(tracemalloc.get_traced_memory()[1] - result.estimate.nbytes - size)
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


def test_many_moduli_and_fill_values_give_the_verdicts_of_single_readings():
    moduli, noise = [F(100 + 7 * i, 10) for i in range(20)], np.random.default_rng(0)
    instrument = Instrument(moduli=moduli, max_errors=0.2, end=300)
    readings = noise.uniform(0, 300, 40) + noise.uniform(-0.22, 0.22, (20, 40))
    readings[3, :5] = -9999
    found = instrument.unwrap_array(readings)
    for row, estimate in zip(readings.T, found.estimate, strict=True):
        if np.isnan(estimate):
            with pytest.raises(NoSolutionError):
                instrument.unwrap(row)
        else:
            assert estimate == pytest.approx(float(instrument.unwrap(row).estimate))
    assert 3 < np.isnan(found.estimate).sum() < 37
