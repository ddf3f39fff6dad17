"""Faulty `crt`: one intermediate value is kept in too narrow a type.

Each is judged only on numbers that are barely too long for it, where it is hardest to catch.
"""

import struct
from collections.abc import Callable, Iterator
from functools import partial
from math import gcd

from proofs_checks.implementations.faulty_classic import Merger, Solution
from proofs_checks.implementations.specimen import Specimen, wrap

Narrow = Callable[[int], int]

_TYPES: dict[str, tuple[int, Narrow]] = {
    **{f"int{bits}": (bits - 1, partial(wrap, bits=bits)) for bits in (8, 16, 32, 64, 128)},
    **{
        f"uint{bits}": (bits, partial(wrap, bits=bits, signed=False))
        for bits in (8, 16, 32, 64, 128)
    },
    "a float": (24, lambda x: int(struct.unpack("f", struct.pack("f", x))[0])),
    "a double": (53, lambda x: int(float(x))),
}


def _first_few(narrow: Narrow, moduli: list[int], residues: list[int]) -> Solution:
    count = max(narrow(len(moduli)), 0)
    return Merger()(moduli[:count], residues[:count])


def _faults(name: str, bits: int, narrow: Narrow) -> Iterator[Specimen]:
    def magnitude(value: int) -> int:
        return narrow(value) if value >= 0 else -narrow(-value)

    for kind, merger in (
        ("product", Merger(times=lambda a, b: narrow(a * b))),
        ("sum", Merger(plus=lambda a, b: narrow(a + b))),
        ("difference", Merger(minus=lambda a, b: magnitude(a - b))),
        ("gcd", Merger(common=lambda a, b: narrow(gcd(a, b)))),
    ):
        yield Specimen("crt", f"{kind} in {name}, barely", merger, max_bits=bits + 3)
    if bits <= 16:
        yield Specimen("crt", f"count in {name}", partial(_first_few, narrow), max_bits=4)


FAULTS = [fault for name, (bits, narrow) in _TYPES.items() for fault in _faults(name, bits, narrow)]
