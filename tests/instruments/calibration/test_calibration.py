"""Calibrating does no harm, and says what the readings leave open. True values are the oracle."""

import json
from contextlib import suppress
from fractions import Fraction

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


@pytest.mark.slow
def test_no_seeded_instrument_is_wrong_without_a_warning():
    outcomes = [outcome(seed)[1] for seed in range(len(KINDS))]
    assert "wrong" not in outcomes and outcomes.count("right") > len(outcomes) / 2


@pytest.mark.slow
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


def test_values_that_crowd_both_ends_of_the_window_are_not_taken_for_wide_noise():
    # Values 620 apart have almost the same readings.
    settings = {"moduli": [20, 23, 27, 31], "unit": "turns", "end": 1500}
    for seed in range(3):
        values = 750 + 720 * np.sin(uniform(0, 2 * np.pi, 200, seed))
        readings = turns(settings, values, [0.4, 0.6, 0.1, 0.8], deviation=0.0005)
        found = crtref.calibrate(readings, **settings)
        errors = errors_of(found, readings, values)
        assert max(found.reading_errors) < 0.003 and np.nanmax(errors) - np.nanmin(errors) < 1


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
    # The value moves by whole fine turns, so any pairing of the readings fits.
    readings = turns({"moduli": [100, 10]}, 10 * np.floor(uniform(0, 10)))
    with pytest.raises(NoSolutionError, match="shuffled"):
        crtref.calibrate(readings, moduli=[100, 10], unit="turns", cyclic=True)


@pytest.mark.slow
@pytest.mark.parametrize(("moduli", "end"), [([19, 21], 398), ([3, 5, 7], 104), ([7, 9, 11], 600)])
@pytest.mark.parametrize("deviation", [0, 0.002])
def test_integers_with_coprime_moduli_are_calibrated(moduli, end, deviation):
    settings = {"moduli": moduli, "end": end, "unit": "turns", "unknown": "integer"}
    values = np.floor(uniform(0, end + 1, 200))
    readings = turns(settings, values, deviation=deviation)
    found = crtref.calibrate(readings, **settings)
    assert (errors_of(found, readings, values) == 0).mean() > 0.98
    if end + 1 == np.prod(moduli):
        # Any whole readings then belong to some value.
        assert not found.safe and "hardly test the directions" in found.doubts[0]


@pytest.mark.parametrize(
    ("settings", "turn"),
    [
        ({"moduli": [512, 256, 128, 64], "unit": "counts", "counts_per_turn": 4096}, 1024),
        ({"moduli": [25, 24], "unit": "counts", "counts_per_turn": 4096}, 1024),
        ({"moduli": [600, 60], "unit": "counts", "counts_per_turn": 4096}, 2048),
        ({"moduli": [25, 24]}, 2 * np.pi),
    ],
)
def test_readings_that_fit_a_shorter_turn_are_refused(settings, turn):
    readings = turn * turns(settings, uniform(0, 500, 400), deviation=0.001)
    with pytest.raises(NoSolutionError, match="far better if that is one turn: check the unit"):
        crtref.calibrate(readings, **settings, end=500)


def test_a_longer_turn_is_doubted_but_unreduced_readings_are_not():
    settings, values = {"moduli": [13, 15], "unit": "turns", "cyclic": True}, uniform(0, 195, 400)
    reduced = turns(settings, values, deviation=0.001)
    assert "fit as well if that is one turn" in crtref.calibrate(4 * reduced, **settings).doubts[0]
    whole_turns = np.rint(values / np.array([[13], [15]]) - reduced)
    for added in (whole_turns, np.random.default_rng(1).integers(0, 4, reduced.shape)):
        assert crtref.calibrate(reduced + added, **settings).safe


@pytest.mark.parametrize("crowd", ["resting", "background", "stuck"])
@pytest.mark.parametrize("size", [80, 800])
def test_a_crowd_does_not_outvote_the_other_observations(crowd, size):
    values, count = uniform(0, 1024, size), int(size * (0.4 if crowd == "stuck" else 0.8))
    values[:count] = 410 if crowd == "resting" else values[:count]
    readings = turns(FRINGES, values)
    if crowd == "background":
        readings[:, :count] = turns(FRINGES, np.zeros(count), [0.2, 0.7, 0.4])
    elif crowd == "stuck":
        readings[1, :count] = 0
    found = crtref.calibrate(readings, **FRINGES)
    errors = errors_of(found, readings, values)[0 if crowd == "resting" else count :]
    assert (np.abs(errors) < 2).mean() > 0.95 and "of the input repeats" in str(found)


def test_a_value_that_rests_just_outside_the_window_is_named():
    values = np.append(np.full(900, -20), uniform(0, 1024, 600))
    found = crtref.calibrate(turns(FRINGES, values), **FRINGES)
    assert any("just outside the window" in doubt for doubt in found.doubts)


