"""An adapter for small cases of crt and robust_crt, which starts far faster than `crtref serve`.

Its one argument may name a fault. With "logs", it writes its requests to requests.log, and with
"counts", how many of them it read at once.
"""

import json
import os
import sys
import time
from fractions import Fraction
from functools import cache
from itertools import product
from math import lcm


@cache
def explanations(moduli, bound, largest, noise):
    """Map each observation to the values that can give it."""
    table = {}
    for value in range(largest + 1):
        for errors in product(range(-bound, bound + 1), repeat=len(moduli)):
            pairs = zip(moduli, errors, strict=True)
            row = tuple(value % m + e if noise == "additive" else (value + e) % m for m, e in pairs)
            table.setdefault(row, []).append(value)
    return table


def answer(op, given, fault=None):
    if op == "hello":
        return {"output": {"name": "brute force", "ops": ["crt", "robust_crt"]}}
    moduli, residues = (tuple(map(int, given[key])) for key in ("moduli", "residues"))
    noise = given.get("noise", "wrapping")
    if noise == "wrapping":
        residues = tuple(r % m for r, m in zip(residues, moduli, strict=True))
    bound, largest = int(given.get("max_error", 0)), int(given.get("range", lcm(*moduli) - 1))
    values = explanations(moduli, bound, largest, noise).get(residues)
    if not values:
        return {"error": "no_solution"}
    if op == "crt":
        is_wrong = fault == "wrong" and moduli == (3, 5)
        return {"output": {"value": str(values[0] + 1 if is_wrong else values[0])}}
    if values[-1] - values[0] > 2 * bound:
        return {"error": "ambiguous"}
    estimate = Fraction(values[0] + values[-1], 2)
    if fault == "rounded":
        estimate += Fraction(1, 1000)
    return {"output": {"estimate": str(estimate)}}


def serve(fault=None):
    unread = b""
    while chunk := os.read(0, 1 << 16):
        *lines, unread = (unread + chunk).split(b"\n")
        if fault in ("logs", "counts"):
            with open("requests.log", "ab") as log:
                log.write(chunk if fault == "logs" else b"read %d at once\n" % len(lines))
        for request in map(json.loads, lines):
            if request["op"] != "hello" and fault == "crashes":
                sys.exit(1)
            if request["op"] != "hello" and fault == "stalls" and not os.path.exists("stalled"):
                os.mkdir("stalled")
                time.sleep(0.3)
            print(
                json.dumps({"id": request["id"]} | answer(request["op"], request["input"], fault))
            )
        sys.stdout.flush()


if __name__ == "__main__":
    serve(*sys.argv[1:])
