"""Captures as other programs write them: read, or refused for the true cause."""

import gzip
import hashlib
import io
import json
import struct
import tarfile

import numpy as np
import pytest
from scipy.io import savemat

from crtref import InvalidInputError
from crtref.applications.waveforms.files import recover_from_files
from crtref.files.captures.formats import read_capture

PAIRS = np.random.default_rng(0).integers(-100, 100, (60, 2))
SIGNAL = PAIRS @ [1, 1j]


def wav(order="<", size=None, tail=b""):
    data = PAIRS.astype(f"{order}i2").tobytes()
    body = b"WAVEfmt " + struct.pack(f"{order}IHHIIHH", 16, 1, 2, 60, 240, 4, 16)
    body += b"data" + struct.pack(f"{order}I", size or len(data)) + data
    stated = struct.pack(f"{order}I", size + 36 if size else len(body))
    return (b"RIFF" if order == "<" else b"RIFX") + stated + body + tail


def rf64(path):
    plain = wav(size=2**32 - 37)
    sizes = b"ds64" + struct.pack("<IQQQI", 28, len(plain) + 28, 240, 60, 0)
    path.write_bytes(
        b"RF64" + b"\xff" * 4 + b"WAVE" + sizes + plain[12:40] + b"\xff" * 4 + plain[44:]
    )


def sigmf(path, facts=(), capture=(), annotations=(), header=b""):
    path.with_suffix(".sigmf-data").write_bytes(header + SIGNAL.astype("<c8").tobytes())
    known = {"core:datatype": "cf32_le", "core:sample_rate": 60, "core:version": "1.2.0"}
    segment = {"core:sample_start": 0, **dict(capture)}
    meta = {"global": known | dict(facts), "captures": [segment], "annotations": list(annotations)}
    path.write_text(json.dumps(meta))


def archive(path):
    with tarfile.open(path, "w") as packed:
        for name in "ab":
            sigmf(meta := path.with_name(f"{name}.sigmf-meta"))
            for part in (meta, meta.with_suffix(".sigmf-data")):
                packed.add(part, f"{name}/{part.name}")


def labview(path):
    rows = "".join(f"{n / 60:.6f}\t{i}\t{q}\n" for n, (i, q) in enumerate(PAIRS))
    path.write_text(f"Samples\t60\t60\t\n***End_of_Header***\nX_Value\tI\tQ\tComment\n{rows}")


SHA = hashlib.sha512(SIGNAL.astype("<c8").tobytes()).hexdigest()
LATE = {"core:sample_start": 1000}
READ = {
    "pipe.wav": lambda path: path.write_bytes(wav(size=0x7FFFF000)),
    "rf64.wav": rf64,
    "rifx.wav": lambda path: path.write_bytes(wav(">")),
    "tagged.wav": lambda path: path.write_bytes(wav(tail=b"TAGA title".ljust(128, b"\0"))),
    "upper.sigmf-meta": lambda path: sigmf(path, {"core:sha512": SHA.upper()}),
    "offset.sigmf-meta": lambda path: sigmf(
        path, {"core:offset": 1000}, LATE, [LATE | {"core:sample_count": 9}]
    ),
    "a.npz": lambda path: np.savez(path, x=SIGNAL, fs=60),
    "a.lvm": labview,
}
REFUSED = {
    "two.sigmf": (archive, "2 recordings"),
    "sum.sigmf-meta": (lambda path: sigmf(path, {"core:sha512": SHA[::-1]}), "damaged"),
    "cut.sigmf-meta": (
        lambda path: sigmf(path, (), (), [LATE | {"core:sample_count": 9}]),
        "damaged",
    ),
    "a.sigmf.gz": (lambda path: path.write_bytes(gzip.compress(b"x")), "compressed"),
    "struct.mat": (lambda path: savemat(path, {"s": {"x": SIGNAL}}), "struct"),
    "text.mat": (lambda path: path.write_text("# Created by Octave 7\n"), "Octave"),
    "lo.mat": (
        lambda path: savemat(path, {"I": SIGNAL.real, "Q": SIGNAL.imag, "lo": 2 * SIGNAL}),
        "--variable",
    ),
}


@pytest.mark.parametrize("name", READ)
def test_a_sound_file_is_read(name, tmp_path):
    READ[name](tmp_path / name)
    capture = read_capture(tmp_path / name)
    assert capture.rate == 60 and np.array_equal(capture.samples, SIGNAL)


@pytest.mark.parametrize("name", REFUSED)
def test_a_refusal_names_the_true_cause(name, tmp_path):
    write, cause = REFUSED[name]
    write(tmp_path / name)
    with pytest.raises(InvalidInputError, match=cause):
        read_capture(tmp_path / name)


def test_a_header_in_the_data_is_never_read_as_samples(tmp_path):
    sigmf(path := tmp_path / "a.sigmf-meta", capture={"core:header_bytes": 32}, header=bytes(32))
    with pytest.raises(InvalidInputError, match="header of 32 bytes"):
        read_capture(path)


def test_a_named_pair_is_read_and_said(tmp_path):
    REFUSED["lo.mat"][0](path := tmp_path / "lo.mat")
    capture = read_capture(path, variable="I,Q")
    assert np.array_equal(capture.samples, SIGNAL) and "from I and Q" in capture.notes[0]


def test_a_clock_without_a_unit_is_not_overruled_by_a_guess(tmp_path):
    named = []
    for rate in (350, 450, 550):
        times, text = np.arange(2 * rate) / rate, io.StringIO()
        wave = np.exp(2j * np.pi * 1110 * times)
        np.savetxt(text, np.c_[times, wave.real, wave.imag], "%.8f", ",", header="time,I,Q")
        (path := tmp_path / f"{rate}.csv").write_text(text.getvalue())
        named.append((path.name, read_capture(path)))
    with pytest.raises(InvalidInputError, match="no unit"):
        recover_from_files(named, None, range=3000)
    assert recover_from_files(named, [350, 450, 550], range=3000).frequencies == (1110,)


def test_an_empty_column_of_q_is_no_real_signal(tmp_path):
    (path := tmp_path / "a.csv").write_text("t,I,Q\n0,1,\n1,2,\n")
    with pytest.raises(InvalidInputError, match="row 2: it is empty"):
        read_capture(path)
