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

_CHUNK = 1 << 14


def as_planes(readings: Any, size: int) -> list[NDArray[Any]]:
    """Accept an array for each modulus, without copying any."""
    readings = unlabelled(readings, "readings")
    if isinstance(readings, np.ndarray) and readings.ndim:
        numbers.require_one_each("readings", len(readings), size)
        readings = [readings[index, ...] for index in range(len(readings))]
    else:
        readings = numbers.as_list(readings, "readings")
    try:
        planes = [_as_array(plane) for plane in readings]
    except ValueError as error:
        raise InvalidInputError(f"readings: {str(error).removeprefix('readings: ')}") from None
    numbers.require_one_each("readings", len(planes), size)
    # None in place of a whole array is a reading that is missing at every pixel.
    shape = next((p.shape for p, r in zip(planes, readings, strict=True) if r is not None), ())
    for index, plane in enumerate(planes):
        if readings[index] is None:
            planes[index] = np.broadcast_to(plane, shape)
            continue
        if plane.dtype.kind not in "iuf" or plane.dtype.itemsize > 8:
            raise InvalidInputError(
                f"readings[{index}]: must be integers or floats of up to 64 bits, not {plane.dtype}"
            )
        if plane.shape != shape:
            raise InvalidInputError(f"readings[{index}]: its shape is {plane.shape}, not {shape}")
    return planes


def pixel_chunks(planes: Planes) -> Iterator[tuple[slice, list[NDArray[Any]], NDArray[np.bool_]]]:
    """Yield successive pixels in C order: their place, their readings, and which are present."""
    length = max(_CHUNK * 8 // max(len(planes), 8), 1)
    for start in range(0, planes[0].size, length):
        part = slice(start, start + length)
        yield part, *_pixels(planes, part)


def sampled(planes: Planes, most: int) -> NDArray[np.float64]:
    """Return a row of doubles for each plane, of all the pixels or of a seeded sample."""
    size = planes[0].size
    chosen = (
        np.arange(size)
        if size <= most
        else np.sort(np.random.default_rng(0).choice(size, most, False))
    )
    columns, present = _pixels(planes, chosen)
    return np.where(present, np.array(columns, np.float64), nan)


def _pixels(planes: Planes, part: Any) -> tuple[list[NDArray[Any]], NDArray[np.bool_]]:
    columns = [_flat(np.ma.getdata(plane), part) for plane in planes]
    present = np.array([column == column for column in columns])
    for row, mask in zip(present, map(np.ma.getmask, planes), strict=True):
        if mask is not np.ma.nomask:
            row &= ~_flat(np.asarray(mask), part)
    return columns, present


def _flat(plane: NDArray[Any], part: Any) -> NDArray[Any]:
    return np.asarray(plane.reshape(-1)[part] if plane.flags.c_contiguous else plane.flat[part])


def _as_array(plane: Any) -> NDArray[Any]:
    plane = unlabelled(nan if plane is None else plane, "readings")
    # A list may hold masked arrays, whose masks a plain conversion would drop.
    array = plane if isinstance(plane, np.ndarray) else np.ma.asanyarray(plane)
    return _none_masked(array) if array.dtype == object else array


def _none_masked(objects: NDArray[Any]) -> NDArray[Any]:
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
