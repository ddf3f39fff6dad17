"""Arrays of readings: a plane for each modulus, taken a chunk of pixels at a time."""

from collections.abc import Iterator, Sequence
from math import nan
from typing import Any

import numpy as np
from numpy.typing import NDArray

from crtref.core import numbers
from crtref.core.array_likes import plain_entries, unlabelled
from crtref.core.errors import InvalidInputError

Planes = Sequence[NDArray[Any]]

# The size of a chunk.
_MOST_PIXELS = 1 << 14
_MOST_READINGS = 1 << 17


def as_planes(readings: Any, size: int) -> list[NDArray[Any]]:
    """Check that there are `size` numeric arrays of one shape, and return them without copying."""
    given = _split_by_modulus(readings, size)
    try:
        planes = [_as_array(plane) for plane in given]
    except ValueError as error:
        raise InvalidInputError(f"readings: {str(error).removeprefix('readings: ')}") from None
    numbers.require_one_each("readings", len(planes), size)
    shapes = [planes[index].shape for index in range(size) if given[index] is not None]
    shape = shapes[0] if shapes else ()
    for index, plane in enumerate(planes):
        if given[index] is None:
            # None in place of a whole array is a reading that is missing at every pixel.
            planes[index] = np.broadcast_to(plane, shape)
        elif plane.dtype.kind not in "iuf" or plane.dtype.itemsize > 8:
            raise InvalidInputError(
                f"readings[{index}]: must be integers or floats of up to 64 bits, not {plane.dtype}"
            )
        elif plane.shape != shape:
            raise InvalidInputError(f"readings[{index}]: its shape is {plane.shape}, not {shape}")
    return planes


def _split_by_modulus(readings: Any, size: int) -> list[Any]:
    readings = unlabelled(readings, "readings")
    if isinstance(readings, np.ndarray) and readings.ndim:
        numbers.require_one_each("readings", len(readings), size)
        return [readings[index, ...] for index in range(size)]
    return numbers.as_list(readings, "readings")


def pixel_chunks(planes: Planes) -> Iterator[tuple[slice, list[NDArray[Any]], NDArray[np.bool_]]]:
    """Yield chunks of pixels in C order: their place, their readings, and which are present."""
    length = max(min(_MOST_PIXELS, _MOST_READINGS // len(planes)), 1)
    for start in range(0, planes[0].size, length):
        part = slice(start, start + length)
        columns, present = _select(planes, part)
        yield part, columns, present


def readings_of(pixel: Any, columns: Planes, present: NDArray[np.bool_]) -> list[Any]:
    """Return the readings of one pixel of a chunk, with None where one is missing."""
    pairs = zip(columns, present[:, pixel], strict=True)
    return [column[pixel] if is_present else None for column, is_present in pairs]


def sampled(planes: Planes, most: int) -> NDArray[np.float64]:
    """Return a seeded sample of at most `most` pixels, as a row of doubles for each plane."""
    size = planes[0].size
    if size <= most:
        chosen = np.arange(size)
    else:
        chosen = np.sort(np.random.default_rng(0).choice(size, most, replace=False))
    columns, present = _select(planes, chosen)
    return np.where(present, np.array(columns, np.float64), nan)


def _select(planes: Planes, part: Any) -> tuple[list[NDArray[Any]], NDArray[np.bool_]]:
    """Return the readings of some pixels, and which of them are neither NaN nor masked."""
    columns = [_flat(np.ma.getdata(plane), part) for plane in planes]
    present = np.array([column == column for column in columns])
    for row, mask in zip(present, map(np.ma.getmask, planes), strict=True):
        if mask is not np.ma.nomask:
            row &= ~_flat(np.asarray(mask), part)
    return columns, present


def _flat(plane: NDArray[Any], part: Any) -> NDArray[Any]:
    """Index a plane as if it were flat, without copying all of it."""
    return np.asarray(plane.reshape(-1)[part] if plane.flags.c_contiguous else plane.flat[part])


def _as_array(plane: Any) -> NDArray[Any]:
    plane = unlabelled(nan if plane is None else plane, "readings")
    # A list may hold masked arrays, whose masks a plain conversion would drop.
    array = plane if isinstance(plane, np.ndarray) else np.ma.asanyarray(plane)
    return _mask_missing(array) if array.dtype == object else array


def _mask_missing(objects: NDArray[Any]) -> NDArray[Any]:
    """Mask None and NA. The other entries get the dtype that they would have on their own."""
    # A masked entry is None in the list.
    entries = plain_entries(objects.ravel().tolist(), "readings")
    is_missing = np.array([entry is None for entry in entries], np.bool_)
    present = np.array([entry for entry in entries if entry is not None])
    if present.ndim != 1:
        raise ValueError("an entry is a list, and must be one number")
    values = np.zeros(len(entries), present.dtype)
    values[~is_missing] = present
    return np.ma.array(values, mask=is_missing).reshape(objects.shape)
