"""How the lattice methods grow with the number of moduli and with their length."""

from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.robust import lattice_times
from crtref.applications.pictures.geometry import plain_log_axes, save


def chart(path: Path) -> None:
    """Draw median times against L, and against bits."""
    figure = Figure((9, 3.6), layout="constrained")
    by_size, by_bits = figure.subplots(1, 2, sharey=True)
    sizes, lengths = range(4, 17, 2), [16 << step for step in range(7)]
    for axes, points, times in (
        (by_size, sizes, [lattice_times(size, 64) for size in sizes]),
        (by_bits, lengths, [lattice_times(6, bits) for bits in lengths]),
    ):
        axes.plot(points, [time[0] for time in times], "o-", label="dynamic_range")
        axes.plot(points, [time[2] for time in times], "s-", label="robust_crt")
        axes.grid(alpha=0.3)
    by_size.set(xlabel="number of moduli L", ylabel="seconds", title="64-bit moduli, t = 2^32")
    plain_log_axes(by_bits)
    by_bits.set(xticks=lengths, xlabel="bits in each modulus", title="L = 6, t = 2^(bits/2)")
    by_size.legend(frameon=False)
    save(figure, path)
