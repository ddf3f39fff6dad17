"""Captures among named variables: MATLAB's .mat, NumPy's .npz, and the fields of a .npy."""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from math import prod
from typing import IO, Any, BinaryIO

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from crtref.core.digits import shorten
from crtref.core.errors import CRTError, InvalidInputError
from crtref.core.extras import require
from crtref.files import arrays
from crtref.files.captures.clocks import Clock, clock_columns, is_ramp, seconds_of, stamped
from crtref.files.captures.names import is_oscillator, may_be_time, pairs, split_variable
from crtref.files.captures.recordings import hertz, whole
from crtref.files.captures.samples import (
    Capture,
    from_array,
    from_pairs,
    named_clock,
    require_few,
    sample_place,
    with_clocks,
)
from crtref.files.text import foreign_errors

Arrays = Mapping[str, NDArray[Any]]
Contents = Mapping[str, int | str]
"""For each variable: how many numbers it holds, or else why it is not read."""

_RATE_NAMES = ("fs", "rate", "sample_rate", "samplerate", "samp_rate", "sampling_rate")
_MOST_BYTES_A_SAMPLE = 32
_NO_NUMBERS = "does not hold numbers"
_TEXT = "does not hold numbers, but text or dates"
_HOW_TO_NAME = "name the samples with --variable NAME, or --variable I,Q"


def read_mat(stream: BinaryIO, variable: str | None) -> Capture:
    """Read a .mat of version 4 to 7."""
    require("scipy")
    from scipy.io import loadmat, whosmat

    content = whole(stream)
    if content.startswith((b"MATLAB 7.3", b"# Created by Octave", b"Octave-1")):
        kind = "version 7.3 of .mat" if content.startswith(b"M") else "Octave's own format"
        raise InvalidInputError(f"{kind} is not read; save it with the option -v7")
    with foreign_errors("", "a damaged .mat file"), warnings.catch_warnings(action="error"):
        listed = whosmat(io.BytesIO(content))
        contents = {name: _matlab_content(name, shape, kind) for name, shape, kind in listed}

        def load(names: list[str]) -> Arrays:
            _require_few_numbers(names, contents)
            loaded = loadmat(io.BytesIO(content), variable_names=names)
            return {name: np.asarray(loaded[name]) for name in names}

        return _read_variables(contents, load, variable)


def _matlab_content(name: str, shape: Sequence[int], kind: str) -> int | str:
    if kind == "struct":
        return f"is a struct; save its fields, with save(file, '-struct', '{name}')"
    if kind == "char":
        return _TEXT
    return prod(map(int, shape)) if kind in ("double", "single") or "int" in kind else _NO_NUMBERS


