"""Captures among named variables: MATLAB's .mat, NumPy's .npz, and the fields of a .npy."""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from math import prod
from typing import IO, Any, BinaryIO

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from crtref.core.digits import shorten
from crtref.core.errors import InvalidInputError
from crtref.core.extras import require
from crtref.files import arrays
from crtref.files.captures.clocks import clock_columns, is_ramp
from crtref.files.captures.recordings import hertz, whole
from crtref.files.captures.samples import Capture, from_array, from_pairs, require_few
from crtref.files.text import foreign_errors

Arrays = Mapping[str, NDArray[Any]]
Contents = Mapping[str, int | str]
"""For each variable: how many numbers it holds, or else why it is not read."""

_RATE_NAMES = ("fs", "rate", "sample_rate", "samplerate", "samp_rate", "sampling_rate")
_OTHER_PAIRS = (("re", "im"), ("real", "imag"))
_MOST_BYTES_A_SAMPLE = 32
_NO_NUMBERS = "does not hold numbers"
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
            require_few(max((int(contents[name]) for name in names), default=0) // 2)
            loaded = loadmat(io.BytesIO(content), variable_names=names)
            return {name: np.asarray(loaded[name]) for name in names}

        return _read_variables(contents, load, variable)


def _matlab_content(name: str, shape: Sequence[int], kind: str) -> int | str:
    if kind == "struct":
        return f"is a struct; save its fields, with save(file, '-struct', '{name}')"
    return prod(map(int, shape)) if kind in ("double", "single") or "int" in kind else _NO_NUMBERS


def read_npz(stream: BinaryIO, variable: str | None) -> Capture:
    """Read an archive from numpy.savez. Only the wanted entries are loaded; none is unpickled."""
    content = io.BytesIO(whole(stream))
    with foreign_errors("", "a damaged .npz file"), zipfile.ZipFile(content) as archive:
        entries = {entry.filename.removesuffix(".npy"): entry for entry in archive.infolist()}
        contents = {name: _numpy_content(archive.open(entry)) for name, entry in entries.items()}

        def load(names: list[str]) -> Arrays:
            require_few(sum(entries[name].file_size for name in names) // _MOST_BYTES_A_SAMPLE)
            require_few(max((int(contents[name]) for name in names), default=0) // 2)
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
    return prod(shape) if dtype.kind in "iufc" else _NO_NUMBERS


def read_fields(records: NDArray[Any], variable: str | None) -> Capture:
    """Read an array of records, whose fields stand for variables."""
    fields = {name: records[name] for name in records.dtype.names or ()}
    contents = {n: x.size if x.dtype.kind in "iufc" else _NO_NUMBERS for n, x in fields.items()}
    require_few(records.size)
    return _read_variables(contents, lambda names: {n: fields[n] for n in names}, variable)


def _read_variables(
    contents: Contents, load: Callable[[list[str]], Arrays], variable: str | None
) -> Capture:
    """Load the variables that may be the samples or their rate, and choose among them."""
    named = [name.strip() for name in variable.split(",")] if variable else []
    sizes = {name: size for name, size in contents.items() if isinstance(size, int)}
    vectors = [name for name in named or sizes if sizes.get(name, 0) > 1]
    rate_names = [name for name in sizes if name.lower() in _RATE_NAMES and sizes[name] == 1]
    found = load([*vectors, *rate_names])
    candidates = {name: found[name] for name in vectors}
    if len(named) == 2 and _may_be_a_pair(list(candidates.values())):
        # Half of a pair must never pass for a real signal.
        _require_vectors(named, contents)
        chosen = named
    else:
        _require_vectors([] if candidates else named, contents)
        chosen = _only_capture(candidates, contents)
    capture = _capture_of(chosen, found)
    note = f"the samples were read from {' and '.join(chosen)}"
    if others := [name for name in candidates if name not in chosen]:
        doubt = f"{_listed(others)} went unread; --variable names the samples"
        capture = replace(capture, doubt=doubt)
    rates = {found[name].item() for name in rate_names}
    rate = hertz(*rates) if len(rates) == 1 else None
    duration = None if rate else capture.duration
    return replace(capture, rate=rate, notes=(note, *capture.notes), duration=duration)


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
    """Take the one complex array or pair of I and Q, or else the one array that is no clock."""
    options = [[name] for name, x in candidates.items() if x.dtype.kind == "c"]
    reals = {name.lower(): name for name, x in candidates.items() if x.dtype.kind != "c"}
    if {"i", "q"} <= reals.keys():
        pair = [reals["i"], reals["q"]]
        # Beside a complex array, matrices named I and Q are something else.
        if not options or all(_is_real_vector(candidates[name]) for name in pair):
            options.append(pair)
    if not options:
        options = [[reals[a], reals[b]] for a, b in _OTHER_PAIRS if {a, b} <= reals.keys()]
    if not options:
        clocks = [n for n, x in candidates.items() if _is_real_vector(x) and is_ramp(x.ravel())]
        options = [[name] for name in candidates if name not in clocks]
        contents = {**contents, **dict.fromkeys(clocks, "is a clock")}
    if not options:
        reasons = [f"{name} {why}" for name, why in contents.items() if isinstance(why, str)]
        raise InvalidInputError(shorten("; ".join(["it has no array of samples", *reasons]), 400))
    if not all(_is_same_signal(options[0], other, candidates) for other in options[1:]):
        choices = shorten(" or ".join(",".join(option) for option in options), 200)
        raise InvalidInputError(
            f"it is ambiguous, as the capture could be {choices}; {_HOW_TO_NAME}"
        )
    return options[0]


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
    pairs = np.column_stack([found[name].ravel() for name in names])
    for index in clock_columns(pairs):
        if names[index].lower() not in ("i", "q"):
            raise InvalidInputError(f"{names[index]} is a clock; name only the samples")
    return Capture(from_pairs(pairs))


def _is_real_vector(array: NDArray[Any]) -> bool:
    return array.dtype.kind != "c" and array.size == max(array.shape)


def _listed(names: Iterable[str]) -> str:
    return shorten(", ".join(sorted(names)), 200)
