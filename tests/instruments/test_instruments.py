"""Instruments: floats, settings and files."""

import math
import pickle
from fractions import Fraction as F
from random import Random

import mpmath
import numpy as np
import pytest

from crtref import Instrument, InvalidInputError

GEARS = {"moduli": [19, 21], "max_errors": 0.28, "start": -60, "end": 120}


@pytest.mark.parametrize(
    ("settings", "turn"),
    [
        ({"unit": "turns"}, 1),
        ({"unit": "degrees"}, 360),
        ({"unit": "radians"}, math.tau),
        ({"unit": "counts", "counts_per_turn": 4096}, 4096),
    ],
)
def test_readings_in_any_unit_with_offsets(settings, turn):
    offsets = [0.125 * turn, -0.5 * turn]
    instrument = Instrument(**GEARS, **settings, offsets=offsets)
    readings = [(-37.3 / m * turn + zero) % turn for m, zero in zip((19, 21), offsets, strict=True)]
    assert instrument.unwrap(readings).estimate == pytest.approx(-37.3, abs=1e-12)


@pytest.mark.parametrize("kind", [float, np.float32, np.float16])
def test_rounding_never_loses_a_value_whose_errors_are_at_the_bounds(kind):
    generator = Random(0)
    native = Instrument(moduli=[19, 21], max_errors=F(1, 7), end=150)
    radians = Instrument(moduli=[19, 21], max_errors=F(1, 7), end=150, unit="radians")
    for _ in range(100):
        value = F(generator.randint(0, 150 * 333), 333)
        residues = [(value + F(1, 7)) % 19, (value - F(1, 7)) % 21]
        with mpmath.workdps(50):
            turns = [r / m for r, m in zip(residues, (19, 21), strict=True)]
            angles = [2 * mpmath.pi * turn.numerator / turn.denominator for turn in turns]
        for instrument, readings in ((native, residues), (radians, angles)):
            result = instrument.unwrap([kind(float(reading)) for reading in readings])
            assert result.low <= value <= result.high


def test_float_settings_are_the_numbers_that_were_meant():
    projector = Instrument(moduli=[1920 / 13, 1920 / 14], max_errors=0.1, cyclic=True)
    assert "in [0, 1920], cyclic" in repr(projector)
    # √2 is only rounded, and that error grows with each of a million turns.
    root = F(math.isqrt(2 * 10**80), 10**40)
    far = Instrument(moduli=[math.sqrt(2)], max_errors=0, start=10**6, end=10**6 + 1)
    result = far.unwrap([(10**6 + F(1, 2)) % root])
    assert result.low <= 10**6 + F(1, 2) <= result.high < result.low + F(1, 10**9)
    phases = Instrument(moduli=[12, 13], reading_errors=9, unit="degrees", cyclic=True)
    assert "max errors 0.3, 0.325" in repr(pickle.loads(pickle.dumps(phases)))


def test_an_instrument_fits_and_separates_targets():
    radar = Instrument(moduli=[9, 10.4, 11], max_errors=0.1, end=300)
    fit = radar.best_fit([2, 3, 6.3], runners_up=1)
    assert (fit.estimate, fit.error) == (F("127.65"), F("3.5"))
    assert fit.runners_up[0].error > fit.error
    lists = [[round(x % m, 1) for x in (200.2, 31.5)] for m in (9, 10.4, 11)]
    assert radar.unwrap_several(lists, count=2).estimates == (F("31.5"), F("200.2"))


FILE = "version = 1\nmoduli = [19, 21]\nmax_errors = [0.2, 0.2]\nstart = -150\nend = 30\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_is_read_exactly(tmp_path, encoding):
    text = FILE.replace("0.2]", '"1/5"]').replace("-150", "-150.000000000000000000001")
    (tmp_path / "gears.toml").write_bytes(f"# café\n{text}".replace("\n", "\r\n").encode(encoding))
    result = Instrument.load(tmp_path / "gears.toml").unwrap([-150 % 19, -150 % 21])
    assert (result.low, result.high) == (-150 - F(1, 10**21), F("-149.8"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version = 1", "", "version"),
        ("version = 1", "version = 2", "version"),
        ("start", "strat", "strat: no such key; is it start"),
        ("end = 30", "", "end: missing"),
        ("moduli = [19, 21]", "", "moduli: missing"),
        ("[0.2, 0.2]", "[0,2, 0,2]", "max_errors: 4 entries"),
        ("[0.2, 0.2]", "nan", "max_errors"),
        ("[0.2, 0.2]", "true", "max_errors"),
        ("30", "2026-01-01", "end"),
        ("30", "1e99999999999999999999", "exponent"),
        ("end = 30", "end = 30\nend = 31", "not valid TOML"),
        ("end = 30", 'end = 30\nunit = "counts"', "counts_per_turn"),
        ("end = 30", "end = 30\nreading_errors = 1", "either"),
        ("end = 30", "end = 30\nstep = 0", "step"),
    ],
)
def test_a_bad_file_names_itself_and_the_key(tmp_path, old, new, message):
    (tmp_path / "gears.toml").write_text(FILE.replace(old, new))
    with pytest.raises(InvalidInputError, match=f"gears.toml: .*{message}"):
        Instrument.load(tmp_path / "gears.toml")


def test_a_reversed_reading_falls_as_the_value_rises():
    settings = {"moduli": [19, 21], "unit": "degrees", "max_errors": 0.1, "end": 180}
    joint = Instrument(**settings, offsets=[10, 20], reversed=[True, False])
    readings = [(10 - 100 / 19 * 360) % 360, (20 + 100 / 21 * 360) % 360]
    assert float(joint.unwrap(readings).estimate) == pytest.approx(100)
    assert joint.unwrap_array(np.array(readings)).estimate == pytest.approx(100)
    with pytest.raises(InvalidInputError, match="`reversed`"):
        Instrument(moduli=[-19, 21], max_errors=0.1, end=180)
