"""Adapters for known libraries.

This file runs as a script and needs only the standard library, so a peer can live in another
Python environment. Each scope is what the library's own documentation promises.
"""

import json
import math
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from importlib import import_module, metadata
from typing import Any

START_SECONDS = 600.0
"""A library's first import may compile it, and a known one is trusted to finish."""

_FIRST_CALL = {"moduli": ["3", "5"], "residues": ["1", "1"], "range": "9", "start": "0", "end": "9"}

Solve = Callable[[dict[str, Any]], dict[str, Any] | None]
"""Takes a request's input; returns the output fields, or None for no solution."""


@dataclass(frozen=True)
class Peer:
    """`load` imports the library, and returns its version and its solver."""

    load: Callable[[], tuple[str, Solve]]
    install: str
    promises: str
    without: tuple[str, ...]
    op: str = "crt"
    max_bits: int | None = None
    representative: str = "least"


def _classic(package: str, solve: Callable[[list[int], list[int]], Any]) -> tuple[str, Solve]:
    def adapted(given: dict[str, Any]) -> dict[str, Any] | None:
        result = solve(list(map(int, given["moduli"])), list(map(int, given["residues"])))
        if isinstance(result, tuple):
            return {"value": result[0], "modulus": result[1]}
        return None if result is None else {"value": result}

    return metadata.version(package), adapted


def _sympy_crt() -> tuple[str, Solve]:
    return _classic("sympy", import_module("sympy.ntheory.modular").crt)


def _sympy_solve_congruence() -> tuple[str, Solve]:
    solve = import_module("sympy.ntheory.modular").solve_congruence
    return _classic("sympy", lambda moduli, residues: solve(*zip(residues, moduli, strict=True)))


def _galois() -> tuple[str, Solve]:
    galois = import_module("galois")

    def solve(moduli: list[int], residues: list[int]) -> Any:
        try:
            return galois.crt(residues, moduli)
        except ValueError:
            return None

    return _classic("galois", solve)


def _modint() -> tuple[str, Solve]:
    return _classic("modint", import_module("modint").chinese_remainder)


def _gencrt() -> tuple[str, Solve]:
    solve = import_module("gencrt").crt
    return _classic("gencrt", lambda ms, residues: solve(list(zip(residues, ms, strict=True))))


def _ac_library() -> tuple[str, Solve]:
    solve = import_module("atcoder.math").crt

    def or_none(moduli: list[int], residues: list[int]) -> Any:
        value, modulus = solve(residues, moduli)
        return (value, modulus) if modulus else None

    return _classic("ac-library-python", or_none)


def _dialogue(
    command: list[str], version: str, ask: Callable[[str, str], str]
) -> tuple[str, Solve]:
    """Drive a program that answers each line with "= none", or "= " and a value and its modulus."""
    program = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def evaluate(line: str) -> list[str]:
        assert program.stdin and program.stdout
        print(line, file=program.stdin, flush=True)
        for reply in program.stdout:
            if reply.strip().startswith("= "):
                return reply.split()[1:]
        raise FileNotFoundError(f"{command[0]} has stopped")

    def solve(given: dict[str, Any]) -> dict[str, Any] | None:
        moduli, residues = (
            ",".join(str(int(x)) for x in given[key]) for key in ("moduli", "residues")
        )
        words = evaluate(ask(moduli, residues))
        return None if words == ["none"] else dict(zip(("value", "modulus"), words, strict=False))

    return ".".join(evaluate(version)), solve


def _pari() -> tuple[str, Solve]:
    return _dialogue(
        ["gp", "-q", "-f", "--default", "parisizemax=1000000000", "--default", "debugmem=0"],
        'v=version();print("= ",v[1]," ",v[2]," ",v[3])',
        lambda moduli, residues: (
            f"m=[{moduli}];r=[{residues}];iferr(c=chinese(vector(#m,i,Mod(r[i],m[i])));"
            'print("= ",lift(c)," ",c.mod),E,print("= ",if(errname(E)=="e_OP","none",errname(E))))'
        ),
    )


def _maxima() -> tuple[str, Solve]:
    return _dialogue(
        ["maxima", "--very-quiet"],
        'display2d:false$ linel:1000000$ print("=",build_info()@version)$',
        lambda moduli, residues: (
            f"c:errcatch(chinese([{residues}],[{moduli}]))$"
            'print("=",if c=[] then "error" elseif c=[false] then "none" else c[1])$'
        ),
    )


