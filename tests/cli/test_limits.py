"""Costly input ends under a cap on memory and time, and a failed write loses nothing."""

import os
import resource
import subprocess
import sys

import pytest

CAPPED = """
import random, resource, crtref
from crtref.applications.design import design_moduli
from crtref.paper.prime_selection import random_primes
resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (50, 50))
draw = random.Random(0)
primes = [p for p in range(2, 1200) if all(p % d for d in range(2, p))]
lists = [draw.choices(range(p), k=200) for p in primes]
def tones():
    from crtref.applications.waveforms import recover_tones, simulate
    captures = simulate(tones=draw.sample(range(10**6), 16), rates=[2**21], noise_level=1)
    assert len(recover_tones(captures, range=10**6, max_error=0).frequencies) == 16
try:
    {}
    print("answered")
except crtref.CRTError as error:
    print(error.code)
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("call", "verdict"),
    [
        (
            "crtref.dynamic_range(moduli=random_primes(30, 64, draw), max_error=2**32)",
            "limit_exceeded",
        ),
        (
            "crtref.gcrt(moduli=primes, residue_sets=lists, count=200)",
            "no_solution",
        ),
        ("design_moduli(range=2**511, max_error=1, max_moduli=3, effort=2000)", "answered"),
        ("tones()", "answered"),
    ],
    ids=["enumeration", "roots", "design", "frequencies"],
)
def test_costly_input_ends(call, verdict):
    assert (
        subprocess.check_output([sys.executable, "-c", CAPPED.format(call)], text=True).strip()
        == verdict
    )


@pytest.mark.parametrize(
    "command",
    [
        "certify --op crt --max-bits 4 --write-known-failures kept -- python examples/adapter.py",
        "plot staircase --moduli 9,11 --output kept.png",
        "export-cases kept.csv --op staircase --max-bits 9",
        "export-vectors new/folder",
    ],
)
def test_a_full_disk_leaves_the_old_file(command, cli, root, tmp_path):
    (tmp_path / "examples").symlink_to(root / "examples")
    for name in ("kept", "kept.png", "kept.csv"):
        (tmp_path / name).write_text("old")
    done = cli(
        *command.split(),
        status=2,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200)),
        # Python would leave its cached bytecode cut short, and every later import would fail.
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
    )
    assert "File too large" in done.stderr
    assert {
        path.name: path.read_text() for path in tmp_path.iterdir() if path.name != "examples"
    } == dict.fromkeys(("kept", "kept.png", "kept.csv"), "old")
