"""Arrays, tables and sweeps, each against the way of doing one at a time."""

import io
import json
import logging
import subprocess
import sys
import tracemalloc
from collections.abc import Iterator
from contextlib import redirect_stderr, redirect_stdout, suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

import numpy as np

import crtref
from benchmarks.timing import Row, duration, faster, require, seconds
from crtref.cli.app import build
from crtref.instruments import tables as rows

_EXAMPLES = Path(__file__).parents[1] / "examples"
_MODULI, _BOUND, _END = [165, 341, 264], 10, 4764


def _readings(size: int) -> tuple[Any, Any]:
    noise = np.random.default_rng(0)
    values = noise.integers(0, _END + 1, size)
    errors = noise.integers(-_BOUND, _BOUND + 1, (3, size))
    return values, (values + errors) % np.array(_MODULI)[:, None]


def arrays() -> Iterator[Row]:
    """Time a million pixels against `Decoder` on a sample of them, and against `fringes`."""
    size, sample = 10**6, 5000
    values, whole = _readings(size)
    readings = (values + np.random.default_rng(1).uniform(-_BOUND, _BOUND, (3, size))) % np.array(
        _MODULI
    )[:, None]
    instrument = crtref.Instrument(moduli=_MODULI, max_errors=_BOUND, end=_END - 1)
    decode = partial(instrument.unwrap_array, readings[:, values < _END])
    require(np.abs(decode().estimate - values[values < _END]).max() <= _BOUND)
    decoder, ours = crtref.Decoder(moduli=_MODULI, max_error=_BOUND), seconds(decode)
    theirs = seconds(lambda: [decoder.decode(row) for row in whole[:, :sample].T.tolist()])
    work = "`unwrap_array`, a million pixels, three moduli"
    yield faster(work, ours, theirs * size / sample, "`Decoder` row by row (extrapolated)", 50)
    peaks = []
    for pixels in (size // 10, size):
        tracemalloc.start()
        instrument.unwrap_array(readings[:, :pixels])
        peaks.append((tracemalloc.get_traced_memory()[1] - 9 * pixels) / 2**20)
        tracemalloc.stop()
    measured = f"{peaks[1]:.1f} MB beside the result; {peaks[1] / peaks[0]:.2f}× that of a tenth"
    yield Row(work, measured, "flat (≤ 1.1×)", peaks[1] <= 1.1 * peaks[0])
    yield Row(work, _against_fringes(readings, ours))


def _against_fringes(readings: Any, ours: float) -> str:
    logging.disable(logging.WARNING)
    try:
        scheme = import_module("fringes").Fringes()
    except ImportError:
        return "not compared: fringes is not installed"
    scheme.axes, scheme.X, scheme.Y = 1, _END + 1, 1
    scheme.l = _MODULI
    shifts = 2 * np.pi * np.arange(4) / 4 + scheme.p0
    phases = 2 * np.pi * readings / np.array(_MODULI)[:, None]
    frames = (1 + np.cos(phases[:, None] - shifts[:, None])).reshape(12, 1000, 1000, 1) / 2
    scheme.decode(frames[:, :2])
    whole, phases_only = (
        seconds(partial(scheme.decode, frames, unwrap=u), 2) for u in (True, False)
    )
    return (
        f"{(whole - phases_only) / ours:.1f}× the unwrapping in `fringes` "
        f"({duration(whole)} with, {duration(phases_only)} without)"
    )


def _run(*arguments: str) -> str:
    with (
        redirect_stdout(output := io.StringIO()),
        redirect_stderr(io.StringIO()),
        suppress(SystemExit),
    ):
        build()(arguments)
    return output.getvalue()


def tables() -> Iterator[Row]:
    """Time `decode --table` in batches, and with the batches turned off.

    Row by row, a short range is settled by a scan, and a long one needs the lattice.
    """
    for moduli, bound in ((_MODULI, _BOUND), ([10007, 10009, 10037], 1)):
        noise, end = np.random.default_rng(0), crtref.Decoder(moduli=moduli, max_error=bound).range
        values = noise.integers(0, end + 1, (200_000, 1))
        readings = (values + noise.integers(-bound, bound + 1, (len(values), 3))) % moduli
        with TemporaryDirectory() as folder:
            path = Path(folder, "table.csv")
            decode = partial(_run, "decode", f"--max-error={bound}", f"--table={path}", "--json")
            np.savetxt(path, np.vstack([moduli, readings]), "%d", ",")
            require(decode().count("estimate") == len(values))
            ours = seconds(decode) / len(values)
            np.savetxt(path, np.vstack([moduli, readings[:10_000]]), "%d", ",")
            with patch.object(rows, "_LEAST_BATCH", 10**9):
                theirs = seconds(decode) / 10_000
        work = f"`decode --table`, each of 200,000 rows, moduli {', '.join(map(str, moduli))}"
        yield Row(work, f"{duration(ours)}; {theirs / ours:.1f}× one row at a time")


def sweeps() -> Iterator[Row]:
    """Time every reading of fixed moduli against `--exhaustive M`, which asks one at a time."""
    with TemporaryDirectory() as folder:
        for name in ("adapter", "gear"):
            subprocess.run(
                ["cc", "-O2", _EXAMPLES / f"{name}.c", "-o", f"{folder}/{name}", "-lm"], check=True
            )
        coarse = Path(folder, "gears.toml")
        settings = (_EXAMPLES / "gears.toml").read_text().replace("4096", "1024")
        coarse.write_text(settings)

        def each(adapter: str, *flags: str) -> float:
            command = [
                sys.executable,
                "-m",
                "crtref",
                "certify",
                "--json",
                *flags,
                "--",
                f"{folder}/{adapter}",
            ]
            outputs: list[bytes] = []
            time = seconds(lambda: outputs.append(subprocess.check_output(command)), 1)
            return float(time / json.loads(outputs[0])["totals"]["passed"])

        theirs = each("adapter", "--op", "crt", "--exhaustive", "7")
        ours = each("adapter", "--moduli", "101,103,97", "--exhaustive")
        yield faster(
            "`certify --exhaustive`, each of a million `crt` cases in C",
            ours,
            theirs,
            "`--exhaustive 7`",
            10,
        )
        # The example's bug is at the wrap, and failures are not what is being timed.
        ours = each("gear", "--instrument", str(coarse), "--exhaustive", "--without", "near-wrap")
        yield faster(
            "the same for a million readings of the gears", ours, theirs, "`--exhaustive 7`", 10
        )
