"""The formats that radios write: raw samples, I/Q WAV, SigMF and MATLAB's .mat."""

import io
import struct
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from crtref.core.digits import Rational
from crtref.core.errors import InvalidInputError, LimitExceededError
from crtref.core.extras import require
from crtref.core.floats import read_setting
from crtref.core.limits import MAX_SAMPLES
from crtref.files.captures.samples import (
    Capture,
    from_array,
    from_pairs,
    real_valued,
    require_few,
)
from crtref.files.text import foreign_errors

RAW_TYPES = {"cf32": "<f4", "cs16": "<i2", "cs8": "i1", "cu8": "u1"}

_MOST_BYTES = 64 * MAX_SAMPLES
_MOST_CHUNKS = 1 << 18
_RATE_NAMES = ("fs", "rate", "sample_rate", "samplerate", "samp_rate", "sampling_rate")
_UNKNOWN_SIZE = (0, 0xFFFFFFFF, 0x7FFFFFFF)


def read_raw(stream: BinaryIO, kind: str) -> Capture:
    """Read little-endian pairs of I and Q."""
    part, content = np.dtype(RAW_TYPES[kind]), _whole(stream)
    if len(content) % (2 * part.itemsize):
        raise InvalidInputError(f"{len(content):,} bytes are not a whole number of {kind} samples")
    return Capture(
        _centred(np.frombuffer(content, part).reshape(-1, 2)), notes=(f"it was read as raw {kind}",)
    )


def read_wav(stream: BinaryIO) -> Capture:
    """Read I from the left channel and Q from the right."""
    require("scipy")
    from scipy.io import wavfile

    with foreign_errors("", "a damaged WAV file"), warnings.catch_warnings(action="error"):
        warnings.filterwarnings("ignore", "Chunk .non-data. not understood")
        rate, frames = wavfile.read(io.BytesIO(_with_one_data_chunk(_whole(stream))))
    if frames.ndim == 1:
        raise real_valued("its one channel")
    if frames.shape[1] != 2:
        raise InvalidInputError(f"it has {frames.shape[1]} channels, where I and Q are expected")
    return Capture(_centred(frames), int(rate), notes=("its channels were taken as I, then Q",))


def _with_one_data_chunk(content: bytes) -> bytes:
    """Join the samples. A KiwiSDR writes them in many chunks, and WAV libraries keep just one."""
    if content.startswith(b"RF64"):
        return content
    if (size := int.from_bytes(content[4:8], "little")) > len(content) and size < min(
        _UNKNOWN_SIZE[1:]
    ):
        raise ValueError("it is shorter than its header says")
    position, header, blocks = 12, b"", list[bytes]()
    for _ in range(_MOST_CHUNKS):
        if len(content) - position < 8:
            break
        name, size = struct.unpack_from("<4sI", content, position)
        left = len(content) - position - 8
        # A recorder that writes to a pipe cannot go back to fill in the size.
        size = left if name == b"data" and size in _UNKNOWN_SIZE and not blocks else size
        if size > left:
            raise ValueError("it ends in the middle of a chunk")
        if name == b"fmt ":
            header = content[position : position + 8 + size + size % 2]
        elif name == b"data":
            blocks.append(content[position + 8 : position + 8 + size])
        position += 8 + size + size % 2
    else:
        raise ValueError("it has too many chunks")
    if not header or not blocks:
        raise ValueError("it has no format or no samples")
    data = b"".join(blocks)
    body = b"WAVE" + header + b"data" + struct.pack("<I", len(data)) + data
    return b"RIFF" + struct.pack("<I", len(body)) + body


def read_sigmf(path: Path) -> Capture:
    """Read a recording by either of its two files, or from an archive."""
    require("sigmf")
    import sigmf

    path.stat()
    with (
        foreign_errors("", "a damaged SigMF recording"),
        warnings.catch_warnings(record=True) as doubts,
    ):
        warnings.simplefilter("always", UserWarning)
        recording = sigmf.fromfile(str(path), skip_checksum=True)
        facts, segments = recording.get_global_info(), recording.get_captures()
        channels, kind = facts.get("core:num_channels", 1), facts["core:datatype"]
        if not kind.startswith("c"):
            raise real_valued(f"its data, {channels} channel{'s' * (channels != 1)} of {kind},")
        if channels != 1:
            raise InvalidInputError(f"it has {channels} channels, where one is expected")
        if len(segments) > 1:
            raise InvalidInputError(
                f"it has {len(segments)} capture segments; one unbroken is needed"
            )
        require_few(recording.sample_count)
        if "core:sha512" in facts:
            recording.calculate_hash()
        samples = np.asarray(recording.read_samples(), dtype=np.complex128)
        if problems := [doubt.message for doubt in doubts if doubt.category is UserWarning]:
            raise ValueError(problems[0])
        centre = segments[0].get("core:frequency") if segments else None
        return Capture(samples, _hertz(facts.get("core:sample_rate")), _hertz(centre))


def read_mat(stream: BinaryIO, variable: str | None) -> Capture:
    """Read the one complex vector, or I and Q, or the named variable; and a rate such as `fs`."""
    require("scipy")
    from scipy.io import loadmat, whosmat

    content = _whole(stream)
    if content.startswith(b"MATLAB 7.3"):
        raise InvalidInputError("version 7.3 of .mat is not read; save it with the option -v7")
    with foreign_errors("", "a damaged .mat file"), warnings.catch_warnings(action="error"):
        plain = {
            name: int(np.prod(shape, dtype=object))
            for name, shape, kind in whosmat(io.BytesIO(content))
            if kind in ("double", "single") or "int" in kind
        }
        wanted = [name for name, size in plain.items() if variable in (None, name) or size == 1]
        require_few(max((plain[name] for name in wanted), default=0) // 2)
        loaded = loadmat(io.BytesIO(content), variable_names=wanted)
        found = {name: np.asarray(loaded[name]) for name in wanted}
        rates = [
            x.item() for name, x in found.items() if name.lower() in _RATE_NAMES and x.size == 1
        ]
        vectors = {name: x for name, x in found.items() if x.size > 1}
        capture = _chosen(vectors, sorted(plain))
        return replace(capture, rate=_hertz(rates[0]) if len(set(rates)) == 1 else None)


def _chosen(vectors: dict[str, Any], names: list[str]) -> Capture:
    parts = {name.lower(): x.ravel() for name, x in vectors.items() if x.dtype.kind != "c"}
    options = [x for x in vectors.values() if x.dtype.kind == "c"]
    if not options and {"i", "q"} <= parts.keys():
        return Capture(from_pairs(np.column_stack([parts["i"], parts["q"]])))
    if len(options := options or list(vectors.values())) != 1:
        raise InvalidInputError(
            f"name the samples with --variable; it has {', '.join(names) or 'no arrays'}"
        )
    return from_array(options[0])


def _hertz(value: object) -> Rational | None:
    return None if value is None else read_setting(value, "its rate or frequency").value


def _centred(pairs: np.ndarray) -> np.ndarray:
    """Unsigned bytes have their zero in the middle."""
    return from_pairs(pairs) - (127.5 + 127.5j) * (pairs.dtype == np.uint8)


def _whole(stream: BinaryIO) -> bytes:
    if len(content := stream.read(_MOST_BYTES + 1)) > _MOST_BYTES:
        raise LimitExceededError(f"limited to {MAX_SAMPLES:,} samples and {_MOST_BYTES:,} bytes")
    return content
