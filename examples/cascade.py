"""An adapter for the usual cascade of beats, on the three patterns of fringes.toml."""

import json
import sys

COLUMNS = 5184
FRINGES = (81, 72, 64)


def decode(residues: list[float]) -> float:
    """Go from a beat of 1 fringe to one of 8, and from that to the pattern of 64."""
    fine, middle, coarse = (r * n / COLUMNS for r, n in zip(residues, FRINGES, strict=True))
    place = (fine - 2 * middle + coarse) % 1
    for turns, fringes in ((middle - coarse, 8), (coarse, 64)):
        place = (turns + round(place * fringes - turns)) / fringes
    return place % 1 * COLUMNS


if __name__ == "__main__":
    for line in sys.stdin:
        request = json.loads(line)
        if request["op"] == "hello":
            output = {"name": "cascade", "version": "1.0", "ops": ["unwrap"]}
        else:
            output = {"estimate": repr(decode(list(map(float, request["input"]["residues"]))))}
        print(json.dumps({"id": request["id"], "output": output}), flush=True)
