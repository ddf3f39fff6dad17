"""Calibrating, best fits of arrays, and what happens when the bounds are broken."""

import json
from fractions import Fraction
from math import erf, inf, sqrt
from random import Random

import numpy as np
import pytest

import crtref
from crtref import Instrument, InvalidInputError, NoSolutionError, Status
from crtref.instruments.analysis.error_rates import advice_on_bounds, gaussian_rates, junk_answered
from crtref.instruments.instrument import setup_of

FRINGES = {"moduli": [91, 84, 78], "unit": "turns", "cyclic": True}
RANGER = {"moduli": [9, 10.4, 11.3], "unit": "turns", "end": 300}
GEARS = {"moduli": [19, 21], "unit": "turns", "start": -60, "end": 120}


def scene(settings, offsets, junk=0.0, size=3000, sigma=0.003, seed=0):
    """Return readings in turns, their true values, and which of them are not junk."""
    noise, moduli = np.random.default_rng(seed), np.array(settings["moduli"])[:, None]
    values = noise.uniform(settings.get("start", 0), settings.get("end", 1092), size)
    errors = noise.normal(size=(len(moduli), size)) * np.reshape(sigma, (-1, 1))
    turns = values / moduli + np.array(offsets)[:, None] + errors
    is_good = noise.random(size) >= junk
    return np.where(is_good, turns % 1, noise.random(turns.shape)), values, is_good


@pytest.mark.parametrize("junk", [0, 0.45])
@pytest.mark.parametrize("settings", [FRINGES, RANGER, GEARS])
def test_any_offsets_are_found_up_to_one_shift(settings, junk):
    for seed in range(3):
        offsets = np.random.default_rng(seed).random(len(settings["moduli"]))
        readings, values, is_good = scene(settings, offsets, junk, seed=seed)
        found = crtref.calibrate(readings, **settings)
        shifts = (found.instrument.unwrap_array(readings).estimate - values)[is_good] % 1092
        middle = np.nanmedian(shifts)
        assert (np.abs((shifts - middle + 546) % 1092 - 546) < 2).mean() > 0.96
        assert abs(found.junk - junk) < 0.06 and found.safe and not found.is_zero_fixed
        assert max(found.reading_errors) < 0.015 and "not determined" in str(found)


def test_the_zero_stays_near_the_given_offsets_and_true_values_fix_it():
    readings, values, _ = scene(FRINGES, [0.32, 0.7, 0.08], 0.4, sigma=[0.002, 0.004, 0.008])
    near = crtref.calibrate(readings, **FRINGES, offsets=[0.3, 0.7, 0.1], reading_errors=1e-9)
    assert np.allclose(np.array(near.offsets, float), [0.32, 0.7, 0.08], atol=0.004)
    values[::3] = np.nan
    fixed = crtref.calibrate(readings, **FRINGES, true_values=values)
    assert np.allclose(np.array(fixed.offsets, float) % 1, [0.32, 0.7, 0.08], atol=0.001)
    deviations = np.array(fixed.reading_errors, float) / [0.002, 0.004, 0.008]
    assert fixed.is_zero_fixed and (deviations > 3).all() and (deviations < 4.5).all()


def test_a_dark_region_of_one_value_is_no_fit_and_an_integer_stays_whole():
    readings = scene(FRINGES, [0.02, 0, -0.02])[0]
    readings[:, :1400] = [[0.3], [0.9], [0.5]]
    assert abs(crtref.calibrate(readings, **FRINGES).offsets[0] - Fraction(1, 50)) < 0.001
    values = np.random.default_rng(0).integers(0, 500, 800)
    readings = values + 0.4 + np.random.default_rng(1).uniform(-0.05, 0.05, (3, 800))
    found = crtref.calibrate(readings, moduli=[35, 45, 55], end=500, unknown="integer")
    assert found.covered > 0.99 and max(found.reading_errors) < 0.1
    assert np.nanmax(np.abs(found.instrument.unwrap_array(readings).estimate - values)) == 0