def _gap() -> tuple[str, Solve]:
    return _dialogue(
        ["gap", "-q", "-T", "-b", "-A"],
        'SetPrintFormattingStatus("*stdout*",false);Print("= ",GAPInfo.Version,"\\n");',
        lambda moduli, residues: (
            f"c:=CALL_WITH_CATCH(ChineseRem,[[{moduli}],[{residues}]]);;"
            'if c[1] then Print("= ",c[2],"\\n"); else Print("= none\\n"); fi;'
        ),
    )


_PERL = r"""
use Math::Prime::Util "chinese"; $| = 1; <STDIN>; print "= $Math::Prime::Util::VERSION\n";
while (<STDIN>) {
    my ($m, $r) = map { [split /,/] } split;
    print "= ", chinese(map { [$r->[$_], $m->[$_]] } 0 .. $#{$m // []}) // "none", "\n";
}"""

_NTL = r"""
#include <NTL/ZZ.h>
#include <NTL/version.h>
#include <iostream>
#include <vector>
int main() {
    std::cout << "= " NTL_VERSION << std::endl;
    for (long count; std::cin >> count;) {
        std::vector<NTL::ZZ> given(2 * count);
        for (auto &number : given) std::cin >> number;
        NTL::ZZ value(0), modulus(1);
        for (long i = 0; i < count; i++) NTL::CRT(value, modulus, given[count + i], given[i]);
        std::cout << "= " << value << " " << modulus << std::endl;
    }
}"""


def _math_prime_util() -> tuple[str, Solve]:
    return _dialogue(["perl", "-e", _PERL], "", lambda moduli, residues: f"{moduli} {residues}")


def _ntl() -> tuple[str, Solve]:
    with tempfile.TemporaryDirectory() as folder:
        build = ["c++", "-xc++", "-", "-o", f"{folder}/crt", "-pthread", "-lntl", "-lgmp"]
        if subprocess.run(build, input=_NTL, text=True).returncode:
            raise FileNotFoundError("NTL")
        return _dialogue(
            [f"{folder}/crt"], "", lambda m, r: f"{m.count(',') + 1} {m} {r}".replace(",", " ")
        )


def _fringes() -> tuple[str, Solve]:
    fringes, np = import_module("fringes"), import_module("numpy")

    # Making a scheme takes thirty times as long as decoding with it.
    @lru_cache(maxsize=8)
    def scheme_for(width: int, periods: tuple[int, ...]) -> Any:
        scheme = fringes.Fringes()
        scheme.axes, scheme.X, scheme.Y = 1, width, 1
        scheme.l = list(periods)
        return scheme

    def decode(moduli: list[Fraction], readings: list[Fraction], length: Fraction) -> Fraction:
        # The library needs periods that are whole numbers of pixels, and at least 8.
        zoom = math.lcm(*(modulus.denominator for modulus in moduli))
        zoom *= math.ceil(8 / (zoom * min(moduli)))
        scheme = scheme_for(math.ceil(zoom * length), tuple(int(zoom * m) for m in moduli))
        shifts = 2 * np.pi * np.arange(4) / 4 + scheme.p0
        phases = (2 * np.pi * float(r / m % 1) for r, m in zip(readings, moduli, strict=True))
        frames = np.concatenate([1 + np.cos(phase - shifts) for phase in phases]) / 2
        return Fraction(float(scheme.decode(frames.reshape(-1, 1, 1, 1)).x.item())) / zoom

    def solve(given: dict[str, Any]) -> dict[str, Any]:
        start, end = Fraction(given["start"]), Fraction(given["end"])
        readings = [Fraction(reading) - start for reading in given["residues"]]
        return {
            "estimate": start + decode(list(map(Fraction, given["moduli"])), readings, end - start)
        }

    return metadata.version("fringes"), solve


def _fullseye() -> tuple[str, Solve]:
    version = metadata.version("fullseye")
    residue_crt = import_module("residue").residue_crt

    def solve(given: dict[str, Any]) -> dict[str, Any]:
        residues = [float(Fraction(residue)) for residue in given["residues"]]
        periods = [float(modulus) for modulus in given["moduli"]]
        # Its range is the real interval [0, hi), which must only just hold K.
        hi = int(given["range"]) + 2**-10
        result = residue_crt(residues, periods, hi=hi, on_outside="flag")
        return {"estimate": Fraction(float(result["value"]))}

    return version, solve


