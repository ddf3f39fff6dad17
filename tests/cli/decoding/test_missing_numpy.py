"""Without NumPy, a command names the extra that its page of the manual gives."""

import sys

import pytest
from typer.testing import CliRunner

from crtref.cli.app import build
from crtref.core.extras import MissingExtraError, require

GEARS = "--instrument examples/gears.toml"


@pytest.fixture
def run_without_numpy(monkeypatch, tmp_path, root):
    (tmp_path / "examples").symlink_to(root / "examples")
    (tmp_path / "log.csv").write_text("a,b\n" + 600 * "2311,1993\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "numpy", None)
    return lambda line: CliRunner().invoke(build(), line.split())


@pytest.mark.parametrize(
    ("line", "extra"),
    [
        (f"unwrap-array in.npy {GEARS} --output out.npy", "plots"),
        (f"decode {GEARS} --table log.csv --best-fit", "tables"),
        (f"calibrate {GEARS} --table log.csv --output out.toml", "tables"),
        ("plot staircase --moduli 9,11 --output out.png", "plots"),
        ("frequencies --demo", "signals"),
        ("simulate out --tones 5 --rates 7", "signals"),
    ],
)
def test_the_extra_suits_the_command(run_without_numpy, line, extra):
    error = run_without_numpy(line).exception
    assert isinstance(error, MissingExtraError)
    assert f"needs numpy, from the extra crtref[{extra}]" in str(error)


def test_a_long_table_decodes_without_it(run_without_numpy):
    done = run_without_numpy(f"decode {GEARS} --table log.csv")
    assert done.exit_code == 0 and done.stdout.count(": 10.468994140625 ") == 600


def test_a_library_that_needs_numpy_names_its_own_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "numpy", None)
    with pytest.raises(MissingExtraError, match=r"needs numpy, from the extra crtref\[signals\]"):
        require("scipy")
