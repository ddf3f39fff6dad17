"""Phase maps in .npy files, decoded in flat memory."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from crtref.files.arrays import read_npy
from crtref.files.writing import replacing
from crtref.instruments.arrays.decoder import ArrayDecoder
from crtref.instruments.arrays.fits import ArrayFitter
from crtref.instruments.arrays.planes import Planes
from crtref.instruments.settings import Setup
from crtref.solvers.results import Status

Show = Callable[[float, float], None]


def read_planes(files: Sequence[Path]) -> Any:
    """Return one file's array of shape (L, ...), or an array from each file."""
    return read_npy(files[0]) if len(files) == 1 else list(map(read_npy, files))


def decode_to_files(
    setup: Setup, planes: Planes, estimates: Path, statuses: Path | None, show: Show
) -> Counter[Status]:
    """Write each pixel's estimate, and its status if that is wanted; count the verdicts."""
    decoder, counts = ArrayDecoder(setup), np.zeros(len(Status), np.int64)
    with _appending([estimates, statuses], [np.float64, np.uint8], planes[0].shape) as append:
        for part, found in decoder.chunks(planes):
            counts += np.bincount(found[1], minlength=len(Status))
            append(found)
            show(part.start, planes[0].size)
    return Counter(dict(zip(Status, counts.tolist(), strict=True)))


def fit_to_files(setup: Setup, planes: Planes, paths: Sequence[Path | None], show: Show) -> int:
    """Write those wanted of the estimates, errors and runners-up; count the pixels with a fit."""
    fitter, fitted = ArrayFitter(setup, ranks=2 if paths[2] else 1), 0
    with _appending(paths, [np.float64] * 3, planes[0].shape) as append:
        for part, found in fitter.chunks(planes):
            fitted += int((~np.isnan(found[0])).sum())
            append(found)
            show(part.start, planes[0].size)
    return fitted


@contextmanager
def _appending(
    paths: Sequence[Path | None], kinds: Sequence[type], shape: tuple[int, ...]
) -> Iterator[Callable[[Any], None]]:
    """Yield a function that adds a row of values to each file that is named."""
    with ExitStack() as files:
        streams = {i: files.enter_context(replacing(path)) for i, path in enumerate(paths) if path}
        for index, stream in streams.items():
            header = {"descr": np.dtype(kinds[index]).str, "fortran_order": False, "shape": shape}
            np.lib.format.write_array_header_1_0(stream, header)

        def append(rows: Any) -> None:
            for index, stream in streams.items():
                stream.write(np.asarray(rows[index]).tobytes())
                stream.flush()

        yield append