@pytest.mark.slow
def test_noise_that_may_pass_for_junk_is_not_safe():
    settings, said = {"moduli": [19, 21], "unit": "turns", "cyclic": True}, ""
    for seed in range(10):
        random = np.random.default_rng(seed)
        readings = turns(settings, random.uniform(0, 399, 100), deviation=0)
        readings += random.normal(0, 0.008, (2, 100))
        with suppress(NoSolutionError):
            found = crtref.calibrate(readings, **settings)
            assert not found.safe
            said += str(found)
    assert "Noise and junk cannot be told apart" in said


def test_a_small_object_that_junk_may_hide_is_doubted():
    values = np.append(uniform(50, 300, 392), uniform(880, 900, 8))
    readings = np.hstack([turns(FRINGES, values, [0.4, 0.6, 0]), uniform(0, 1, (3, 300), seed=1)])
    assert "separate object" in crtref.calibrate(readings, **FRINGES).doubts[0]


@pytest.mark.slow
def test_few_or_coarse_true_values_fix_only_the_zero():
    values = uniform(0, 1024, 500)
    readings = turns(FRINGES, values, [0.4, 0.6, 0.1])
    few = np.where(np.arange(500) < 5, values, np.nan)
    for known in (few, 10 * np.rint(values / 10)):
        found = crtref.calibrate(readings, **FRINGES, true_values=known)
        assert found.safe and found.is_zero_fixed and max(found.reading_errors) < 0.015
        assert (np.abs(errors_of(found, readings, values)) < 1).mean() > 0.98
    assert "the true values' own error" in str(found)
    few[0] += 200
    assert "1 of the 5" in crtref.calibrate(readings, **FRINGES, true_values=few).doubts[0]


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


@pytest.mark.slow
def test_wide_noise_is_calibrated_and_is_not_safe():
    settings, values = {"moduli": [32, 24], "cyclic": True}, uniform(0, 96, 5000)
    random = np.random.default_rng(1)
    for noise in (random.normal(0, 1.2, (2, 5000)), random.laplace(0, 0.75, (2, 5000))):
        found = crtref.calibrate(values + noise + [[0.5], [-0.5]], **settings)
        assert not found.safe and "NOT safe" in str(found) and found.junk < 0.12
        assert abs(found.offsets[0] - found.offsets[1] - 1) < 0.2


@pytest.mark.slow
def test_a_few_known_pixels_of_a_large_image_are_all_used():
    values = uniform(0, 1024, 10**6)
    known = np.where(np.arange(10**6) % 25_000, np.nan, values)
    found = crtref.calibrate(turns(FRINGES, values, 0.3), **FRINGES, true_values=known)
    assert found.is_zero_fixed and np.allclose(np.array(found.offsets, float), 0.3, atol=0.002)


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


@pytest.mark.parametrize("seed", range(6))
def test_markers_on_junk_do_not_move_the_zero(seed):
    noise, moduli = np.random.default_rng(seed), np.array([[91], [84], [78]])
    values = noise.uniform(10, 1010, 300)
    turns = (values / moduli + noise.normal(0, 0.002, (3, 300))) % 1
    turns[:, :75] = noise.random((3, 75))
    known = np.where(abs(np.arange(300) - 74.5) < 2, values, np.nan)
    found = crtref.calibrate(turns, true_values=known, moduli=[91, 84, 78], unit="turns", end=1024)
    decoded = found.instrument.unwrap_array(turns[:, 75:]).estimate
    assert np.mean(abs(decoded - values[75:]) < 2) > 0.9


def test_markers_on_a_black_background_set_no_zero():
    noise, moduli = np.random.default_rng(0), np.array([[91], [84], [78]])
    values = np.linspace(5, 1000, 1000)
    turns = (values / moduli + noise.normal(0, 0.002, (3, 1000))) % 1
    turns[:, :300] = 0
    known = np.where(np.isin(np.arange(1000), [20, 100, 200, 400]), values, np.nan)
    found = crtref.calibrate(turns, true_values=known, **FRINGES)
    assert not found.is_zero_fixed and "More true values would settle" in str(found)
    assert np.mean(abs(errors_of(found, turns, values)[300:]) < 2) > 0.98


def with_step_errors(moduli, values, share, step=1):
    random, shape = np.random.default_rng(0), (len(moduli), len(values))
    errors = np.where(random.random(shape) < share, random.choice([-step, step], shape), 0)
    return (values + errors) % np.array(moduli, float)[:, None]


