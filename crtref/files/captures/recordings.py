"""The formats that radios write: raw samples, I/Q WAV, and SigMF."""

import io
import struct
import tarfile
import warnings
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from crtref.core.digits import Rational, shorten
from crtref.core.errors import InvalidInputError, LimitExceededError
from crtref.core.extras import require
from crtref.core.floats import read_setting
from crtref.core.limits import MAX_SAMPLES
from crtref.files.captures.samples import (
    Capture,
    from_array,
    from_pairs,
    require_few,
)
from crtref.files.text import foreign_errors

RAW_TYPES = {"cf32": "<f4", "cs16": "<i2", "cs8": "i1", "cu8": "u1"}

_MOST_BYTES = 64 * MAX_SAMPLES
_MOST_CHUNKS = 1 << 18
# A recorder that writes to a pipe cannot go back to fill in a size, and puts 0 or at least this.
_UNKNOWN_SIZE = 0x7FFF0000
_TAGS = (b"TAG", b"ID3", b"APET")


def read_raw(stream: BinaryIO, kind: str) -> Capture:
    """Read little-endian pairs of I and Q."""
    part, content = np.dtype(RAW_TYPES[kind]), whole(stream)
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
        rate, frames = wavfile.read(io.BytesIO(_with_one_data_chunk(whole(stream))))
    if frames.ndim == 1:
        zero = 128.0 if frames.dtype == np.uint8 else 0.0
        return replace(from_array(frames - zero), rate=int(rate))
    if frames.shape[1] != 2:
        raise InvalidInputError(f"it has {frames.shape[1]} channels, where I and Q are expected")
    return Capture(_centred(frames), int(rate), notes=("its channels were taken as I, then Q",))


def _with_one_data_chunk(content: bytes) -> bytes:
    """Join the samples. A KiwiSDR writes them in many chunks, and WAV libraries keep just one."""
    if content.startswith(b"RF64"):
        return content
    order = ">" if content.startswith(b"RIFX") else "<"
    (stated,) = struct.unpack_from(f"{order}I", content, 4)
    if len(content) < stated < _UNKNOWN_SIZE:
        raise ValueError("it is shorter than its header says")
    position, header, blocks = 12, b"", list[bytes]()
    for _ in range(_MOST_CHUNKS):
        is_tag = position >= stated + 8 and content.startswith(_TAGS, position)
        if len(content) - position < 8 or is_tag:
            break
        name, size = struct.unpack_from(f"{order}4sI", content, position)
        left = len(content) - position - 8
        if name == b"data" and not blocks and not 0 < size < _UNKNOWN_SIZE:
            size = left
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
    body = b"WAVE" + header + b"data" + struct.pack(f"{order}I", len(data)) + data
    return content[:4] + struct.pack(f"{order}I", len(body)) + body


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
        if path.suffix.lower() == ".sigmf":
            _require_one_recording(path)
        recording = sigmf.fromfile(str(path), skip_checksum=True)
        facts, segments = recording.get_global_info(), recording.get_captures()
        channels, kind = facts.get("core:num_channels", 1), facts["core:datatype"]
        if channels != 1:
            what = "complex" if kind.startswith("c") else "real-valued"
            raise InvalidInputError(f"it has {channels} {what} channels, where one is expected")
        if len(segments) > 1:
            raise InvalidInputError(
                f"it has {len(segments)} capture segments; one unbroken is needed"
            )
        skipped = sum(segment.get("core:header_bytes", 0) for segment in segments)
        if skipped and skipped != recording.data_offset:
            raise InvalidInputError(f"its data start with a header of {skipped} bytes; remove it")
        require_few(recording.sample_count)
        if "core:sha512" in facts:
            recording.set_global_field("core:sha512", facts["core:sha512"].lower())
            recording.calculate_hash()
        samples = from_array(np.asarray(recording.read_samples())).samples
        # The library forgets that annotations count from the recording's offset.
        ends = (
            a["core:sample_start"] + a.get("core:sample_count", 0)
            for a in recording.get_annotations()
        )
        is_whole = max(ends, default=0) - facts.get("core:offset", 0) <= len(samples)
        problems = [str(doubt.message) for doubt in doubts if doubt.category is UserWarning]
        if problems := [text for text in problems if not (is_whole and "annotation" in text)]:
            raise ValueError(problems[0])
        centre = segments[0].get("core:frequency") if segments else None
        return Capture(samples, hertz(facts.get("core:sample_rate")), hertz(centre))


def _require_one_recording(path: Path) -> None:
    with tarfile.open(path) as archive:
        names = [name for name in archive.getnames() if name.endswith(".sigmf-meta")]
    if len(names) > 1:
        raise InvalidInputError(
            f"it holds {len(names)} recordings; unpack it with tar, and give one of "
            f"{shorten(', '.join(names))}"
        )


def hertz(value: object) -> Rational | None:
    """Read a rate or a frequency that a file may state."""
    return None if value is None else read_setting(value, "its rate or frequency").value


def _centred(pairs: np.ndarray) -> np.ndarray:
    """Unsigned bytes have their zero in the middle."""
    samples = from_pairs(pairs)
    return samples - (127.5 + 127.5j) if pairs.dtype == np.uint8 else samples


def whole(stream: BinaryIO) -> bytes:
    """Read a capture's file, up to the limit."""
    if len(content := stream.read(_MOST_BYTES + 1)) > _MOST_BYTES:
        raise LimitExceededError(f"limited to {MAX_SAMPLES:,} samples and {_MOST_BYTES:,} bytes")
    return content
