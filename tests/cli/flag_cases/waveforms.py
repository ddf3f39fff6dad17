"""`frequencies` and `simulate`."""

import re

import numpy as np

from crtref.applications.waveforms import simulate
from flag_cases import FlagCase

RATES = (35, 45, 55)


def tone(hertz, rate, seconds=1):
    return np.exp(2j * np.pi * hertz * np.arange(rate * seconds) / rate)


def write_captures(folder):
    """A tone of 211 Hz, in each kind of file."""
    for rate in RATES:
        samples = tone(211, rate)
        np.save(folder / f"{rate}.npy", samples)
        np.save(folder / f"{rate}-long.npy", tone(211, rate, seconds=2))
        np.save(folder / f"{rate}-spur.npy", samples + 0.05 * tone(17, rate))
        np.save(folder / f"{rate}-between.npy", tone(211.4, rate))
        np.savez(folder / f"{rate}.npz", wanted=samples, other=tone(17, rate))
        samples.astype(np.complex64).tofile(folder / f"{rate}.bin")
        real = "".join(f"{sample.real + 1:.5f}\n" for sample in samples)
        (folder / f"{rate}.txt").write_text(real.replace(".", ","))


def on_files(ending, flags, shows, status=0, otherwise=0):
    files = " ".join(f"{rate}{ending}" for rate in RATES)
    return FlagCase(f"frequencies {files} {flags}", shows, status, otherwise, write_captures)


FOUND = "Frequencies: 211 Hz"

FREQUENCIES_CASES = [
    on_files("-long.npy", "--range 300 <<--rates 35,45,55>>", FOUND, otherwise=1),
    on_files(".npy", "<<--count 2>>", "no rate shows 2 tones", status=1),
    # The peaks repeat every 3,465 Hz.
    on_files(".npy", "<<--start -3400>> --range 0", "Frequencies: -3254 Hz", otherwise=1),
    on_files(".npy", "<<--range 200>>", "no_solution", status=1),
    on_files("-between.npy", "--range 300 <<--max-error 0.05>>", "Each is within 0.05 Hz"),
    on_files("-spur.npy", "--range 300 <<--span-db 20>>", FOUND),
    on_files(".bin", "<<--format cf32>>", FOUND, otherwise=2),
    on_files(".npz", "<<--variable wanted>>", FOUND, otherwise=2),
    on_files(".txt", "--range 300 <<--decimal comma>>", FOUND, otherwise=2),
    on_files(".npy", "<<--budget 1>>", "more than 1 steps", status=2),
    on_files(".npy", "<<--json>>", r'"frequencies":\["211"\]'),
    FlagCase("frequencies <<--demo>>", "Frequencies: 1234567, 8304567, 19999999 Hz", otherwise=2),
    on_files(".npy", "<<--demo>>", "either the capture files or --demo", status=2),
    on_files(".npy", "<<--format cs16>>", "note: --format has no effect"),
    on_files(".npy", "<<--variable wanted>>", "note: --variable has no effect"),
    on_files(".npy", "<<--decimal comma>>", "note: --decimal has no effect"),
    FlagCase("frequencies --demo <<--format cs16>>", "note: --format has no effect"),
]


def simulated(rate=35, **settings):
    """Match the file of a capture that the library simulates with these settings."""
    (samples,) = simulate(tones=[211], rates=[rate], **settings)
    return f"file out/{rate}.npy\n.*\n{re.escape(samples.tobytes().decode(errors='replace'))}"


SIMULATE_CASES = [
    FlagCase("simulate out <<--tones 211>> --rates 35", simulated(), otherwise=2),
    FlagCase("simulate out --tones 211 <<--rates 45>>", simulated(rate=45), otherwise=2),
    FlagCase("simulate out --tones 211 --rates 35 <<--noise-level 1>>", simulated(noise_level=1)),
    FlagCase("simulate out --tones 211 --rates 35 <<--seed 7>>", simulated(seed=7)),
]

CASES = [*FREQUENCIES_CASES, *SIMULATE_CASES]
