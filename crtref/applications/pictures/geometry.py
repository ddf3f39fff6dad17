"""The paper's geometry, drawn with Matplotlib."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from math import cos, gcd, lcm, pi, sin
from pathlib import Path
from random import Random
from typing import Any

from matplotlib import colormaps, rc_context
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from crtref.core.bisection import least_passing
from crtref.core.digits import Rational, brief
from crtref.core.errors import AmbiguousError, InvalidInputError, LimitExceededError
from crtref.core.numbers import Noise, as_max_error, as_moduli, integer_from, require_one_each
from crtref.files.writing import replacing
from crtref.paper.common_residues import common_residues, find_cut, gaps
from crtref.paper.shift_metric import line_starts, residue_vector
from crtref.solvers.integer_operations import Decoder, dynamic_range, error_bound, staircase

_MOST_LINES = 2000
MOST_BITS = 900  # The axes are floating point.
BLUE, ORANGE, _GREY = "#1f6fb2", "#d9730d", "#777777"


def picture_kind(path: Path) -> str:
    """Return "png" or "svg", by the file's ending."""
    if path.suffix.lower() not in (".png", ".svg"):
        raise InvalidInputError(f"{path}: the name must end in .png or .svg")
    return path.suffix.lower()[1:]


def save(figure: Figure, path: Path) -> None:
    """Write a picture."""
    kind = picture_kind(path)
    with rc_context({"svg.hashsalt": "crtref"}), replacing(path) as stream:
        figure.savefig(
            stream, format=kind, dpi=110, metadata={"Date": None} if kind == "svg" else None
        )


def plain_log_axes(axes: Any) -> None:
    """Make both axes logarithmic, with ticks like 5 and 2,000 wherever such numbers fit."""
    axes.set(xscale="log", yscale="log")
    for axis in (axes.xaxis, axes.yaxis):
        low, high = axis.get_view_interval()
        if low >= 1e-4 and high < 1e8:
            steps = (1,) if high > 1e4 * low else (1, 2, 5) if high > 4 * low else range(1, 10)
            axis.set_major_locator(LogLocator(subs=list(steps)))
            axis.set_major_formatter(StrMethodFormatter("{x:,.8g}"))
            axis.set_minor_formatter(NullFormatter())


