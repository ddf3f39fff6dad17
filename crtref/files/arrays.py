"""NumPy's .npy files."""

import io
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from crtref.core.errors import InvalidInputError
from crtref.files.text import foreign_errors, open_bytes, peek

MAGIC = b"\x93NUMPY"


def read_npy(path: Path) -> NDArray[Any]:
    """Return an array, mapped from the disk unless it comes down a pipe."""
    with open_bytes(path) as stream:
        head, stream = peek(stream)
        if not head.startswith(MAGIC):
            raise InvalidInputError(f"{path}: not a .npy file; write one with numpy.save")
        return load_npy(path, stream)


def load_npy(path: Path, stream: BinaryIO) -> NDArray[Any]:
    """Do as `read_npy` does, for a file that is open already."""
    with foreign_errors(str(path), "a damaged .npy file, or one that does not hold numbers"):
        if path.is_file():
            array = np.load(path, mmap_mode="r", allow_pickle=False)
        else:
            array = np.load(io.BytesIO(stream.read()), allow_pickle=False)
        return np.asarray(array)
