"""A capture from any file: which reader it needs, and what every capture must be."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from crtref.core.digits import parse_number
from crtref.core.errors import CRTError, InvalidInputError
from crtref.files import arrays
from crtref.files.captures import recordings, variables
from crtref.files.captures.clocks import is_ramp
from crtref.files.captures.sample_tables import read_sample_table
from crtref.files.captures.samples import Capture, from_array, require_few_in_all
from crtref.files.rows import read_sheet
from crtref.files.text import open_bytes, peek

_RAW_ENDINGS = {
    **dict.fromkeys(("cf32", "fc32", "cfile", "c64", "complex64", "complex"), "cf32"),
    **dict.fromkeys(("cs16", "sc16", "ci16"), "cs16"),
    **dict.fromkeys(("cs8", "sc8", "ci8"), "cs8"),
    "cu8": "cu8",
}
# As rtl_433 names its files: 250k, 250ksps or 2.4Msps. A bare M is the centre frequency.
_RATE_IN_NAME = re.compile(r"(?:^|[_-])([0-9]+(?:\.[0-9]+)?)(k|ksps|msps|sps)(?=$|[_-])", re.I)
_PACKED = (b"\x1f\x8b", b"\xfd7zXZ", b"BZh")
_RATE_UNITS = {"k": 1000, "ksps": 1000, "msps": 10**6, "sps": 1}


def read_captures(
    paths: Sequence[Path], mark: str | None, raw_format: str | None, variable: str | None
) -> list[tuple[str, Capture]]:
    """Read files by name. A SigMF recording is read once, even if both its files are named."""
    captures: list[tuple[str, Capture]] = []
    for path in paths:
        if path.suffix != ".sigmf-data" or path.with_suffix(".sigmf-meta") not in paths:
            capture = read_capture(path, mark, raw_format, variable)
            earlier = sum(len(other.samples) for _, other in captures)
            require_few_in_all(len(capture.samples), earlier, str(path))
            captures.append((str(path), capture))
    return captures


def read_capture(
    path: Path, mark: str | None = None, raw_format: str | None = None, variable: str | None = None
) -> Capture:
    """Read samples, and their rate if the file has it. Every refusal names the file."""
    try:
        capture = _read(path, mark, raw_format, variable)
        if not (finite := np.isfinite(capture.samples)).all():
            raise InvalidInputError(f"sample {np.argmin(finite) + 1} is NaN or infinite")
        if capture.samples.dtype.kind == "f" and is_ramp(capture.samples):
            raise InvalidInputError("its values lie on a straight line: a clock, and no samples")
        return capture
    except CRTError as error:
        raise type(error)(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None


def _read(path: Path, mark: str | None, raw_format: str | None, variable: str | None) -> Capture:
    ending = path.suffix.lower().removeprefix(".")
    if ending.startswith("sigmf") and not raw_format:
        return recordings.read_sigmf(path)
    with open_bytes(path) as opened:
        head, stream = peek(opened)
        if head.startswith(arrays.MAGIC):
            return _read_npy(path, stream, variable)
        if head[:4] in (b"RIFF", b"RIFX", b"RF64") and head[8:12] == b"WAVE":
            return recordings.read_wav(stream)
        if head.startswith(b"MATLAB") or ending == "mat":
            return variables.read_mat(stream, variable)
        if ending == "npz" or (head.startswith(b"PK") and b".npy" in head):
            return variables.read_npz(stream, variable)
        if head.startswith(_PACKED) and ending in ("gz", "xz", "bz2"):
            raise InvalidInputError("it is compressed; unpack it first")
        if kind := raw_format or _RAW_ENDINGS.get(ending):
            return _with_rate_in_name(recordings.read_raw(stream, kind), path)
        if ending in ("npy", "wav"):
            raise InvalidInputError(
                f"a damaged .{ending} file: its first bytes are not that format's"
            )
        if _is_binary(head):
            raise InvalidInputError(
                "a binary file of an unknown format; for raw samples, give --format"
            )
        return read_sample_table(read_sheet(stream, str(path), mark), mark)


def _read_npy(path: Path, stream: BinaryIO, variable: str | None) -> Capture:
    array, has_more = arrays.load_npy(path, stream)
    capture = variables.read_fields(array, variable) if array.dtype.names else from_array(array)
    if has_more:
        return capture.doubting(f"{arrays.SEVERAL}, and only the first was read")
    return capture


def _is_binary(head: bytes) -> bool:
    controls = sum(0 < byte < 32 and byte not in b"\t\n\r\x1a\x1b" for byte in head)
    return not head.startswith((b"PK\x03\x04", b"\xff\xfe", b"\xfe\xff")) and controls > 2


def _with_rate_in_name(capture: Capture, path: Path) -> Capture:
    if (found := _RATE_IN_NAME.search(path.stem)) is None:
        return capture
    rate = parse_number(found[1], "rate") * _RATE_UNITS[found[2].lower()]
    return replace(
        capture, rate=rate, notes=(*capture.notes, f"its name gives the rate, {found[1]}{found[2]}")
    )