def test_junk_and_other_moduli_are_refused_and_a_reversal_is_named():
    for seed in range(40):
        settings = [FRINGES, RANGER, GEARS][seed % 3]
        junk = np.random.default_rng(seed).random((len(settings["moduli"]), 10 + seed * 5))
        with pytest.raises(NoSolutionError):
            crtref.calibrate(junk, **settings)
    swapped, values, _ = scene(GEARS, [0, 0], size=40)
    with pytest.raises(NoSolutionError):
        crtref.calibrate(swapped[::-1], **GEARS, true_values=values)
    readings = scene(FRINGES, [0.1, 0.2, 0.3], 0.2)[0]
    with pytest.raises(NoSolutionError, match="junk"):
        crtref.calibrate(readings, moduli=[64, 83, 71], unit="turns", end=1000)
    readings[1] *= -1
    with pytest.raises(NoSolutionError, match="reading 2 the other way round"):
        crtref.calibrate(readings, **FRINGES)
    assert crtref.calibrate(readings, **FRINGES, reversed=[False, True, False]).covered > 0.78
    with pytest.raises(InvalidInputError, match="10 different observations"):
        crtref.calibrate(readings[:, :5], **FRINGES)


def test_the_command_writes_an_instrument_that_keeps_its_other_settings(cli, tmp_path):
    readings, values, _ = scene(GEARS, [0.25, 0.5], size=300)
    rows = np.c_[values, np.rint(readings.T * 4096)]
    np.savetxt(tmp_path / "log.csv", rows, "%.4f", ",", header="teeth,a,b", comments="")
    (tmp_path / "in.toml").write_text(
        'version = 1\nname = "a \\"turret\\""\nmoduli = [19, 21]\nunit = "counts"\n'
        "counts_per_turn = 4096\nstart = -60\nend = 120\n"
    )
    flags = ["--table", "log.csv", "--instrument", "in.toml", "--truth", "teeth"]
    facts = json.loads(
        cli("calibrate", *flags, "--output", "o.toml", "--plot", "r.svg", "--json").stdout
    )
    assert facts["is_zero_fixed"] and facts["safe"] and float(facts["covered"]) > 0.99
    assert 'name = "a \\"turret\\""' in (tmp_path / "o.toml").read_text()
    estimates = Instrument.load(tmp_path / "o.toml").unwrap_array(rows.T[1:]).estimate
    assert np.nanmax(np.abs(estimates - values)) < 0.3 and (tmp_path / "r.svg").stat().st_size
    assert "in.toml" in cli("calibrate", *flags, "--output", "in.toml", status=2).stderr


def draw_instrument(random):
    size = random.choice([1, 2, 2, 3, 3, 4, 7])
    is_cyclic = size < 4 and random.random() < 0.4
    moduli = [Fraction(random.randint(20, 60), 1 if is_cyclic else 7) for _ in range(size)]
    window = {"cyclic": True} if is_cyclic else {"start": -9, "end": random.randint(-9, 90)}
    return moduli, Instrument(
        moduli=moduli,
        max_errors=[Fraction(random.randint(1, 4), 16) for _ in moduli],
        offsets=[random.randint(0, 3) for _ in moduli],
        reversed=[random.random() < 0.3 for _ in moduli],
        **window,
    )


@pytest.mark.parametrize("seed", range(4))
def test_the_fits_of_an_array_are_those_of_best_fit(seed):
    random = Random(seed)
    for _ in range(20):
        moduli, instrument = draw_instrument(random)
        rows = [[random.uniform(-m, 2 * m) for m in moduli] for _ in range(8)]
        rows += [[random.randrange(int(m)) for m in moduli] for _ in range(3)]
        rows[0][0] = rows[0][0] if len(moduli) == 1 else np.nan
        found = instrument.best_fit_array(np.array(rows).T)
        for index, row in enumerate(rows):
            exact = instrument.best_fit(row, runners_up=1)
            second = exact.runners_up[0].error if exact.runners_up else inf
            expected = [float(x) for x in (exact.estimate, exact.error, second)]
            seen = [x[index] for x in (found.estimate, found.error, found.runner_up)]
            assert seen == pytest.approx(expected, abs=1e-7), (instrument, row)


def test_a_pixel_fits_the_same_among_many():
    random, noise = Random(0), np.random.default_rng(0)
    for _ in range(12):
        moduli, instrument = draw_instrument(random)
        readings = noise.uniform(-9, 20, 900) + noise.normal(0, 0.01, (len(moduli), 900))
        readings[:, ::20] = noise.integers(0, 60, (len(moduli), 45))
        many, few = (
            instrument.best_fit_array(readings),
            instrument.best_fit_array(readings[:, :200]),
        )
        for name in ("estimate", "error", "runner_up"):
            assert np.allclose(getattr(many, name)[:200], getattr(few, name), rtol=0, atol=1e-9)


