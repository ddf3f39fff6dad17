"""Captures as other programs write them: read, or refused for the true cause."""

import gzip
import hashlib
import io
import json
import struct
import tarfile
import zipfile

import numpy as np
import pytest
from scipy.io import savemat

from crtref import InvalidInputError, NoSolutionError
from crtref.applications.waveforms.files import recover_from_files
from crtref.files.captures.formats import read_capture

PAIRS = np.random.default_rng(0).integers(-100, 100, (60, 2))
SIGNAL = PAIRS @ [1, 1j]
CLOCK = np.arange(60) / 60
TONE = np.exp(2j * np.pi * 7 * CLOCK)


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


def table(path, header, *columns):
    np.savetxt(path, np.column_stack(columns), "%.8f", ",", header=header, comments="")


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
    "workspace.mat": lambda path: savemat(
        path, {"I": 2 * SIGNAL.real + 9, "Q": 2 * SIGNAL.imag, "z": SIGNAL, "fs": 60}
    ),
    "filter.mat": lambda path: savemat(
        path, {"I": np.eye(2), "Q": np.eye(2), "z": SIGNAL, "fs": 60}
    ),
    "scope.csv": lambda path: table(path, "x-axis,1,2\nsecond,Volt,Volt", CLOCK, PAIRS),
    "units.csv": lambda path: table(path, "time (s),I,Q\ns,-,-", CLOCK, PAIRS),
    "newest-first.csv": lambda path: table(path, "t (s),I,Q", CLOCK[::-1], PAIRS[::-1]),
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
        lambda path: savemat(path, {"I": SIGNAL.real, "Q": SIGNAL.imag, "lo": TONE}),
        "ambiguous.* lo or I,Q.*--variable",
    ),
    "mixer.mat": (
        lambda path: savemat(path, {"x": SIGNAL.real, "lo": TONE, "t": CLOCK}),
        "ambiguous.* lo or x;.*--variable",
    ),
    "two.mat": (lambda path: savemat(path, {"a": SIGNAL, "b": TONE}), "ambiguous.*--variable"),
    "time.mat": (lambda path: savemat(path, {"s": {"x": SIGNAL}, "t": CLOCK}), "struct"),
    "dict.npz": (lambda path: np.savez(path, x={"iq": SIGNAL}), "Python objects"),
    "dropped.npy": (
        lambda path: np.save(path, np.delete(np.c_[CLOCK, PAIRS], 30, axis=0)),
        "sample 31: column 1 jumps",
    ),
    "clock.csv": (lambda path: table(path, "X", CLOCK), "a clock, and no samples"),
    "three.npy": (lambda path: np.save(path, np.c_[PAIRS, TONE.real]), "not one capture"),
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


@pytest.mark.parametrize("header", ["", ",v", "X,CH1", "x-axis,1\nsecond,Volt", "time,sample"])
@pytest.mark.parametrize(
    "clock", [CLOCK, np.arange(60), CLOCK - 0.5, 1.7e9 + CLOCK, np.round(CLOCK, 1)]
)
def test_a_clock_is_never_read_as_i(header, clock, tmp_path):
    table(path := tmp_path / "a.csv", header, clock, SIGNAL.real)
    capture = read_capture(path)
    assert capture.samples.dtype.kind == "f" and np.array_equal(capture.samples, SIGNAL.real)
    assert "taken as a clock" in capture.notes[1]


@pytest.mark.parametrize(
    ("array", "samples"),
    [
        (np.c_[CLOCK, SIGNAL.real], SIGNAL.real),
        (np.c_[SIGNAL.real, CLOCK].T, SIGNAL.real),
        (np.c_[np.arange(60), CLOCK, PAIRS], SIGNAL),
        (np.rec.fromarrays([CLOCK, *PAIRS.T], names="t,i,q"), SIGNAL),
    ],
)
def test_an_array_may_have_clocks(array, samples, tmp_path):
    np.save(path := tmp_path / "a.npy", array)
    assert np.array_equal(read_capture(path).samples, samples)


@pytest.mark.parametrize("turns", [0, 0.01, 0.2, 0.5, -0.4, 0.9])
def test_a_slow_tone_is_no_clock(turns, tmp_path):
    for phase in np.arange(0, 1, 0.05):
        tone = np.exp(2j * np.pi * (turns * CLOCK + phase))
        np.save(path := tmp_path / "a.npy", np.c_[tone.real, tone.imag])
        assert np.array_equal(read_capture(path).samples, tone)
        if abs(turns) > 0.1:
            np.savez(alone := tmp_path / "a.npz", v=tone.real)
            assert np.array_equal(read_capture(alone).samples, tone.real)


def test_a_pair_of_names_is_read_whole_or_refused(tmp_path):
    savemat(path := tmp_path / "a.mat", {"re": SIGNAL.real, "im": SIGNAL.imag, "t": CLOCK})
    for names in ("re, im", None):
        assert np.array_equal(read_capture(path, variable=names).samples, SIGNAL)
    for names, cause in {"re,imag": "no variable 'imag'", "t,re": "t is a clock"}.items():
        with pytest.raises(InvalidInputError, match=cause):
            read_capture(path, variable=names)


def test_each_file_may_have_another_of_the_names(tmp_path):
    savemat(path := tmp_path / "a.mat", {"x60": SIGNAL, "lo": TONE})
    assert np.array_equal(read_capture(path, variable="x50,x60").samples, SIGNAL)


def test_a_real_signal_is_told_from_its_clock_and_other_vectors_are_named(tmp_path):
    savemat(path := tmp_path / "a.mat", {"t": CLOCK, "v": SIGNAL.real})
    assert np.array_equal(read_capture(path).samples, SIGNAL.real)
    savemat(path, {"z": SIGNAL, "v": TONE.real})
    assert "v went unread" in read_capture(path).doubt


def test_a_refusal_names_the_variable_that_was_passed_over(tmp_path):
    named = []
    for rate in (70, 90):
        wave = np.cos(2 * np.pi * 111 * np.arange(rate) / rate)
        savemat(path := tmp_path / f"{rate}.mat", {"x": wave, "spectrum": np.fft.fft(wave)})
        named.append((path.name, read_capture(path)))
    with pytest.raises(NoSolutionError, match="x went unread; --variable"):
        recover_from_files(named, [70, 90], range=200)


def test_the_header_of_pandas_is_no_sample(tmp_path):
    (path := tmp_path / "a.csv").write_text(
        ",0,1\n" + "".join(f"{n},{i},{q}\n" for n, (i, q) in enumerate(PAIRS))
    )
    assert np.array_equal(read_capture(path).samples, SIGNAL)


class Trap:
    """Unpickling it makes a directory."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.mkdir, ()


@pytest.mark.parametrize("variable", [None, "iq"])
def test_other_entries_of_an_archive_are_left_alone(variable, tmp_path):
    np.savez(path := tmp_path / "a.npz", meta=Trap(tmp_path / "sprung"), iq=SIGNAL, name="run")
    with zipfile.ZipFile(path, "a") as packed:
        packed.writestr("README.txt", "Bench run")
    assert np.array_equal(read_capture(path, variable=variable).samples, SIGNAL)
    with pytest.raises(InvalidInputError, match="never unpickled"):
        read_capture(path, variable="meta")
    assert not (tmp_path / "sprung").exists()


def test_a_countdown_does_not_reverse_the_samples(tmp_path):
    table(path := tmp_path / "a.csv", "n,I,Q", np.arange(60)[::-1], PAIRS)
    capture = read_capture(path)
    assert np.array_equal(capture.samples, SIGNAL) and "counts down" in capture.doubt
