"""The rates of `explain` are those that the user's own decoding gives on such readings."""

import json
import subprocess
import sys
from fractions import Fraction
from itertools import product
from math import erf, pi, sqrt
from random import Random

import numpy as np
import pytest

from crtref import Instrument, Status
from crtref.instruments.analysis.error_rates import advice_on_bounds, gaussian_rates, junk_answered
from crtref.instruments.instrument import setup_of

UNITS = ("native", "turns", "degrees", "radians", "counts")
FEATURES = ("offsets", "reversed", "step", "cyclic", "outliers")
TRIALS, PIXELS = 250, 8000


def draw_settings(unit, unknown, features, random):
    """Return an instrument's keywords, and the length of each turn in its readings."""
    moduli = [12, 15, 20, 30] if "outliers" in features else random.choice([[10, 14], [12, 15, 20]])
    counts = [random.choice([2, 3, 5]) * m + random.randint(0, 1) for m in moduli]
    turn = {"turns": 1, "degrees": 360, "radians": 2 * pi}.get(unit)
    turns = [turn] * len(moduli) if turn else counts if unit == "counts" else moduli
    settings = {"moduli": moduli, "unit": unit, "unknown": unknown}
    settings["max_errors"] = [random.choice([0.3, 0.35, 0.45]) for _ in moduli]
    settings |= {"cyclic": True} if "cyclic" in features else {"start": -7.5, "end": 41}
    if unit == "counts":
        settings["counts_per_turn"] = counts
    if "offsets" in features:
        settings["offsets"] = [round(random.uniform(-t, t), 3) for t in turns]
    if "reversed" in features:
        settings["reversed"] = [True, *(random.random() < 0.5 for _ in moduli[1:])]
    if "step" in features and unit != "radians":
        steps = {"native": 0.4, "turns": 0.03, "degrees": 11.25, "counts": 2}
        settings["step"] = steps[unit]
    if "outliers" in features:
        settings["outliers"] = 1
    return settings, turns


def rates_on_arrays(settings, turns, sigmas, noise, pixels=PIXELS):
    """Make readings with NumPy alone, and decode them as a user would."""
    instrument, moduli = Instrument(**settings), np.array(settings["moduli"])[:, None]
    turns, period = np.array(turns, float)[:, None], np.lcm.reduce(settings["moduli"])
    step = settings.get("step", 1 if settings["unit"] == "counts" else None)

    def decoded(positions):
        wrapped = positions % turns
        shown = np.round(np.rint(wrapped / step) * step, 6) if step else wrapped
        return instrument.unwrap_array(shown)

    start, end = settings.get("start", 0), settings.get("end", period)
    values = noise.uniform(start, end, pixels)
    if settings["unknown"] == "integer":
        values = noise.integers(np.ceil(start), end if "cyclic" in settings else end + 1, pixels)
    signs = np.where(settings.get("reversed", False), -1, 1).reshape(-1, 1)
    errors = np.array(sigmas, float)[:, None] * noise.normal(size=(len(moduli), pixels))
    offsets = np.reshape(settings.get("offsets", 0), (-1, 1))
    found = decoded(offsets + signs * values * turns / moduli + errors)
    distances = np.abs(found.estimate - values)
    if "cyclic" in settings:
        distances = np.minimum(distances, period - distances)
    junk = decoded(turns * noise.random((len(moduli), pixels)))
    return {
        "right": (distances < moduli.min() / 2).mean(),
        "wrong": (distances >= moduli.min() / 2).mean(),
        "refused": (found.status != Status.OK).mean(),
        "junk": (junk.status == Status.OK).mean(),
    }


def compared(unit, unknown, features, seed, trials=TRIALS, pixels=PIXELS):
    """Yield each simulated rate, with the share that the arrays gave."""
    random = Random(seed)
    settings, turns = draw_settings(unit, unknown, features, random)
    deviation = random.choice([0.15, 0.3, 0.6])
    sigmas = [
        Fraction(f"{deviation * t / m:.3g}") for t, m in zip(turns, settings["moduli"], strict=True)
    ]
    setup = setup_of(Instrument(**settings))
    rates = gaussian_rates(setup, sigmas, trials, seed) | {
        "junk": junk_answered(setup, trials, seed)
    }
    shares = rates_on_arrays(settings, turns, sigmas, np.random.default_rng(seed), pixels)
    for name, rate in rates.items():
        yield rate, shares[name], (name, settings, sigmas)


