"""Calibrating on simulated scenes with offsets, noise and junk."""

import json
from fractions import Fraction

import numpy as np
import pytest

import crtref
from crtref import Instrument, InvalidInputError, NoSolutionError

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


@pytest.mark.slow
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


@pytest.mark.slow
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
