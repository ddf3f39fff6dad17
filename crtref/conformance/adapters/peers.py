"""Adapters for known libraries.

This file runs as a script and needs only the standard library, so a peer can live in another
Python environment. Each scope is what the library's own documentation promises.
"""

import json
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from importlib import import_module, metadata
from typing import Any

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


def _pari() -> tuple[str, Solve]:
    command = ["gp", "-q", "-f", "--default", "parisizemax=1000000000", "--default", "debugmem=0"]
    gp = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def evaluate(script: str) -> list[str]:
        assert gp.stdin and gp.stdout
        print(script, file=gp.stdin, flush=True)
        return gp.stdout.readline().split()

    def solve(given: dict[str, Any]) -> dict[str, Any] | None:
        pairs = zip(given["residues"], given["moduli"], strict=True)
        classes = ",".join(f"Mod({int(residue)},{int(modulus)})" for residue, modulus in pairs)
        words = evaluate(
            f'iferr(c=chinese([{classes}]);print(lift(c)," ",c.mod),E,print(errname(E)))'
        )
        return None if words == ["e_OP"] else dict(zip(("value", "modulus"), words, strict=True))

    return ".".join(evaluate('v=version();print(v[1]," ",v[2]," ",v[3])')), solve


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
    except (ImportError, FileNotFoundError):
        message = f"{name} is not installed. Install it with: {peer.install}"
        print(json.dumps({"id": "0", "error": "invalid_input", "message": message}))
        return
    hello = {"name": name, "version": version, "ops": [peer.op], "without": peer.without}
    hello |= {"promises": peer.promises} | (
        {"max_bits": str(peer.max_bits)} if peer.max_bits else {}
    )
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