def test_best_fits_from_the_command_line(cli, tmp_path):
    (tmp_path / "i.toml").write_text("version = 1\nmoduli = [19, 21]\nmax_errors = 0.1\nend = 180")
    readings = np.array([[10.9, 5, np.nan], [10.1, 5.4, np.nan]])
    np.save(tmp_path / "r.npy", readings)
    flags = ["unwrap-array", "r.npy", "--instrument", "i.toml", "--output", "x.npy"]
    assert "crtref calibrate" in cli(*flags, status=1).stderr
    cli(*flags, "--best-fit", "--error", "e.npy", "--runner-up", "s.npy", status=1)
    saved = np.array([np.load(tmp_path / f"{name}.npy") for name in "xes"])
    assert np.allclose(
        saved, [[10.5, 5.2, np.nan], [4, 2, np.nan], [6, 12, np.nan]], equal_nan=True
    )
    table = {"stdin": b"a,b\n10.9,10.1\n19000000000000000005,5.4\n"}
    flags = ["decode", "--instrument", "i.toml", "--table", "-"]
    assert "would fit half" in cli(*flags, status=1, **table).stderr
    lines = cli(*flags, "--best-fit", "--json", **table).stdout.splitlines()
    assert np.allclose([list(map(float, json.loads(x).values())) for x in lines], saved.T[:2])


def test_the_bounds_that_would_fit_do():
    readings = scene(FRINGES, [0.02, 0, -0.02], size=50)[0]
    setup = setup_of(Instrument(**FRINGES, reading_errors=0.001))
    words = advice_on_bounds(setup, readings.T.tolist()).split("reading_errors of ")[1:]
    for share, text in zip((0.5, 0.9), words, strict=True):
        wider = Instrument(**FRINGES, reading_errors=text.split(",")[0])
        assert (
            share
            <= (wider.unwrap_array(readings).status != Status.NO_SOLUTION).mean()
            < share + 0.1
        )


def test_simulated_rates_hold_the_ones_known_by_hand():
    # Two readings on their cycle fit when their difference is within 2t of a multiple of the gcd.
    setup = setup_of(Instrument(moduli=[40, 30], max_errors=1.5, cyclic=True))
    low, high = junk_answered(setup, 2000, 1).interval
    assert low < 0.6 < high < low + 0.05

    def within(limit):
        return erf(limit / (2 * sqrt(2)) / sqrt(2))

    expected = {
        "right": within(3),
        "refused": within(7) - within(3),
        "wrong": within(13) - within(7),
    }
    for name, rate in gaussian_rates(setup, [2, 2], 2000, 1).items():
        assert rate.interval[0] < expected[name] < rate.interval[1]


def test_explain_advises_a_safe_bound(cli, tmp_path):
    (tmp_path / "i.toml").write_text(
        "version = 1\nmoduli = [40, 30]\nmax_errors = 1\ncyclic = true"
    )
    for sigma, advised in (("0.5", "2"), ("2", "2.499")):
        flags = ["--sigma", sigma, "--trials", "200", "--json"]
        facts = json.loads(cli("explain", "--instrument", "i.toml", *flags).stdout)
        assert (
            facts["advised_errors"] == [advised] * 2 and facts["junk_answered"]["trials"] == "200"
        )


def test_a_reversed_reading_falls_as_the_value_rises():
    settings = {"moduli": [19, 21], "unit": "degrees", "max_errors": 0.1, "end": 180}
    joint = Instrument(**settings, offsets=[10, 20], reversed=[True, False])
    readings = [(10 - 100 / 19 * 360) % 360, (20 + 100 / 21 * 360) % 360]
    assert float(joint.unwrap(readings).estimate) == pytest.approx(100)
    assert joint.unwrap_array(np.array(readings)).estimate == pytest.approx(100)
    with pytest.raises(InvalidInputError, match="`reversed`"):
        Instrument(moduli=[-19, 21], max_errors=0.1, end=180)


def test_many_moduli_and_fill_values_give_the_verdicts_of_single_readings():
    moduli, noise = [Fraction(100 + 7 * i, 10) for i in range(20)], np.random.default_rng(0)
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
