"""Captures of a known tone. Those that a release read rightly must still be read so."""

from collections.abc import Callable, Iterator
from pathlib import Path
from random import Random
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.io import savemat, wavfile

from compat.installation import Installation, Trial

_RATES = (70, 90, 110)
_TONES_OF_EACH_FORM = 3

Samples = NDArray[Any]


def _pairs(samples: Samples) -> Samples:
    return np.column_stack([samples.real, samples.imag])


def _clock(samples: Samples) -> Samples:
    return np.arange(len(samples)) / len(samples)


def _table(path: Path, header: str, *columns: Samples) -> None:
    np.savetxt(path, np.column_stack(columns), "%.6f", ",", header=header, comments="")


_FORMS: dict[str, Callable[[Path, Samples], object]] = {
    "complex.npy": lambda path, x: np.save(path, x),
    "pairs.npy": lambda path, x: np.save(path, _pairs(x)),
    "real.npy": lambda path, x: np.save(path, x.real),
    "bare.csv": lambda path, x: _table(path, "", _pairs(x)),
    "channels.csv": lambda path, x: _table(path, "ch1,ch2", _pairs(x)),
    "named.csv": lambda path, x: _table(path, "Q,I", x.imag, x.real),
    "timed.csv": lambda path, x: _table(path, "time (s),I,Q", _clock(x), _pairs(x)),
    "timed-real.csv": lambda path, x: _table(path, "t,volts", _clock(x), x.real),
    "raw.cf32": lambda path, x: x.astype(np.complex64).tofile(path),
    "stereo.wav": lambda path, x: wavfile.write(path, len(x), (9000 * _pairs(x)).astype("<i2")),
    "complex.mat": lambda path, x: savemat(path, {"x": x, "fs": len(x)}),
    "pair.mat": lambda path, x: savemat(path, {"I": x.real, "Q": x.imag, "t": _clock(x)}),
    "workspace.mat": lambda path, x: savemat(path, {"x": x, "window": np.hanning(len(x))}),
    "copies.mat": lambda path, x: savemat(path, {"I": x.real, "Q": x.imag, "z": x}),
    "archive.npz": lambda path, x: np.savez(path, iq=x, t=_clock(x)),
}


def check_captures(old: Installation, new: Installation, generator: Random) -> Iterator[Trial]:
    """Each form holds one second of one tone at each rate."""
    for form, save in _FORMS.items():
        for _ in range(_TONES_OF_EACH_FORM):
            tone = generator.randint(111, 500)
            names = [f"capture-{tone}-{rate}-{form}" for rate in _RATES]
            for name, rate in zip(names, _RATES, strict=True):
                save(old.folder / name, np.exp(2j * np.pi * tone * np.arange(rate) / rate))
            rates = ",".join(map(str, _RATES))
            command = ["frequencies", *names, "--rates", rates, "--range", 500, "--json"]
            if old.run(*command).json().get("frequencies") == [str(tone)]:
                after = new.run(*command)
                is_right = after.json().get("frequencies") == [str(tone)]
                yield Trial("captures", names[0], None if is_right else f"not {tone} Hz ({after})")