PEERS = {
    "sympy": Peer(
        _sympy_crt,
        "pip install sympy",
        "SymPy's crt is meant for pairwise coprime moduli. For others it promises a correct "
        "solution or None, and does not say that the solution is the least.",
        ("invalid-input",),
    ),
    "sympy-solve-congruence": Peer(
        _sympy_solve_congruence,
        "pip install sympy",
        "A solution and its modulus for any moduli, or None.",
        ("invalid-input", "empty", "large"),
    ),
    "pari": Peer(
        _pari,
        "apt install pari-gp",
        "The class that lies in all the given classes, or an error.",
        ("invalid-input", "empty"),
    ),
    "galois": Peer(
        _galois,
        "pip install galois",
        "A simultaneous solution of two or more congruences; it does not say which.",
        ("invalid-input", "empty", "single-modulus", "large"),
        representative="any",
    ),
    "modint": Peer(
        _modint,
        "pip install modint",
        "The classic theorem, for pairwise coprime moduli.",
        ("invalid-input", "non-coprime"),
    ),
    "gencrt": Peer(
        _gencrt,
        "pip install gencrt (it needs Python 3.12; --python names another interpreter)",
        "A solution modulo the product of any moduli, or None; not the least solution.",
        ("invalid-input", "empty", "large"),
        representative="any",
    ),
    "ac-library": Peer(
        _ac_library,
        "pip install ac-library-python",
        "The least solution and the lcm for any moduli, or (0, 0).",
        ("invalid-input",),
    ),
    "maxima": Peer(
        _maxima,
        "apt install maxima",
        "A solution for any integer residues, and pairwise coprime moduli.",
        ("invalid-input", "empty", "non-coprime", "large"),
        representative="any",
    ),
    "gap": Peer(
        _gap,
        "apt install gap-core",
        "The solution in [0, lcm) for any moduli, or an error.",
        ("invalid-input", "empty"),
    ),
    "math-prime-util": Peer(
        _math_prime_util,
        "apt install libmath-prime-util-perl libmath-prime-util-gmp-perl",
        "A solution modulo the lcm for any integers and positive moduli, or undef.",
        ("invalid-input", "large"),
        representative="any",
    ),
    "ntl": Peer(
        _ntl,
        "apt install libntl-dev g++",
        "The centred solution, for coprime moduli and reduced residues. A modulus of 1 aborts it.",
        ("invalid-input", "empty", "non-coprime", "unreduced", "modulus-one"),
        representative="centred",
    ),
    "fringes": Peer(
        _fringes,
        "pip install fringes",
        "The most likely position, in single precision, from two or more phases. It assumes no "
        "bound and never refuses; crtref asks for more: an estimate within the bound.",
        (
            *("invalid-input", "no-solution", "ambiguous", "single-modulus", "integer-unknown"),
            *("outliers", "past-guarantee", "range-end", "zero-error", "large"),
        ),
        op="unwrap",
    ),
    "fullseye": Peer(
        _fullseye,
        "pip install fullseye",
        "For wrapping errors below a quarter of the gcd, an estimate within that quarter, in "
        "floating point. crtref asks for more: an estimate within max_error.",
        (
            *("invalid-input", "no-solution", "ambiguous", "additive", "beyond-closed-form"),
            *("past-guarantee", "no-slack", "single-modulus", "large"),
        ),
        op="robust_crt",
        max_bits=40,
    ),
}


def main(name: str) -> None:
    """Serve one peer on standard input and output."""
    sys.set_int_max_str_digits(0)
    peer = PEERS[name]
    try:
        version, solve = peer.load()
        # A first call may import or compile more, which must not count against a request's time.
        solve(_FIRST_CALL)
    except (ImportError, FileNotFoundError, BrokenPipeError):
        message = f"{name} is not installed. Install it with: {peer.install}"
        print(json.dumps({"id": "0", "error": "invalid_input", "message": message}))
        return
    hello = {"name": name, "version": version, "ops": [peer.op], "without": peer.without}
    hello |= {"promises": peer.promises, "representative": peer.representative}
    if peer.max_bits:
        hello["max_bits"] = str(peer.max_bits)
    for request in map(json.loads, sys.stdin):
        reply: dict[str, Any] = {"output": hello}
        if request["op"] != "hello":
            output = solve(request["input"])
            reply = {"error": "no_solution"}
            if output is not None:
                reply = {"output": {field: str(value) for field, value in output.items()}}
        print(json.dumps({"id": request["id"], **reply}), flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
