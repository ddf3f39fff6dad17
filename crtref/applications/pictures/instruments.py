"""Pictures of an instrument: its safe windows, and a phase map beside what it decodes to."""

from dataclasses import replace
from fractions import Fraction
from math import log2
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from crtref.applications.pictures.geometry import (
    BLUE,
    MOST_BITS,
    ORANGE,
    new_figure,
    plain_log_axes,
)
from crtref.core.digits import readable
from crtref.core.errors import InvalidInputError, LimitExceededError
from crtref.core.limits import Budget
from crtref.instruments.analysis.guarantees import longest_distance
from crtref.instruments.arrays.decoder import ArrayDecoder
from crtref.instruments.arrays.planes import as_planes
from crtref.instruments.calibration.result import Calibration
from crtref.instruments.instrument import setup_of
from crtref.instruments.settings import Setup
from crtref.solvers.one.unwrapping import first_confusion
from crtref.solvers.results import Status

_SAMPLES = 120
_MOST_PIXELS_A_SIDE = 1000
_MOST_PLANES = 4
_REFUSED = ListedColormap(["#d62728", "#bbbbbb", "#000000", "#e377c2"])


def window_plot(setup: Setup) -> Figure:
    """Draw the longest safe window as the bounds grow together, and mark the instrument."""
    model = setup.model
    weights = model.weights
    shares = [Fraction(weight, max(weights)) for weight in weights]
    most = min(
        Fraction(m, 4 * share) for m, share in zip(model.moduli, shares, strict=True) if share
    )
    ours = max(model.bounds)
    least = min(Fraction(ours or most, 8), most / 64)
    if any(not 2**-MOST_BITS < length < 2**MOST_BITS for length in (model.period, least, most)):
        raise LimitExceededError(f"moduli: a picture is limited to a period of {MOST_BITS} bits")
    powers = np.linspace(log2(least), log2(most), _SAMPLES, endpoint=False)
    errors = sorted(
        {Fraction(f"{2**power:.3g}") for power in powers} | ({ours} if 0 < ours < most else set())
    )
    budget = Budget(setup.budget)
    spans = [
        float(first_confusion(replace(model, bounds=tuple(t * s for s in shares)), budget))
        for t in errors
    ]
    figure, axes = new_figure((7, 4))
    heights = list(map(float, errors))
    axes.step(spans, heights, where="post", color=BLUE)
    axes.fill_betweenx(
        heights, spans, min(spans) / 2, step="pre", color=BLUE, alpha=0.12, label="safe"
    )
    if ours and longest_distance(model):
        name = "half of this cycle" if model.cyclic else "this window"
        axes.plot(float(longest_distance(model)), float(ours), "o", color=ORANGE, label=name)
    axes.set(xlabel="length of the window", ylabel="largest error bound")
    plain_log_axes(axes)
    axes.set_title(f"Range is paid for in tolerance: moduli {readable(model.moduli)}", wrap=True)
    axes.legend(frameon=False)
    return figure


def map_plot(setup: Setup, readings: Any) -> Figure:
    """Draw the first few planes of readings, and the estimates with their refusals."""
    decoder = ArrayDecoder(setup)
    planes = as_planes(readings, len(setup.scales))
    if planes[0].ndim != 2 or not planes[0].size:
        raise InvalidInputError(
            f"readings: a picture needs rows and columns, not {planes[0].shape}"
        )
    stride = -(-max(planes[0].shape) // _MOST_PIXELS_A_SIDE)
    planes = [plane[::stride, ::stride] for plane in planes]
    result, shown = decoder.decode(planes), min(len(planes), _MOST_PLANES)
    figure = Figure((7, 6), layout="constrained")
    rooms = figure.add_gridspec(2, shown, height_ratios=[1, shown])
    for index in range(shown):
        axes = figure.add_subplot(rooms[0, index], xticks=[], yticks=[])
        axes.imshow(planes[index], cmap=colormaps["twilight"], interpolation="nearest")
        axes.set_title(f"modulus {readable(setup.model.moduli[index])}", fontsize=9)
    axes = figure.add_subplot(rooms[1, :], xticks=[], yticks=[])
    figure.colorbar(
        axes.imshow(result.estimate, interpolation="nearest"), label="estimate", shrink=0.8
    )
    refused = np.ma.masked_equal(result.status, Status.OK)
    axes.imshow(refused, cmap=_REFUSED, vmin=0.5, vmax=4.5, interpolation="nearest")
    counts = np.bincount(result.status.ravel(), minlength=len(Status))
    title = f"{counts[Status.OK]:,} of {counts.sum():,} pixels decoded"
    if stride > 1:
        title += f", one in {stride} each way"
    axes.set_title(title)
    if keys := [
        Patch(color=_REFUSED(status - 1), label=f"{status.name.lower()}: {counts[status]:,}")
        for status in list(Status)[1:]
        if counts[status]
    ]:
        figure.legend(handles=keys, loc="outside lower center", ncols=len(keys), frameon=False)
    return figure


def residual_plot(calibration: Calibration) -> Figure:
    """Draw each reading's residuals against the value, between the estimated bounds."""
    setup, (values, residuals, _) = setup_of(calibration.instrument), calibration._misfit
    figure = Figure(figsize=(7.5, 1 + 1.5 * len(residuals)), layout="constrained")
    panels = figure.subplots(len(residuals), sharex=True, squeeze=False)[:, 0]
    for index, (axes, scale) in enumerate(zip(panels, setup.scales, strict=True)):
        bound = float(calibration.reading_errors[index])
        axes.plot(
            values,
            residuals[index] / float(scale.slope),
            ".",
            color=BLUE,
            markersize=1,
            rasterized=True,
        )
        for edge in (-bound, bound):
            axes.axhline(edge, color=ORANGE)
        axes.set(ylabel=f"reading {index + 1}", ylim=(-3 * bound, 3 * bound))
    unit = "" if setup.unit == "native" else f" in {setup.unit}"
    panels[0].set_title(f"Residuals{unit}, and the bounds that cover {calibration.covered:.0%}")
    panels[-1].set_xlabel("true value" if calibration.is_zero_fixed else "value that fits best")
    return figure