def read_npz(stream: BinaryIO, variable: str | None) -> Capture:
    """Read an archive from numpy.savez. Only the wanted entries are loaded; none is unpickled."""
    content = io.BytesIO(whole(stream))
    with foreign_errors("", "a damaged .npz file"), zipfile.ZipFile(content) as archive:
        entries = {entry.filename.removesuffix(".npy"): entry for entry in archive.infolist()}
        contents = {name: _numpy_content(archive.open(entry)) for name, entry in entries.items()}

        def load(names: list[str]) -> Arrays:
            require_few(sum(entries[name].file_size for name in names) // _MOST_BYTES_A_SAMPLE)
            _require_few_numbers(names, contents)
            return {n: npy.read_array(archive.open(entries[n]), allow_pickle=False) for n in names}

        return _read_variables(contents, load, variable)


def _numpy_content(entry: IO[bytes]) -> int | str:
    """Read only the header of an archive's entry."""
    start = entry.read(npy.MAGIC_LEN)
    if not start.startswith(arrays.MAGIC):
        return _NO_NUMBERS
    is_first_version = start[len(arrays.MAGIC)] == 1
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, dtype = read_header(entry)
    if dtype.hasobject:
        return "holds Python objects, which are never unpickled"
    return _content(prod(shape), dtype)


def _content(size: int, dtype: np.dtype[Any]) -> int | str:
    if dtype.kind in "USMm":
        return _TEXT
    return size if dtype.kind in "iufc" else _NO_NUMBERS


def _require_few_numbers(names: list[str], contents: Contents) -> None:
    sizes = (size for name in names if isinstance(size := contents[name], int))
    require_few(max(sizes, default=0) // 2)


def read_fields(records: NDArray[Any], variable: str | None) -> Capture:
    """Read an array of records, whose fields stand for variables."""
    fields = {name: records[name] for name in records.dtype.names or ()}
    contents = {name: _content(field.size, field.dtype) for name, field in fields.items()}
    require_few(records.size)
    return _read_variables(contents, lambda names: {n: fields[n] for n in names}, variable)


def _read_variables(
    contents: Contents, load: Callable[[list[str]], Arrays], variable: str | None
) -> Capture:
    """Load the variables that may be the samples or their rate, and choose among them."""
    named = split_variable(variable)
    sizes = {name: size for name, size in contents.items() if isinstance(size, int)}
    vectors = [name for name in named or sizes if sizes.get(name, 0) > 1]
    rate_names = [name for name in sizes if name.lower() in _RATE_NAMES and sizes[name] == 1]
    found = load([*vectors, *rate_names])
    candidates = {name: found[name] for name in vectors}
    chosen = _names_of_the_samples(named, candidates, contents)
    capture = _capture_of(chosen, found)
    length = len(capture.samples)
    clocks = []
    # A matrix with more numbers than I and Q has had its own clock applied.
    if found[chosen[0]].size <= 2 * length:
        beside = {**_unloaded_times(contents, found, load, length), **candidates}
        clocks = _clocks({name: x for name, x in beside.items() if name not in chosen}, length)
        capture = with_clocks(capture, clocks, sample_place)
    capture = _naming_the_unread(capture, chosen, clocks, candidates)
    if not named:
        capture = _naming_the_unreadable(capture, contents)
    rates = {found[name].item() for name in rate_names}
    rate = hertz(*rates) if len(rates) == 1 else None
    return replace(
        capture,
        rate=rate,
        notes=(f"the samples were read from {' and '.join(chosen)}", *capture.notes),
        duration=None if rate else capture.duration,
    )


def _names_of_the_samples(named: list[str], candidates: Arrays, contents: Contents) -> list[str]:
    """Return the variable that holds the samples, or the two that hold I and Q."""
    if len(named) == 2 and _may_be_a_pair(list(candidates.values())):
        # Half of a pair must never pass for a real signal.
        _require_vectors(named, contents)
        return named
    if not candidates:
        _require_vectors(named, contents)
    return _only_capture(candidates, contents)


def _naming_the_unread(
    capture: Capture, chosen: list[str], clocks: list[Clock], candidates: Arrays
) -> Capture:
    """Add a doubt for the arrays that might have been the capture, and were not used."""
    mentioned = [*chosen, *(clock.name for clock in clocks if clock.tells_order)]
    rival = _i_and_q(candidates)
    if rival and set(rival) != set(chosen) and not _is_same_signal(chosen, rival, candidates):
        mentioned += rival
        capture = capture.doubting(
            f"{' and '.join(rival)} hold another signal than {chosen[0]}; "
            f"if they are the capture, give --variable {','.join(rival)}"
        )
    if others := [name for name in candidates if name not in mentioned]:
        capture = capture.doubting(f"{_listed(others)} went unread; --variable names the samples")
    return capture


def _naming_the_unreadable(capture: Capture, contents: Contents) -> Capture:
    """Add a doubt for structs, cells and Python objects: the real capture may be inside one."""
    closed = [name for name, why in contents.items() if isinstance(why, str) and why != _TEXT]
    if not closed:
        return capture
    return capture.doubting(
        f"{_listed(closed)} cannot be read; if the capture is in there, save it as a plain array"
    )


def _unloaded_times(
    contents: Contents, found: Arrays, load: Callable[[list[str]], Arrays], length: int
) -> Arrays:
    """Load what else is named like a time. What cannot be loaded does not spoil the capture."""
    times: dict[str, NDArray[Any]] = {}
    for name, content in contents.items():
        if name not in found and content in (length, _TEXT) and may_be_time(name):
            with suppress(CRTError), foreign_errors(name, "it cannot be loaded"):
                times.update(load([name]))
    return times


def _clocks(beside: Arrays, length: int) -> list[Clock]:
    """Return the real vectors that have a value for each sample."""
    clocks = []
    for name, values in beside.items():
        if values.size == length and _is_real_vector(values):
            # Months are no number of seconds, and bytes may be no text.
            with suppress(TypeError, ValueError):
                clocks.append(_clock(name, values.ravel()))
    return clocks


def _clock(name: str, values: NDArray[Any]) -> Clock:
    if values.dtype.kind in "Mm":
        return stamped(name, (values - values[0]) / np.timedelta64(1, "s"))
    if values.dtype.kind in "US":
        return stamped(name, np.array([seconds_of(stamp) for stamp in values.astype(str)]))
    return named_clock(name, name, values)


def _may_be_a_pair(found: list[NDArray[Any]]) -> bool:
    """Two names are I and Q, unless they are alternatives: a whole capture in each file."""
    if len(found) == 2:
        return all(array.dtype.kind != "c" for array in found)
    return all(map(_is_real_vector, found))


def _require_vectors(names: Iterable[str], contents: Contents) -> None:
    for name in names:
        if name not in contents:
            present = _listed(contents) or "none"
            raise InvalidInputError(f"it has no variable {shorten(name)!r}; it has {present}")
        if isinstance(content := contents[name], str):
            raise InvalidInputError(f"{name} {content}")
        if content < 2:
            raise InvalidInputError(f"{name} has too few numbers to be the samples")


def _only_capture(candidates: Arrays, contents: Contents) -> list[str]:
    """Return the one plausible capture, and refuse a file that has none or several."""
    complex_names = [name for name, array in candidates.items() if array.dtype.kind == "c"]
    options = [[name] for name in complex_names]
    # A complex array comes before real ones, unless its name says that it is no capture.
    if all(map(is_oscillator, complex_names)):
        lengths = {candidates[name].size for name in complex_names}
        options += [
            option
            for option in _real_captures(candidates)
            if not lengths or len(option) == 2 or candidates[option[0]].size in lengths
        ]
    if not options:
        contents = {**contents, **dict.fromkeys(candidates, "is a clock")}
        reasons = [f"{name} {why}" for name, why in contents.items() if isinstance(why, str)]
        raise InvalidInputError(shorten("; ".join(["it has no array of samples", *reasons]), 400))
    if not all(_is_same_signal(options[0], other, candidates) for other in options[1:]):
        choices = shorten(" or ".join(",".join(option) for option in options), 200)
        raise InvalidInputError(
            f"it is ambiguous, as the capture could be {choices}; {_HOW_TO_NAME}"
        )
    return options[0]


def _real_captures(candidates: Arrays) -> list[list[str]]:
    """Return I and Q; or else the pairs with other names for them; or else all but the clocks."""
    if pair := _i_and_q(candidates):
        return [pair]
    vectors = [name for name, array in candidates.items() if _is_real_vector(array)]
    if named_pairs := pairs(vectors):
        return [[vectors[i], vectors[q]] for i, q in named_pairs]
    clocks = [name for name in vectors if is_ramp(candidates[name].ravel())]
    reals = [name for name, array in candidates.items() if array.dtype.kind != "c"]
    return [[name] for name in reals if name not in clocks]


def _i_and_q(candidates: Arrays) -> list[str]:
    """Return the real arrays that are named just I and Q, if both are there."""
    reals = {name for name, x in candidates.items() if x.dtype.kind != "c"}
    spellings = (["I", "Q"], ["i", "q"], ["I", "q"], ["i", "Q"])
    pair = next((pair for pair in spellings if reals.issuperset(pair)), [])
    has_complex = any(x.dtype.kind == "c" for x in candidates.values())
    # Beside a complex array, matrices named I and Q are something else.
    if has_complex and not all(_is_real_vector(candidates[name]) for name in pair):
        return []
    return pair


def _is_same_signal(first: list[str], second: list[str], found: Arrays) -> bool:
    """Say whether they differ only by a gain and an offset, as a workspace's I, Q and I + jQ do."""
    try:
        one, other = (_capture_of(names, found).samples for names in (first, second))
    except InvalidInputError:
        return False
    if len(one) != len(other):
        return False
    with np.errstate(all="ignore"):
        return np.array_equal(one, other) or bool(abs(np.corrcoef(one, other)[0, 1]) > 1 - 1e-9)


def _capture_of(names: list[str], found: Arrays) -> Capture:
    if len(names) == 1:
        return from_array(found[names[0]])
    if found[names[0]].size != found[names[1]].size:
        raise InvalidInputError(f"{' and '.join(names)} differ in length")
    table = np.column_stack([found[name].ravel() for name in names])
    for index in clock_columns(table):
        if names[index].lower() not in ("i", "q"):
            raise InvalidInputError(f"{names[index]} is a clock; name only the samples")
    return Capture(from_pairs(table))


def _is_real_vector(array: NDArray[Any]) -> bool:
    return array.dtype.kind != "c" and array.size == max(array.shape)


def _listed(names: Iterable[str]) -> str:
    return shorten(", ".join(sorted(names)), 200)
