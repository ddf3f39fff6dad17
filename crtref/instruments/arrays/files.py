"""Decoding .npy files into .npy files, a chunk at a time, so that memory stays bounded."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crtref.files.arrays import read_npy
from crtref.files.writing import replacing
from crtref.instruments.arrays.decoder import ArrayDecoder
from crtref.instruments.arrays.fits import ArrayFitter
from crtref.instruments.arrays.planes import Planes
from crtref.instruments.settings import Setup
from crtref.solvers.results import Status

ShowProgress = Callable[[float, float], None]
"""Called with the pixels that are done, and their total."""


def read_planes(files: Sequence[Path]) -> Any:
    """Return one file's array of shape (L, ...), or an array from each file."""
    return read_npy(files[0]) if len(files) == 1 else list(map(read_npy, files))


def decode_to_files(
    setup: Setup, planes: Planes, estimates: Path, statuses: Path | None, show: ShowProgress
) -> Counter[Status]:
    """Write each pixel's estimate, and its status if a file is named. Count the verdicts."""
    decoder, shape = ArrayDecoder(setup), planes[0].shape
    counts = np.zeros(len(Status), np.int64)
    with ExitStack() as files:
        write_estimates = _open_npy(files, estimates, np.float64, shape)
        write_statuses = _open_npy(files, statuses, np.uint8, shape)
        for part, (estimate, status) in decoder.chunks(planes):
            counts += np.bincount(status, minlength=len(Status))
            write_estimates(estimate)
            write_statuses(status)
            show(part.start, planes[0].size)
    return Counter(dict(zip(Status, counts.tolist(), strict=True)))


def fit_to_files(
    setup: Setup,
    planes: Planes,
    estimates: Path,
    errors: Path | None,
    runners_up: Path | None,
    show: ShowProgress,
) -> int:
    """Write each pixel's best fit to the files that are named. Count the pixels that have one."""
    fitter, shape = ArrayFitter(setup, with_runner_up=runners_up is not None), planes[0].shape
    fitted = 0
    with ExitStack() as files:
        write_estimates = _open_npy(files, estimates, np.float64, shape)
        write_errors = _open_npy(files, errors, np.float64, shape)
        write_runners_up = _open_npy(files, runners_up, np.float64, shape)
        for part, (estimate, error, runner_up) in fitter.chunks(planes):
            fitted += int((~np.isnan(estimate)).sum())
            write_estimates(estimate)
            write_errors(error)
            write_runners_up(runner_up)
            show(part.start, planes[0].size)
    return fitted


def _open_npy(
    files: ExitStack, path: Path | None, dtype: type, shape: tuple[int, ...]
) -> Callable[[NDArray[Any]], None]:
    """Start a .npy, and return a function that appends values. Without a path, it drops them."""
    if path is None:
        return lambda values: None
    stream = files.enter_context(replacing(path))
    header = {"descr": np.dtype(dtype).str, "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(stream, header)

    def append(values: NDArray[Any]) -> None:
        stream.write(values.tobytes())
        stream.flush()

    return append
