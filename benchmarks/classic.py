"""The classic theorem, the whole suite, and start-up."""

import resource
import shutil
import subprocess
import sys
from collections.abc import Iterator
from random import Random

import crtref
from benchmarks.timing import Row, duration, faster, primes, require, seconds
from crtref.core.digits import to_text


def _system(count: int) -> tuple[list[int], list[int]]:
    moduli, generator = primes(count, 62), Random(count)
    return moduli, [generator.randrange(modulus) for modulus in moduli]


def _ours(moduli: list[int], residues: list[int]) -> float:
    return seconds(lambda: crtref.crt(moduli=moduli, residues=residues), 9)


def _pari(moduli: list[int], residues: list[int], value: int) -> float:
    classes = ",".join(f"Mod({r},{m})" for m, r in zip(moduli, residues, strict=True))
    best = "vecmin(vector(3,i,t=getwalltime();c=chinese(v);getwalltime()-t))"
    script = f'v=[{classes}];print({best}," ",lift(c))'
    done = subprocess.run(
        ["gp", "-q", "-f", "-s", "200M"], input=script, text=True, capture_output=True, check=True
    )
    milliseconds, answer = done.stdout.split()
    require(answer == to_text(value))
    return int(milliseconds) / 1000


def many_primes() -> Iterator[Row]:
    """Time 10,000 primes against SymPy and PARI, and with shared factors."""
    from sympy.external.gmpy import GROUND_TYPES
    from sympy.ntheory.modular import crt

    moduli, residues = _system(10_000)
    ours, value = _ours(moduli, residues), crtref.crt(moduli=moduli, residues=residues).value
    work = "`crt`, 10,000 62-bit primes"
    theirs = seconds(lambda: require(crt(moduli, residues)[0] == value), 2)
    yield faster(work, ours, theirs, f"SymPy ({GROUND_TYPES})", 25)
    if shutil.which("gp"):
        yield faster(work, ours, _pari(moduli, residues, value), "PARI's `chinese`", 1)
    else:
        yield Row(work, "not measured: PARI/GP is not installed")
    shared = [modulus * (2 + index % 30) for index, modulus in enumerate(moduli)]
    ratio = _ours(shared, [value % modulus for modulus in shared]) / ours
    yield Row(
        "`crt`, the same with shared factors", f"{ratio:.1f}× the coprime time", "≤ 5×", ratio <= 5
    )


def scaling() -> Iterator[Row]:
    """Time 1,000 against 100,000 primes."""
    from math import log

    small, large = _ours(*_system(1000)), _ours(*_system(100_000))
    exponent = log(large / small, 100)
    measured = f"{duration(small)} to {duration(large)}; time grows as n^{exponent:.2f}"
    yield Row(
        "`crt`, 1,000 to 100,000 primes", measured, "near-linear (exponent ≤ 1.3)", exponent <= 1.3
    )


def three_small() -> Iterator[Row]:
    """Time the smallest call, where checking the input matters most."""
    from sympy.ntheory.modular import crt

    ours = seconds(lambda: crtref.crt(moduli=[99, 97, 95], residues=[49, 76, 65]), 9, 5000)
    theirs = seconds(lambda: crt([99, 97, 95], [49, 76, 65]), 9, 5000)
    yield faster("`crt`, 3 small moduli", ours, theirs, "SymPy", 1)


def certify() -> Iterator[Row]:
    """Time the whole suite against the reference."""
    command = [sys.executable, "-m", "crtref"]
    run = [*command, "certify", "--", *command, "serve"]
    time = seconds(lambda: subprocess.run(run, check=True, capture_output=True), 1)
    megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    measured = f"{duration(time)}; {megabytes:.0f} MB in the larger process"
    yield Row(
        "`certify`, the whole suite",
        measured,
        "about 10 s, under 200 MB",
        time < 12 and megabytes < 200,
    )


def importing() -> Iterator[Row]:
    """Time each import in a fresh interpreter."""

    def cost(module: str) -> float:
        script = (
            f"import time; t = time.perf_counter(); import {module}; print(time.perf_counter() - t)"
        )
        return min(float(subprocess.check_output([sys.executable, "-c", script])) for _ in range(5))

    yield faster("`import crtref`", cost("crtref"), cost("sympy"), "`import sympy`", 3)
