"""Print the benchmark table in Markdown. Each group runs in a process of its own."""

import argparse
import os
import resource
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks import classic, cliffs, measurements, robust
from benchmarks.timing import Row

_GROUPS = (
    *(classic.many_primes, classic.scaling, classic.three_small),
    *(robust.against_scan, robust.many_moduli, robust.staircases, robust.prepared, robust.several),
    *(measurements.arrays, cliffs.fits, cliffs.cliffs, measurements.tables, measurements.sweeps),
    *(cliffs.suites, classic.certify, classic.importing),
)


def _measure(group: Callable[[], Iterator[Row]]) -> tuple[list[Row], float]:
    rows = list(group())
    return rows, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main() -> None:
    """Run the benchmarks."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--chart", type=Path, help="also draw the growth in L and in bits")
    chart = parser.parse_args().chart
    # Left alone, SymPy would use FLINT as well, and so be compared with its own backend.
    os.environ.setdefault("SYMPY_GROUND_TYPES", "gmpy")
    print("| work | measured | target | met | peak MB |\n|---|---|---|---|---|")
    for group in _GROUPS:
        with ProcessPoolExecutor(1) as pool:
            rows, megabytes = pool.submit(_measure, group).result()
        for row in rows:
            met = {True: "yes", False: "**no**", None: ""}[row.met]
            print(
                f"| {row.work} | {row.measured} | {row.target} | {met} | {megabytes:.0f} |",
                flush=True,
            )
    if chart:
        from benchmarks import growth

        growth.chart(chart)


if __name__ == "__main__":
    main()
