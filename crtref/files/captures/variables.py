"""Captures among named variables: MATLAB's .mat, and NumPy's .npz."""

import io
import warnings
import zipfile
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np

from crtref.core.errors import InvalidInputError
from crtref.core.extras import require
from crtref.files.captures.recordings import hertz, whole
from crtref.files.captures.samples import Capture, from_array, from_pairs, require_few
from crtref.files.text import foreign_errors

_RATE_NAMES = ("fs", "rate", "sample_rate", "samplerate", "samp_rate", "sampling_rate")
_MOST_BYTES_A_SAMPLE = 32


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
        plain = {
            name: int(np.prod(shape, dtype=object))
            for name, shape, kind in listed
            if kind in ("double", "single") or "int" in kind
        }
        structs = [name for name, _, kind in listed if kind == "struct"]
        if structs and max(plain.values(), default=0) < 2:
            raise InvalidInputError(
                f"{structs[0]} is a struct; save its fields, with save(file, '-struct', name)"
            )
        wanted = [name for name, size in plain.items() if _is_named(name, variable) or size == 1]
        require_few(max((plain[name] for name in wanted), default=0) // 2)
        loaded = loadmat(io.BytesIO(content), variable_names=wanted)
        return _chosen({name: np.asarray(loaded[name]) for name in wanted}, sorted(plain), variable)


def read_npz(stream: BinaryIO, variable: str | None) -> Capture:
    """Read an archive from numpy.savez."""
    content = io.BytesIO(whole(stream))
    with foreign_errors("", "a damaged .npz file, or one that does not hold numbers"):
        parts = zipfile.ZipFile(content).infolist()
        require_few(sum(part.file_size for part in parts) // _MOST_BYTES_A_SAMPLE)
        content.seek(0)
        with np.load(content, allow_pickle=False) as archive:
            found = {name: x for name, x in archive.items() if x.dtype.kind in "iufc"}
        return _chosen(found, sorted(found), variable)


def _is_named(name: str, variable: str | None) -> bool:
    return variable is None or name in variable.split(",")


def _chosen(found: Mapping[str, Any], names: list[str], variable: str | None) -> Capture:
    """Take the one complex vector or pair of I and Q, else the one vector; and a rate like `fs`."""
    vectors = {name: x for name, x in found.items() if x.size > 1 and _is_named(name, variable)}
    reals = {name.lower(): name for name, x in vectors.items() if x.dtype.kind != "c"}
    options = [[name] for name, x in vectors.items() if x.dtype.kind == "c"]
    if variable and len(pair := variable.split(",")) == 2 and set(pair) == set(reals.values()):
        options.append(pair)
    elif {"i", "q"} <= reals.keys():
        options.append([reals["i"], reals["q"]])
    if len(options := options or [[name] for name in vectors]) != 1:
        raise InvalidInputError(
            "name the samples with --variable NAME, or --variable I,Q; "
            f"it has {', '.join(names) or 'no arrays'}"
        )
    parts = [vectors[name] for name in options[0]]
    if len({part.size for part in parts}) > 1:
        raise InvalidInputError(f"{' and '.join(options[0])} differ in length")
    if len(parts) == 1:
        capture = from_array(parts[0])
    else:
        capture = Capture(from_pairs(np.column_stack([part.ravel() for part in parts])))
    rates = {x.item() for name, x in found.items() if name.lower() in _RATE_NAMES and x.size == 1}
    return replace(
        capture,
        rate=hertz(*rates) if len(rates) == 1 else None,
        notes=(f"the samples were read from {' and '.join(options[0])}", *capture.notes),
    )
