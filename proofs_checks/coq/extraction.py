"""Running the OCaml that Coq extracts."""

import shutil
from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path
from typing import Any

from crtref.core.digits import to_decimal
from proofs_checks.coq.development import SOURCES, run

Call = tuple[Any, ...]
"""A name, then its arguments: rationals and nested lists of them."""


def compile_program(name: str, folder: Path) -> Path:
    """Compile `Run/NAME.ml` against the extracted code in a built development."""
    for source in ("numbers", "wire", name):
        shutil.copy(SOURCES / "Run" / f"{source}.ml", folder)
    # The interface would hide that Coq's reals are Zarith's rationals here.
    (folder / "extracted.mli").unlink(missing_ok=True)
    files = ["numbers.ml", "extracted.ml", "wire.ml", f"{name}.ml"]
    options = ["-w", "-a", "-package", "zarith", "-linkpkg", "-o", name]
    run(["ocamlfind", "ocamlopt", *options, *files], folder)
    return folder / name


def written(value: Any) -> str:
    """Write a value as `Run/wire.ml` does.

    >>> written([1, (Fraction(2, 3), -4)])
    '[ 1 [ 2/3 -4 ] ]'
    """
    if isinstance(value, list | tuple):
        return " ".join(["[", *map(written, value), "]"])
    ratio = Fraction(value)
    parts = (ratio.numerator, ratio.denominator)[: 1 + (ratio.denominator > 1)]
    return "/".join(map(to_decimal, parts))


def answers(program: Path, calls: Iterable[Call]) -> list[str]:
    """Return the program's answer to each call."""
    lines = (" ".join([name, *map(written, arguments)]) + "\n" for name, *arguments in calls)
    # Extracted functions on lists are not tail recursive.
    command = ["sh", "-c", 'ulimit -s "$(ulimit -H -s)"; exec "$0"', str(program)]
    return run(command, text="".join(lines)).splitlines()