@pytest.mark.slow
def test_rates_agree_with_decoded_arrays_for_every_kind_of_instrument():
    random, is_inside = Random(0), []
    for seed, (unit, unknown) in enumerate(product(UNITS, ("real", "integer"))):
        some = set(random.sample(FEATURES, 2))
        for index, features in enumerate((set(FEATURES), some, set(FEATURES) - some)):
            for rate, share, case in compared(unit, unknown, features, 3 * seed + index):
                deviation = sqrt(share * (1 - share) / rate.trials) + 1 / rate.trials
                assert abs(rate.hits / rate.trials - share) < 4 * deviation, case
                if 0.01 < share < 0.99:
                    is_inside.append(rate.interval[0] <= share <= rate.interval[1])
    # One 95% interval in twenty misses by chance.
    assert len(is_inside) > 60 and np.mean(is_inside) > 0.88


@pytest.fixture
def explain(cli, tmp_path):
    def run(settings, *flags):
        (tmp_path / "i.toml").write_text(f"version = 1\n{settings}")
        return json.loads(cli("explain", "--instrument", "i.toml", "--json", *flags).stdout)

    return run


def assert_near(rate, expected):
    trials = int(rate["trials"])
    assert abs(int(rate["hits"]) / trials - expected) <= 3 * sqrt(
        expected * (1 - expected) / trials
    )


def test_junk_for_an_integer_is_whole_only_with_a_step(explain):
    # Of the 10 by 14 readings, each of 70 integers takes a square of side 0.6, or one whole pair.
    settings = 'moduli = [10, 14]\nmax_errors = 0.3\nend = 69\nunknown = "integer"\n'
    facts = explain(settings, "--trials", "600")
    assert_near(facts["junk_answered"], 0.18)
    assert_near(facts["whole_junk_answered"], 0.5)
    for more, expected in (("step = 1", 0.5), ('unit = "radians"', 0.18)):
        facts = explain(settings + more, "--trials", "600")
        assert_near(facts["junk_answered"], expected)
        assert "whole_junk_answered" not in facts


def test_counts_are_rounded_before_the_offset_is_taken_off(explain):
    # An integer is half a count from both of its nearest readings, which bounds of 0.4 refuse.
    settings = 'moduli = [10, 14]\nunit = "counts"\ncounts_per_turn = [10, 14]\noffsets = 0.5\n'
    settings += 'reading_errors = 0.4\nend = 9\nunknown = "integer"'
    facts = explain(settings, "--sigma", "0.01", "--trials", "50")
    assert facts["rates"]["refused"]["hits"] == "50"
    assert facts["advised_errors"] == ["0.54"] * 2
    assert facts["advised_rates"]["right"]["hits"] == "50"


def test_moduli_too_long_for_doubles_are_read_finely_enough():
    # The difference of two errors has a deviation of √2, and must be within 2.
    far = Instrument(moduli=[10**30, 3 * 10**30], max_errors=1, end=2 * 10**30)
    low, high = gaussian_rates(setup_of(far), [1, 1], 400, 0)["right"].interval
    assert low < 0.843 < high < 0.9


def test_a_wrong_fine_turn_is_wrong_however_wide_the_other_bounds_are():
    # The finest reading may be the outlier, so the estimate is often several of its turns off.
    decades = Instrument(moduli=[1000, 100, 1], max_errors=[20, 5, 0.02], end=50, outliers=1)
    assert gaussian_rates(setup_of(decades), [5, 1, Fraction(1, 200)], 100, 0)["wrong"].hits > 50


def test_the_rates_need_no_numpy(cli, root):
    flags = ["explain", "--instrument", str(root / "examples/projector.toml"), "--sigma", "0.05"]
    flags += ["--trials", "100"]
    script = "import sys; sys.modules['numpy'] = None; from crtref.cli import main; main()"
    done = subprocess.run([sys.executable, "-c", script, *flags], capture_output=True, text=True)
    assert done.stdout == cli(*flags).stdout and "With the advised bounds" in done.stdout


def test_the_bounds_that_would_fit_do():
    fringes = {"moduli": [91, 84, 78], "unit": "turns", "cyclic": True}
    noise = np.random.default_rng(0)
    turns = noise.uniform(0, 1092, 50) / np.array([[91], [84], [78]])
    readings = (turns + noise.normal([[0.02], [0], [-0.02]], 0.003, turns.shape)) % 1
    setup = setup_of(Instrument(**fringes, reading_errors=0.001))
    words = advice_on_bounds(setup, readings.T.tolist()).split("reading_errors of ")[1:]
    for share, text in zip((0.5, 0.9), words, strict=True):
        wider = Instrument(**fringes, reading_errors=text.split(",")[0])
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
