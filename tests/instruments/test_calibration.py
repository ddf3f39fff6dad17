"""Calibrating does no harm, and says what the readings leave open. True values are the oracle."""

import json

import numpy as np
import pytest

import crtref
from benchmarks.calibration_trial import KINDS, outcome
from crtref import Instrument, LimitExceededError, NoSolutionError
from crtref.core.progress import Progress
from crtref.instruments.calibration.result import calibrated
from crtref.instruments.instrument import setup_of

FRINGES = {"moduli": [91, 84, 78], "unit": "turns", "end": 1024}
CYCLE = {"moduli": [91, 84, 78], "unit": "turns", "cyclic": True}
PRIMES = {"moduli": [101, 103, 107, 109, 113, 127, 131, 137, 139, 149], "unit": "turns"}


def uniform(start, end, size=2000, seed=0):
    return np.random.default_rng(seed).uniform(start, end, size)


def turns(settings, values, offsets=0, deviation=0.003):
    moduli = np.array(settings["moduli"])[:, None]
    noise = np.random.default_rng(99).normal(0, deviation, (len(moduli), len(values)))
    return (values / moduli + np.reshape(offsets, (-1, 1)) + noise) % 1


def errors_of(found, readings, values):
    return found.instrument.unwrap_array(readings).estimate - values


def test_no_seeded_instrument_is_wrong_without_a_warning():
    outcomes = [outcome(seed)[1] for seed in range(2 * len(KINDS))]
    assert "wrong" not in outcomes and outcomes.count("right") > len(outcomes) / 2


@pytest.mark.parametrize(("moduli", "end"), [([512, 64, 8], 500), ([9, 1.5], 8.8)])
def test_a_window_that_is_almost_a_cycle_is_not_split(moduli, end):
    settings = {"moduli": moduli, "unit": "turns", "end": end}
    for seed in range(3):
        values = uniform(0, end, seed=seed)
        readings = turns(settings, values)
        found = crtref.calibrate(readings, **settings)
        assert found.safe and max(map(abs, found.offsets)) < 0.001
        assert np.nanmax(np.abs(errors_of(found, readings, values))) < moduli[-1] / 20
        readings = turns(settings, values, np.random.default_rng(seed).random(len(moduli)))
        errors = errors_of(crtref.calibrate(readings, **settings), readings, values)
        assert np.nanmax(errors) - np.nanmin(errors) < moduli[-1] / 20


def test_values_that_overhang_the_window_do_not_move_its_zero():
    values = uniform(-8, 950, 6000)
    readings = turns(FRINGES, values, [0.015, 0, -0.015])
    found = crtref.calibrate(readings, **FRINGES)
    assert abs(np.nanmedian(errors_of(found, readings, values))) < 0.5
    values = uniform(-50, 950)
    readings = turns(FRINGES, values)
    found = crtref.calibrate(readings, **FRINGES)
    assert abs(np.nanmedian(errors_of(found, readings, values))) < 0.5
    assert not found.safe and "outside the window" in str(found)


def test_two_objects_are_not_settled_but_one_is(tmp_path):
    values = np.append(uniform(100, 250, 500), uniform(750, 900, 500))
    found = crtref.calibrate(turns(FRINGES, values, [0.4, 0.6, 0]), **FRINGES)
    assert not found.safe and "two separate objects" in found.doubts[0]
    assert "is safe" not in str(found) and "one shift" not in str(found)
    found.save(tmp_path / "i.toml")
    assert "# The readings do not show" in (tmp_path / "i.toml").read_text()
    assert repr(Instrument.load(tmp_path / "i.toml")) == repr(found.instrument)
    assert crtref.calibrate(turns(FRINGES, values), **FRINGES, true_values=values).safe
    assert crtref.calibrate(turns(FRINGES, uniform(400, 450), [0.4, 0.6, 0]), **FRINGES).safe


def test_readings_that_are_all_reversed_are_named():
    settings, values = FRINGES | {"end": 500}, uniform(0, 500)
    found = crtref.calibrate(turns(settings, -values), **settings)
    assert not found.safe and "mirrored" in found.doubts[-1]
    with pytest.raises(NoSolutionError, match="reading 1 and 2 and 3 the other way"):
        crtref.calibrate(turns(settings, -values), **settings, true_values=values)


def test_true_values_outside_the_window_are_named():
    values = uniform(0, 1500)
    found = crtref.calibrate(turns(FRINGES, values), **FRINGES, true_values=values)
    assert not found.safe and "holds the true values" in found.doubts[0]


def test_observations_that_fit_other_offsets_are_not_called_junk():
    offsets = np.where(np.arange(2000) % 4, 0, [[0.1], [0], [0]])
    found = crtref.calibrate((turns(CYCLE, uniform(0, 1092)) + offsets) % 1, **CYCLE)
    assert not found.safe and "fit other offsets" in found.doubts[0]


