"""Captures on disk: NumPy's .npy, and CSV with a column each for I and Q."""

from contextlib import suppress
from itertools import chain, islice
from pathlib import Path

import numpy as np

from crtref.applications.readers.cells import NumberReader, split
from crtref.applications.readers.tables import content_lines, first_numbers, without_comments
from crtref.applications.waveforms.peaks import Samples
from crtref.applications.waveforms.recovery import MAX_SAMPLES
from crtref.core.errors import CRTError, InvalidInputError, LimitExceededError
from crtref.core.text import read_lines


def read_capture(path: Path, mark: str | None = None) -> Samples:
    """Read complex samples, or pairs of I and Q."""
    with path.open("rb") as stream:
        is_npy = stream.read(6) == b"\x93NUMPY"
    try:
        return _read_npy(path) if is_npy else _read_csv(path, mark)
    except CRTError as error:
        raise type(error)(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None


def _read_npy(path: Path) -> Samples:
    try:
        array = np.load(path, mmap_mode="r", allow_pickle=False).squeeze()
    except (ValueError, EOFError) as error:
        raise InvalidInputError(f"not an array of numbers ({error})") from None
    if array.size > 2 * MAX_SAMPLES:
        raise LimitExceededError(f"limited to {MAX_SAMPLES:,} samples")
    if array.dtype.kind in "iuf" and array.ndim == 2 and 2 in array.shape:
        pairs = np.array(array if array.shape[1] == 2 else array.T, dtype=np.float64)
        return np.asarray(pairs[:, 0] + 1j * pairs[:, 1], dtype=np.complex128)
    return np.array(array)


def _read_csv(path: Path, mark: str | None) -> Samples:
    lines = content_lines(read_lines(path))
    start = first_numbers(lines)
    if start is None:
        raise InvalidInputError("no rows of I and Q were found")
    titles, first, delimiter = start
    names = split(titles[-1][1].lower().lstrip("# "), delimiter) if titles else []
    # A header may put Q first, or add other columns such as time.
    named = [
        pair for pair in (("i", "q"), ("re", "im"), ("real", "imag")) if set(pair) <= set(names)
    ]
    columns = [names.index(name) for name in named[0]] if named else [0, 1]
    width = len(names) if named else 2
    rows = [first, *islice(without_comments(lines), MAX_SAMPLES)]
    if len(rows) > MAX_SAMPLES:
        raise LimitExceededError(f"limited to {MAX_SAMPLES:,} samples")
    reader = NumberReader(mark, delimiter)
    with suppress(CRTError):
        reader.learn(chain.from_iterable(split(line, delimiter) for _, line in rows[:200]))
    samples = np.empty(len(rows), dtype=np.complex128)
    for index, (number, line) in enumerate(rows):
        try:
            cells = split(line, delimiter)
            if len(cells) != width:
                lone = "; one column is a real-valued signal" if len(cells) == 1 else ""
                raise InvalidInputError(f"{len(cells)} cells, where I and Q are expected{lone}")
            samples[index] = complex(*(float(reader.read(cells[column])) for column in columns))
        except (CRTError, OverflowError) as error:
            raise InvalidInputError(f"row {number}: {error}") from None
    return samples
