"""Where a decoder fails: the true value against the size of the errors."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from crtref.applications.pictures.geometry import BLUE, ORANGE, new_figure

_OUTCOMES = (
    ("right", "#c9d3dc", "."),
    ("wrong turn", ORANGE, "x"),
    ("refusal", BLUE, "."),
    ("imprecise", "#009e73", "."),
    ("crash", "black", "x"),
)


def margin_plot(
    points: Sequence[tuple[float, float, int]], share: float, limit: float, unit: str, name: str
) -> Figure:
    """Draw each case: its value, its errors as a share of the limit, and its outcome's number."""
    figure, axes = new_figure((7.5, 4.2))
    for outcome, (label, colour, marker) in enumerate(_OUTCOMES):
        if chosen := [(x, size * limit) for x, size, seen in points if seen == outcome]:
            style = {"markersize": 2.5, "markeredgewidth": 0.6 if marker == "x" else 0}
            axes.plot(
                *zip(*chosen, strict=True),
                marker,
                color=colour,
                label=label,
                rasterized=True,
                **style,
            )
    axes.axhline(limit, color="black", label="the limit of any decoder")
    axes.axhline(share * limit, color="black", linestyle="--", label="this decoder's margin")
    axes.set(xlabel="true value", ylabel=f"size of the errors{unit}", ylim=(0, 1.04 * limit))
    axes.margins(x=0.01)
    axes.set_title(f"{name} tolerates {share:.0%} of the limit", parse_math=False)
    figure.legend(loc="outside lower center", ncols=4, frameon=False, markerscale=3, fontsize=9)
    return figure
