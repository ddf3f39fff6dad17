"""The commands for measurements, and what the commands for integers say of their assumptions."""

import json
from fractions import Fraction

import numpy as np
import pytest

import crtref

GEARS = "version = 1\nmoduli = [19, 21]\nmax_errors = 0.28\nstart = -60\nend = 120\n"


@pytest.fixture
def gears(tmp_path):
    (tmp_path / "gears.toml").write_text(GEARS)
    return ["--instrument", "gears.toml"]


def test_refusals_carry_their_advice(cli):
    flags = ["unwrap", "--moduli", "19,21", "--residues", "10.72,10.22", "--json"]
    ghosts = json.loads(cli(*flags, "--max-errors", "0.28", "--end", "390", status=1).stdout)
    assert [ghost["estimate"] for ghost in ghosts["candidates"]] == ["10.47", "219.97"]
    tight = json.loads(cli(*flags, "--max-errors", "0.1,0.3", "--end", "99", status=1).stdout)
    assert tight["max_errors"] == ["0.125", "0.375"]


def test_an_outlier_and_a_missing_reading_are_shown(cli):
    flags = ["--moduli", "11,13,14,15,17", "--max-errors", "0.1", "--end", "60", "--outliers", "1"]
    shown = cli("unwrap", *flags, "--residues", "7,1,nan,3,6").stdout
    assert "estimate: 40\nfolding numbers: 3, 3, -, -, 2\noutliers: reading 4\n" in shown


def test_a_table_with_an_instrument(cli, gears):
    rows = b"time,small,large,note\n0.1,10.72,10.22,start\n0.2,-3,-3,\n0.3,1,2,slip\n0.4,,3,\n"
    done = cli("decode", *gears, "--table", "-", "--json", stdin=rows, status=1)
    lines = [json.loads(line) for line in done.stdout.splitlines()]
    assert [line.get("estimate") or line["error"] for line in lines] == [
        "10.47",
        "-3",
        "no_solution",
        "ambiguous",
    ]
    assert lines[0]["labels"] == {"time": "0.1", "note": "start"}
    assert "not both" in cli("decode", *gears, "--table", "-", "--range", "5", status=2).stderr


def test_several_values_in_a_table_with_an_instrument(cli, root):
    columns = b"a;b;c\n6,576;13,67;10,484\n20;20;20\n"
    flags = ["--instrument", root / "examples/radar.toml", "--table", "-", "--decimal", "comma"]
    assert "estimates: -75, 20\n" in cli("decode-sets", *flags, stdin=columns).stdout


def test_an_empty_bound_is_stated_as_no_errors(cli):
    done = cli("decode-sets", "--table", "-", "--max-error", "", stdin=b"19,21\n5,16\n")
    assert "no errors" in done.stderr


def test_a_flag_that_one_capture_uses_gets_no_note(cli, tmp_path):
    first, second = (np.exp(2j * np.pi * 21 * np.arange(rate) / rate) for rate in (35, 45))
    np.save(tmp_path / "35.npy", first)
    second.astype(np.complex64).tofile(tmp_path / "45.bin")
    done = cli("frequencies", "35.npy", "45.bin", "--format", "cf32")
    assert "Frequencies: 21 Hz" in done.stdout and done.stderr == ""


def test_explain_gives_the_safe_window_and_the_tolerated_error(cli, gears, tmp_path):
    facts = json.loads(cli("explain", *gears, "--json").stdout)
    # Within 180, multiples of 19 and 21 come as near as 2, which is four errors of 0.5.
    assert (facts["span"], facts["safe"], facts["tolerated_errors"]) == (
        "189.44",
        True,
        ["0.4999"] * 2,
    )
    (tmp_path / "gears.toml").write_text(GEARS.replace("120", "339"))
    assert "NOT safe" in (shown := cli("explain", *gears).stdout)
    assert "even without errors" in shown