def test_readings_that_are_no_evidence_are_refused():
    values = uniform(0, 1092)
    readings = turns(CYCLE, values)
    for unit, truth in (("degrees", None), ("radians", None), ("degrees", values)):
        with pytest.raises(NoSolutionError, match=f'the unit, which is given as "{unit}"'):
            crtref.calibrate(readings, **CYCLE | {"unit": unit}, true_values=truth)
    readings[1] = 0.25
    with pytest.raises(NoSolutionError, match="reading 2 never changes"):
        crtref.calibrate(readings, **CYCLE)
    # Any residues of coprime moduli belong to some integer.
    residues = values.astype(int) % np.array([[3], [5], [7]])
    with pytest.raises(NoSolutionError, match="shuffled"):
        crtref.calibrate(residues, moduli=[3, 5, 7], end=104, unknown="integer")


def test_a_black_background_is_left_out_of_every_figure():
    readings = turns(CYCLE, uniform(0, 1092, 8000), 0.2)
    readings[:, 2000:] = 0
    found = crtref.calibrate(readings, **CYCLE)
    assert found.junk < 0.01 and found.covered > 0.99 and found.observations == 2001
    assert "75% of the input repeats" in str(found)


def test_only_values_within_one_turn_are_said_to_be():
    decades = {"moduli": [10, 100, 1000], "unit": "turns", "cyclic": True}
    for values, is_said in ((uniform(0, 1000), False), (uniform(-3, 3) % 1000, True)):
        found = crtref.calibrate(turns(decades, values), **decades, true_values=values)
        assert ("within one turn" in str(found)) == is_said


def test_the_finest_reading_gets_a_bound_that_holds_and_the_assumption_is_stated():
    settings, values = {"moduli": [1000, 100, 10], "unit": "turns", "end": 900}, uniform(0, 900)
    readings = turns(settings, values, deviation=0.002)
    found = crtref.calibrate(readings, **settings)
    assert all(3 < bound / 0.002 < 4.5 for bound in found.reading_errors)
    beyond = np.abs(errors_of(found, readings, values)) > 10 * float(found.reading_errors[2])
    assert beyond.mean() < 0.005
    assert "not known to hold" in found.notes[-1] and "equal errors in turns" in found.notes[-1]


def test_wide_noise_is_calibrated_and_is_not_safe():
    settings, values = {"moduli": [32, 24], "cyclic": True}, uniform(0, 96, 5000)
    random = np.random.default_rng(1)
    for noise in (random.normal(0, 1.2, (2, 5000)), random.laplace(0, 0.75, (2, 5000))):
        found = crtref.calibrate(values + noise + [[0.5], [-0.5]], **settings)
        assert not found.safe and "NOT safe" in str(found) and found.junk < 0.12
        assert abs(found.offsets[0] - found.offsets[1] - 1) < 0.2


def test_a_few_known_pixels_of_a_large_image_are_all_used():
    values = uniform(0, 1024, 10**6)
    known = np.where(np.arange(10**6) % 25_000, np.nan, values)
    found = crtref.calibrate(turns(FRINGES, values, 0.3), **FRINGES, true_values=known)
    assert found.observations == 40 and np.allclose(np.array(found.offsets, float), 0.3, atol=0.002)


def test_ten_moduli_keep_to_the_budget_and_show_progress():
    settings, values = PRIMES | {"end": 10**9}, uniform(0, 10**9, 300)
    readings, shown = turns(settings, values), []
    setup = setup_of(Instrument(**settings, reading_errors=0.01))
    found = calibrated(setup, readings, None, Progress(lambda *counts: shown.append(counts)))
    assert np.nanmax(np.abs(errors_of(found, readings, values))) < 2
    assert shown == [(done, len(shown)) for done in range(1, len(shown) + 1)] and len(shown) > 3
    with pytest.raises(LimitExceededError, match="1,000 steps"):
        crtref.calibrate(readings, **settings, budget=1000)
    with pytest.raises(LimitExceededError, match="errors below"):
        crtref.calibrate(turns(settings, values, deviation=1), **settings)


def test_the_command_counts_the_rows_that_it_leaves_out(cli, tmp_path):
    rows = [f"{a:.4f},{b:.4f},{c:.4f}" for a, b, c in turns(CYCLE, uniform(0, 1092, 200)).T]
    rows[50], rows[60], rows[70] = "0.1,0.2x,0.3", "0.1,,0.3", "0.1,0.2,"
    (tmp_path / "log.csv").write_text("\n".join(["a,b,c", *rows]))
    (tmp_path / "i.toml").write_text(
        'version = 1\nmoduli = [91, 84, 78]\nunit = "turns"\ncyclic = true'
    )
    flags = ["--table", "log.csv", "--instrument", "i.toml", "--output", "o.toml", "--json"]
    done = cli("calibrate", *flags)
    assert "could not be read, and were left out: 1;" in done.stderr
    assert "lack a reading, and were left out: 2" in done.stderr
    facts = json.loads(done.stdout)
    assert facts["observations"] == "197" and facts["doubts"] == [] and len(facts["notes"]) == 2