@pytest.mark.parametrize(
    ("moduli", "step", "unknown"),
    [([255, 256], 1, "integer"), ([255, 256], 1, "real"), (["25.5", "25.6"], 0.1, "real")],
)
def test_errors_of_a_step_that_fit_other_values_are_never_safe(moduli, step, unknown):
    values = step * np.floor(uniform(1000, 19_000, 300))
    readings = with_step_errors(moduli, values, 2 / 3, step)
    settings = {"moduli": list(map(Fraction, moduli)), "end": 20_000 * step, "unknown": unknown}
    found = crtref.calibrate(readings, **settings)
    assert not found.safe and "An error of one step" in str(found)
    assert not crtref.calibrate(readings, **settings, true_values=values).safe
    exact = with_step_errors(moduli, values, 0)
    assert crtref.calibrate(exact, **settings, true_values=values).safe


def test_rare_errors_of_a_step_are_doubted_but_whole_junk_is_not():
    settings = {"moduli": [99, 100, 101], "end": 4999, "unknown": "integer"}
    values = np.floor(uniform(0, 5000, 500))
    found = crtref.calibrate(with_step_errors(settings["moduli"], values, 0.05), **settings)
    assert not found.safe and "moved by one step" in str(found)
    readings = with_step_errors(settings["moduli"], values, 0)
    readings[:, :70] = np.floor(uniform(0, 99, (3, 70), 1))
    assert "moved by one step" not in str(crtref.calibrate(readings, **settings))


def test_safe_bounds_that_cover_rare_errors_are_kept():
    values = np.floor(uniform(0, 1400, 600))
    readings = with_step_errors([300, 500], values, 0.04, step=3)
    given = Instrument(moduli=[300, 500], end=1400, unknown="integer", max_errors=3)
    found = crtref.calibrate(readings, given, true_values=values)
    assert (np.abs(errors_of(found, readings, values)) <= 3).all()
    assert "so they were kept" in found.notes[0] and found.junk == 0


@pytest.mark.parametrize(
    ("moduli", "end", "share", "has_truth"),
    [
        ([300, 500], 1400, 0.05, False),
        ([70, 110, 130], 5000, 0.04, True),
        ([13, 17], 9, 0.04, True),
    ],
)
def test_errors_of_a_step_get_bounds_of_a_step_and_are_not_junk(moduli, end, share, has_truth):
    values = np.floor(uniform(0, end + 1, 400))
    readings = with_step_errors(moduli, values, share)
    known = values if has_truth else None
    found = crtref.calibrate(readings, moduli=moduli, end=end, unknown="integer", true_values=known)
    assert all(1 <= bound < 1.5 for bound in found.reading_errors)
    assert "one step" not in str(found) and found.junk < 0.01
    assert (np.abs(errors_of(found, readings, values)) <= 1).all()


def with_coarse_markers(count, step, shift=0, offsets=0, seed=2):
    """Return a calibration from rounded true values, its zero's error, and their mean error."""
    settings = {"moduli": [28, 26, 24], "unit": "turns", "end": 1920}
    values = uniform(20, 1900, 200, seed)
    readings = turns(settings, values + shift, offsets, deviation=0.002)
    known = np.where(np.arange(200) < count, step * np.rint(values / step), np.nan)
    found = crtref.calibrate(readings, **settings, true_values=known)
    return found, np.nanmedian(errors_of(found, readings, values)), np.nanmean(known - values)


@pytest.mark.parametrize("seed", range(3))
def test_coarse_markers_keep_a_right_zero_and_say_how_well_they_know_it(seed):
    found, error, _ = with_coarse_markers(12, 5, seed=seed)
    assert abs(error) < 0.03 and found.safe and found.is_zero_fixed
    assert "The 12 true values that agree deviate from the readings by about 1." in found.notes[0]


@pytest.mark.parametrize("fault", [{"shift": 1.2}, {"offsets": [0.3, 0.7, 0.1]}])
def test_coarse_markers_move_a_wrong_zero_to_their_mean(fault):
    found, error, mean = with_coarse_markers(40, 5, **fault)
    assert abs(error - mean) < 0.05 and "was kept" not in str(found)


def test_markers_that_are_too_coarse_fix_no_zero():
    found, error, _ = with_coarse_markers(5, 20)
    assert abs(error) < 0.03 and not found.is_zero_fixed and "too coarse" in found.doubts[0]


@pytest.mark.parametrize(
    ("is_reversed", "named"),
    [([True, True], "1 and 2"), ([True, False], "1"), ([False, True], "2")],
)
def test_a_few_markers_name_exactly_the_reversed_readings(is_reversed, named):
    settings = {"moduli": [19, 21], "unit": "turns", "end": 180}
    for seed in range(3):
        values = uniform(18, 90, 100, seed)
        readings = turns(settings, values, deviation=0.001)
        known = np.where(np.arange(100) < 12, values, np.nan)
        with pytest.raises(NoSolutionError, match=f"with reading {named} the other way"):
            crtref.calibrate(readings, **settings, reversed=is_reversed, true_values=known)