def test_arrays_are_decoded_from_file_to_file(cli, gears, tmp_path):
    truth = np.linspace(-50, 110, 40_000).reshape(200, 200)
    planes = np.stack([truth % 19, truth % 21])
    np.save(tmp_path / "both.npy", planes)
    cli("unwrap-array", "both.npy", *gears, "--output", "out.npy")
    assert np.allclose(np.load(tmp_path / "out.npy"), truth)
    planes[1, 0, 0] = np.inf
    for name, plane in zip("ab", planes, strict=True):
        np.save(tmp_path / name, np.asfortranarray(plane))
    flags = ["unwrap-array", "a.npy", "b.npy", *gears, "--output"]
    assert "ok: 39999" in cli(*flags, "out.npy", "--status", "status.npy", status=1).stdout
    assert np.load(tmp_path / "status.npy")[0, :2].tolist() == [crtref.Status.INVALID_INPUT, 0]
    assert np.allclose(np.load(tmp_path / "out.npy")[1:], truth[1:])
    assert "an input too" in cli(*flags, "b.npy", status=2).stderr
    (tmp_path / "b.npy").write_bytes((tmp_path / "a.npy").read_bytes()[:500])
    assert "b.npy: a damaged .npy" in cli(*flags, "out.npy", status=2).stderr


def test_the_integer_operations_state_what_they_assume(cli):
    flags = ["robust-crt", "--moduli", "11,12,13", "--residues", "8,7,7", "--max-error"]
    assert "an integer in [0, 10], the guaranteed range" in cli(*flags, "1").stdout
    assert "[0, 10]" in cli(*flags, "1", "--json").stderr
    assert "unwrap" in cli(*flags, "1,2,1", status=2).stderr
    assert (
        "shorter than 189.44" in cli("explain", "--moduli", "19,21", "--max-error", "0.28").stdout
    )
    with pytest.raises(crtref.InvalidInputError, match="unwrap"):
        crtref.robust_crt(moduli=[9, 11], residues=[1, 1], max_error=[1, 2])


def test_the_centred_representative():
    centred = [crtref.crt(moduli=[2, 3], residues=[x, x]).centred for x in range(6)]
    assert centred == [0, 1, 2, 3, -2, -1]


def test_explain_takes_moduli_with_decimals(cli):
    # They are 4 and 3 times 7.95, which is above four errors, so only the period is confusable.
    flags = ["explain", "--moduli", "31.8,23.85", "--max-error", "1.5"]
    assert json.loads(cli(*flags, "--json").stdout) == {
        "period": "95.4",
        "span": "92.4",
        "slack": "3",
    }
    shown = cli(*flags).stdout
    assert "moduli 31.8, 23.85" in shown and "shorter than 92.4" in shown
    assert "whole moduli, not 31.8, 23.85" in cli(*flags, "--count", "2", status=2).stderr
    flags = ["plot", "staircase", "--moduli", "31.8,23.85", "--output", "a.png"]
    assert "--instrument" in cli(*flags, status=2).stderr


@pytest.mark.parametrize("unit", ["radians", "native"])
def test_without_bounds_a_best_fit_weighs_readings_equally_in_turns(cli, tmp_path, unit):
    noise, moduli = np.random.default_rng(0), np.array([[1024], [128], [16]])
    values = noise.uniform(20, 980, 400)
    turns = (values / moduli + noise.normal(0, 0.008, (3, 400))) % 1
    readings = turns * (2 * np.pi if unit == "radians" else moduli)
    np.save(tmp_path / "r.npy", readings)
    settings = f'version = 1\nmoduli = [1024, 128, 16]\nunit = "{unit}"\nend = 1000\n'
    (tmp_path / "i.toml").write_text(settings)
    flags = ["unwrap-array", "r.npy", "--instrument", "i.toml", "--output", "x.npy"]
    assert "equally in turns" in cli(*flags, "--best-fit", "--error", "e.npy").stdout
    estimates = np.load(tmp_path / "x.npy")
    assert np.abs(estimates - values).max() < 1
    misses = np.abs((estimates / moduli - turns + 0.5) % 1 - 0.5)
    assert np.allclose(np.load(tmp_path / "e.npy"), misses.max(axis=0))
    first = ",".join(f"{reading:.9f}" for reading in readings[:, 0])
    done = cli("best-fit", "--instrument", "i.toml", "--residues", first, "--json")
    assert float(Fraction(json.loads(done.stdout)["estimate"])) == pytest.approx(estimates[0])
    assert "equally in turns" in done.stderr
    assert "max_errors" in cli(*flags, status=2).stderr
    (tmp_path / "i.toml").write_text(settings + "max_errors = 0")
    assert "weights 1, 1, 1 (a bound is 0" in cli(*flags, "--best-fit").stdout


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
