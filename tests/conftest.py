import gc
import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import forking
import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# Commands in the tests and the docs must find this environment's `crtref` and `python`.
os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
gc.set_threshold(100_000)
# The tests already use every core.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
# Hundreds of commands run here, and each would compile the package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


@pytest.fixture
def root():
    return Path(__file__).parents[1]


@pytest.fixture(scope="session")
def loaded_process():
    # This process has threads, so it cannot safely fork.
    with ProcessPoolExecutor(1, get_context("spawn"), forking.load) as pool:
        yield pool


@pytest.fixture
def cli(tmp_path, loaded_process):
    """Run `crtref` in an empty directory, expecting a status and no traceback."""

    def run(*arguments, status=0, stdin=b"", **options):
        command = ["crtref", *map(str, arguments)]
        if options:
            done = subprocess.run(
                command,
                input=stdin,
                capture_output=True,
                cwd=tmp_path,
                timeout=forking.TIMEOUT,
                **options,
            )
        else:
            outcome = loaded_process.submit(forking.run, command, tmp_path, stdin).result()
            done = subprocess.CompletedProcess(command, *outcome)
        done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
        assert done.returncode == status, done.stdout[-2000:] + done.stderr[-2000:]
        assert not any(line.startswith("Traceback") for line in done.stderr.splitlines())
        return done

    return run


def pytest_collection_modifyitems(items):
    """`make quick` leaves out the tests that run commands, besides those marked as slow."""
    for item in items:
        if "loaded_process" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.slow)