def residue_lines(moduli: Sequence[int], limit: int | None) -> Figure:
    """Draw the lines on which the integers of [0, K] lie (Figures 1 and 2)."""
    moduli = _drawable(moduli)
    if len(moduli) not in (2, 3):
        raise InvalidInputError("moduli: lines can be drawn for two or three")
    period = lcm(*moduli)
    if limit is None:
        limit = min(period, 10 * min(moduli)) - 1
    limit = min(integer_from(0, limit, "range"), period - 1)
    if sum(limit // modulus for modulus in moduli) > _MOST_LINES:
        raise LimitExceededError(f"range: at most {_MOST_LINES} lines can be drawn")
    figure, axes = new_figure((6.4, 5.4), "3d" if len(moduli) == 3 else None)
    colours = ScalarMappable(Normalize(0, float(limit)), colormaps["viridis"])
    starts = line_starts(moduli, limit)
    for start, following in pairwise([*starts, limit + 1]):
        values = range(start, following) if limit < 500 else (start, following - 1)
        points = [[float(r) for r in residue_vector(moduli, value)] for value in values]
        colour = colours.cmap(start / max(limit, 1))
        axes.plot(*zip(*points, strict=True), "o-", color=colour, markersize=3.5)
        if len(starts) <= 24:
            axes.text(*points[0], f"{brief(start)}  ", fontsize=8, ha="right", va="top")
    for name, modulus in zip("xyz", moduli, strict=False):
        axes.set(
            **{
                f"{name}label": f"X mod {brief(modulus)}",
                f"{name}lim": (-0.09 * modulus, float(modulus)),
            }
        )
        getattr(axes, f"{name}axis").get_major_locator().set_params(integer=True)
    title = f"The integers 0 to {brief(limit)} lie on {len(starts)} lines"
    if limit >= min(moduli):
        title += f"; 4δ = {brief(4 * error_bound(moduli=moduli, range=limit).delta)}"
    axes.set_title(title)
    figure.colorbar(colours, ax=axes, label="first integer of the line", shrink=0.7, pad=0.08)
    return figure


def staircase_plot(moduli: Sequence[int]) -> Figure:
    """Draw the error bound against the range (Remark 1)."""
    moduli = _drawable(moduli)
    steps = staircase(moduli=moduli).steps
    if not steps:
        raise InvalidInputError("moduli: they are all equal, so there are no steps")
    starts = [float(step.start) for step in steps] + [float(lcm(*moduli))]
    deltas = [step.width / 4 for step in steps]
    figure, axes = new_figure((7, 4))
    axes.step(starts, [*deltas, deltas[-1]], where="post", color=BLUE)
    axes.fill_between(starts, [*deltas, deltas[-1]], step="post", color=BLUE, alpha=0.12)
    axes.plot(starts[:-1], deltas, "o", color=BLUE, markersize=4)
    for step, delta in zip(steps if len(steps) <= 10 else (), deltas, strict=False):
        label = f"{brief(step.start)}: {brief(step.width)}/4"
        axes.annotate(
            label, (float(step.start), delta), (4, 4), textcoords="offset points", fontsize=8
        )
    axes.set(xlabel="range K", ylabel="error bound δ(K)", ylim=(deltas[-1] / 1.6, deltas[0] * 1.6))
    plain_log_axes(axes)
    axes.set_title(f"Range is paid for in tolerance: moduli {brief(moduli)}", wrap=True)
    return figure


def circle_plot(
    moduli: Sequence[int], residue_sets: Sequence[Sequence[Rational]], max_error: Rational
) -> Figure:
    """Draw the common residues on the circle of length Γ, with the cut of Lemma 4."""
    moduli = _drawable(moduli)
    require_one_each("residue_sets", len(residue_sets), len(moduli))
    if not all(residue_sets):
        raise InvalidInputError("residue_sets: a list is empty")
    factor = gcd(*moduli)
    points = common_residues(residue_sets, factor)
    cut = find_cut(points, factor, as_max_error(max_error))
    gap = gaps(points, factor)[points.index(cut)]

    def at(position: Rational | float, radius: float) -> tuple[float, float]:
        angle = 2 * pi * float(position / factor)
        return radius * sin(angle), radius * cos(angle)

    figure, axes = new_figure((6.6, 5.4))
    axes.plot(*zip(*(at(factor * i / 200, 1) for i in range(201)), strict=True), color=_GREY, lw=1)
    arc = (at(cut + gap * i / 100, 1) for i in range(101))
    axes.plot(*zip(*arc, strict=True), color=ORANGE, lw=4, alpha=0.5, label=f"gap of {brief(gap)}")
    axes.plot(*zip((0, 0), at(cut + gap / 2, 1.15), strict=True), "--", color=ORANGE, label="cut")
    for index, (modulus, residues) in enumerate(zip(moduli, residue_sets, strict=True)):
        marks = (
            at(residue % factor, 1 - 0.4 * index / max(len(moduli), 6)) for residue in residues
        )
        label = f"mod {brief(modulus)}" if len(moduli) <= 12 else None
        axes.plot(*zip(*marks, strict=True), "os^Dv"[index % 5], label=label)
    for point in {0, *points} if len(points) <= 24 else {0}:
        axes.text(*at(point, 1.1), f"{float(point):g}", ha="center", va="center", fontsize=8)
    axes.set(aspect="equal", xlim=(-1.25, 1.25), ylim=(-1.25, 1.25))
    axes.set_axis_off()
    axes.set_title(
        f"Residues modulo Γ = {brief(factor)}: the gap exceeds 2t = {brief(2 * max_error)}"
    )
    figure.legend(loc="outside right center", frameon=False)
    return figure


def noise_plot(moduli: Sequence[int], limit: int, noise: Noise, trials: int, seed: int) -> Figure:
    """Draw the reconstruction error against the size of the errors, with the exact threshold."""
    moduli = _drawable(moduli)
    if not 0 <= limit < lcm(*moduli):
        raise InvalidInputError(f"range: must be from 0 to below the lcm, {brief(lcm(*moduli))}")

    def fails(level: int) -> bool:
        return dynamic_range(moduli=moduli, max_error=level, noise=noise).range < limit

    threshold = least_passing(1, max(min(limit, max(moduli)) // 2, 1), fails) - 1
    top = 2 * threshold + 4
    levels = sorted({top * i // 24 for i in range(25)} | {threshold, threshold + 1})
    generator = Random(seed)
    worst, refused = [], []
    for level in levels:
        decoder = Decoder(moduli=moduli, max_error=level, range=limit, noise=noise)
        misses = []
        for _ in range(trials):
            value = generator.randint(0, limit)
            observed = [value % m + generator.randint(-level, level) for m in moduli]
            with suppress(AmbiguousError):
                misses.append(float(abs(decoder.decode(observed).estimate - value)))
        worst.append(max(misses, default=float("nan")))
        refused.append(100 * (1 - len(misses) / trials))
    figure = Figure((7, 5), layout="constrained")
    above, below = figure.subplots(2, sharex=True)
    sizes = [float(level) for level in levels]
    above.plot(sizes, sizes, ":", color=_GREY, label="t")
    above.plot(sizes, worst, "o-", color=BLUE, markersize=4, label="worst error of an answer")
    below.plot(sizes, refused, "o-", color=ORANGE, markersize=4)
    for axes in (above, below):
        axes.axvline(
            float(threshold),
            color="black",
            ls="--",
            label=f"guaranteed up to t = {brief(threshold)}",
        )
    above.set(ylabel="reconstruction error")
    above.set_title(
        f"Moduli {brief(moduli)}, range {brief(limit)}, {trials} trials per point", wrap=True
    )
    above.legend(frameon=False)
    below.set(xlabel="largest error in a residue, t", ylabel="refused as ambiguous (%)")
    return figure


def _drawable(moduli: Sequence[int]) -> list[int]:
    checked = as_moduli(moduli)
    if not checked:
        raise InvalidInputError("moduli: at least one is needed")
    if lcm(*checked).bit_length() > MOST_BITS:
        raise LimitExceededError(f"moduli: a picture is limited to an lcm of {MOST_BITS} bits")
    return checked


def new_figure(size: tuple[float, float], projection: str | None = None) -> tuple[Figure, Any]:
    """Return a figure with one set of axes."""
    figure = Figure(size, layout="constrained")
    return figure, figure.add_subplot(projection=projection)
