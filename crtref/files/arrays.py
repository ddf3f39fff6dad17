"""NumPy's .npy files."""

import io
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from crtref.core.errors import InvalidInputError
from crtref.files.text import foreign_errors, open_bytes, peek

MAGIC = b"\x93NUMPY"
SEVERAL = "it holds several arrays, saved one after another"


def read_npy(path: Path) -> NDArray[Any]:
    """Return an array, mapped from the disk unless it comes down a pipe."""
    with open_bytes(path) as stream:
        head, stream = peek(stream)
        if not head.startswith(MAGIC):
            raise InvalidInputError(f"{path}: not a .npy file; write one with numpy.save")
        array, has_more = load_npy(path, stream)
    if has_more:
        raise InvalidInputError(f"{path}: {SEVERAL}; join them, or save each to its own file")
    return array


def load_npy(path: Path, stream: BinaryIO) -> tuple[NDArray[Any], bool]:
    """Return the first array of a file that is open already, and whether another follows it."""
    with foreign_errors(str(path), "a damaged .npy file, or one that does not hold numbers"):
        if path.is_file():
            array = np.load(path, mmap_mode="r", allow_pickle=False)
            with path.open("rb") as again:
                again.seek(array.offset + array.nbytes)
                following = again.read(len(MAGIC))
        else:
            content = io.BytesIO(stream.read())
            array = np.load(content, allow_pickle=False)
            following = content.read(len(MAGIC))
        return np.asarray(array), following == MAGIC
