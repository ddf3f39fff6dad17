"""Phase maps in .npy files, decoded in flat memory."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from crtref.files.arrays import read_npy
from crtref.files.writing import replacing
from crtref.instruments.arrays import ArrayDecoder
from crtref.instruments.settings import Setup
from crtref.solvers.results import Status


def read_planes(files: Sequence[Path]) -> Any:
    """Return one file's array of shape (L, ...), or an array from each file."""
    return read_npy(files[0]) if len(files) == 1 else list(map(read_npy, files))


def decode_to_files(
    setup: Setup,
    readings: Any,
    estimates: Path,
    statuses: Path | None,
    show: Callable[[float, float], None],
) -> Counter[Status]:
    """Write each pixel's estimate, and its status if that is wanted; count the verdicts."""
    decoder, counts = ArrayDecoder(setup), np.zeros(len(Status), np.int64)
    planes = decoder.planes(readings)
    with ExitStack() as files:
        streams = [files.enter_context(replacing(path)) for path in (estimates, statuses) if path]
        for stream, kind in zip(streams, (np.float64, np.uint8), strict=False):
            header = {"descr": np.dtype(kind).str, "fortran_order": False, "shape": planes[0].shape}
            np.lib.format.write_array_header_1_0(stream, header)
        for part, found in decoder.chunks(planes):
            counts += np.bincount(found[1], minlength=len(Status))
            for stream, values in zip(streams, found, strict=False):
                stream.write(np.asarray(values).tobytes())
                stream.flush()
            show(part.start, planes[0].size)
    return Counter(dict(zip(Status, counts.tolist(), strict=True)))