@pytest.mark.slow
@pytest.mark.parametrize(("size", "junk"), [(24, 4), (12, 0)])
@pytest.mark.parametrize("window", [{"end": 180}, {"end": 399, "cyclic": True}])
def test_a_few_rows_leave_a_right_instrument_right(size, junk, window):
    settings = {"moduli": [19, 21], "unit": "turns", **window}
    for seed in range(8):
        values = uniform(1, window["end"] - 1, size, seed)
        readings = turns(settings, values, deviation=0.0005)
        readings[:, :junk] = uniform(0, 1, (2, junk), seed + 50)
        found = crtref.calibrate(readings, **settings, reading_errors=0.003)
        errors = np.abs(errors_of(found, readings, values)[junk:])
        assert np.nanmax(errors) < 1 and np.isfinite(errors).mean() >= 0.9, seed
        assert "only roughly" in str(found)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["homing", "exact stations", "30% on junk", "one reading junk"])
def test_markers_that_repeat_or_lie_on_junk_fix_the_zero(kind):
    for seed in range(3):
        values, rows = uniform(0, 1024, 300, seed), np.arange(300)
        is_junk = rows % 10 < (4 if kind == "one reading junk" else 3)
        is_known = rows < (10 if kind in ("homing", "30% on junk") else 300)
        if kind in ("homing", "exact stations"):
            values[is_known] = np.resize([100, 640], is_known.sum())
        deviation = 0 if kind == "exact stations" else 0.002
        readings = turns(FRINGES, values, [0.4, 0.6, 0.1], deviation)
        for index in [1] if kind == "one reading junk" else range(3):
            readings[index, is_junk] = uniform(0, 1, is_junk.sum(), 10 + index)
        known = np.where(is_known, values, np.nan)
        found = crtref.calibrate(readings, **FRINGES, true_values=known)
        errors = errors_of(found, readings, values)[~is_junk]
        assert found.is_zero_fixed and (np.abs(errors) < 2).mean() > 0.97, seed


def test_whole_readings_are_not_doubted_where_an_error_would_show():
    values = np.floor(uniform(0, 1001, 300))
    readings = with_step_errors([100, 130, 170], values, 0)
    assert crtref.calibrate(readings, moduli=[100, 130, 170], end=1000, unknown="integer").safe


def test_the_figures_of_a_report_are_those_of_its_instrument():
    readings = np.hstack([turns(CYCLE, uniform(0, 1092, 700), 0.2), uniform(0, 1, (3, 300), 1)])
    found = crtref.calibrate(readings, **CYCLE)
    status = found.instrument.unwrap_array(readings).status
    assert found.observations == 1000 and found.answered == (status == crtref.Status.OK).mean()
    assert abs(found.junk - 0.3) < 0.02 and abs(found.covered + found.junk - 1) < 0.02


@pytest.mark.parametrize("markers", [0, 30])
def test_errors_of_a_step_at_a_few_positions_leave_an_integer_whole(markers):
    moduli, random = np.array([[70], [80], [90]]), np.random.default_rng(0)
    values = random.choice(random.integers(5, 1995, 8), 1000)
    errors = (random.random((3, 1000)) < 0.02) * random.choice([-1, 1], (3, 1000))
    known = np.where(np.arange(1000) < markers, values, np.nan) if markers else None
    settings = {"moduli": [70, 80, 90], "unknown": "integer", "end": 2000, "reading_errors": 1}
    found = crtref.calibrate((values + errors) % moduli, true_values=known, **settings)
    assert (errors_of(found, values % moduli, values) == 0).all()


def test_one_mistyped_marker_of_three_does_not_move_the_zero():
    values, known = uniform(10, 1000, 400), np.full(400, np.nan)
    known[:3] = values[:3] + np.array([0, 0, 5])
    readings = turns(FRINGES, values, offsets=[0.3, 0.6, 0.1], deviation=0.001)
    found = crtref.calibrate(readings, true_values=known, **FRINGES)
    assert abs(np.nanmedian(errors_of(found, readings, values))) < 0.3


def test_the_station_with_most_readings_does_not_set_the_zero_alone():
    values = np.repeat([200.4, 700.6], [25, 20])
    readings = turns(FRINGES, values, deviation=0.0005)
    found = crtref.calibrate(readings, true_values=values.round(), **FRINGES)
    assert abs(np.nanmedian(errors_of(found, readings, values))) < 0.1


def test_rounded_true_values_of_an_integer_are_no_junk():
    moduli, values = np.array([[70], [80], [90]]), uniform(5, 1995, 300).round()
    settings = {"moduli": [70, 80, 90], "unknown": "integer", "end": 2000}
    found = crtref.calibrate(values % moduli, true_values=2 * (values / 2).round(), **settings)
    assert found.junk < 0.01 and (errors_of(found, values % moduli, values) == 0).all()
