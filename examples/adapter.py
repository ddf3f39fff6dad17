"""An adapter for a textbook CRT, with a bug to find: crtref certify -- python adapter.py"""

import json
import sys
from math import prod


def my_crt(moduli: list[int], residues: list[int]) -> int:
    product = prod(moduli)
    terms = zip(moduli, residues, strict=True)
    return sum(r * (product // m) * pow(product // m, -1, m) for m, r in terms)


for line in sys.stdin:
    request = json.loads(line)
    if request["op"] == "hello":
        without = ["non-coprime", "invalid-input", "large"]
        output = {"name": "my_crt", "version": "1.0", "ops": ["crt"], "without": without}
    else:
        moduli, residues = (list(map(int, request["input"][key])) for key in ("moduli", "residues"))
        output = {"value": str(my_crt(moduli, residues))}
    print(json.dumps({"id": request["id"], "output": output}), flush=True)
