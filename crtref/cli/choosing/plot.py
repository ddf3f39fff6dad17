"""`crtref plot`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from crtref.cli import flags
from crtref.cli.flags import NoiseChoice, integer_moduli, optional_integer
from crtref.cli.typer_overrides import CHOOSING, Command, Group
from crtref.core.digits import parse_number, readable
from crtref.core.errors import InvalidInputError
from crtref.core.extras import require
from crtref.core.numbers import as_integer, as_moduli, as_noise
from crtref.files.writing import check_outputs
from crtref.instruments.instrument_file import load_setup

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Output = Annotated[Path, typer.Option("--output", metavar="FILE", help="A .png or .svg file.")]


def lines(moduli: flags.Moduli, output: Output, limit: flags.OptionalRange = None) -> None:
    """Draw the residue lines of two or three moduli (Figures 1 and 2).

    Example: crtref plot lines --moduli 10,7 --output lines.png
    """
    require("matplotlib")
    from crtref.applications.pictures.geometry import residue_lines

    _save(residue_lines(integer_moduli(moduli), optional_integer(limit, "range")), output)


def staircase(
    output: Output, moduli: flags.OptionalModuli = None, instrument: flags.InstrumentFile = None
) -> None:
    """Draw the error bound against the range, or against the window.

    Example: crtref plot staircase --moduli 165,341,264 --output staircase.svg
    """
    require("matplotlib")
    from crtref.applications.pictures.geometry import staircase_plot
    from crtref.applications.pictures.instruments import window_plot

    check_outputs([output], [instrument])
    if setup := flags.instrument_in(instrument, moduli=moduli):
        _save(window_plot(setup), output)
        return
    given = flags.number_list(flags.needed(moduli, "--moduli"), "moduli")
    if any(modulus.denominator != 1 for modulus in given):
        raise InvalidInputError(f"moduli: {readable(given)} are not all whole; use --instrument")
    _save(staircase_plot(as_moduli(given)), output)


def phase_map(
    files: flags.ArrayFiles, instrument: flags.RequiredInstrument, output: Output
) -> None:
    """Draw a phase map, and what it decodes to.

    Example: crtref plot map phases.npy --instrument examples/projector.toml --output map.png
    """
    require("matplotlib")
    from crtref.applications.pictures.instruments import map_plot
    from crtref.instruments.arrays.files import read_planes

    check_outputs([output], [*files, instrument])
    _save(map_plot(load_setup(instrument), read_planes(files)), output)


def circle(
    moduli: flags.Moduli,
    residue_sets: flags.ResidueSets,
    max_error: flags.MaxError,
    output: Output,
) -> None:
    """Draw Section VI's circle of common residues, with its cut.

    Example: crtref plot circle --moduli 350,450 --residue-sets "64,247;206,192" --max-error 4
    --output circle.png
    """
    require("matplotlib")
    from crtref.applications.pictures.geometry import circle_plot

    sets, bound = flags.residue_lists(residue_sets), flags.one_bound(max_error)
    _save(circle_plot(integer_moduli(moduli), sets, bound), output)


def noise(
    moduli: flags.Moduli,
    limit: flags.Range,
    output: Output,
    model: flags.Noise = NoiseChoice.WRAPPING,
    trials: Annotated[
        int, typer.Option(min=1, max=100_000, help="How many observations to simulate per point.")
    ] = 400,
    seed: flags.Seed = 0,
) -> None:
    """Draw the reconstruction error against the noise, with the threshold.

    Example: crtref plot noise --moduli 165,341,264 --range 4000 --output noise.png
    """
    require("matplotlib")
    from crtref.applications.pictures.geometry import noise_plot

    checked = integer_moduli(moduli)
    largest = as_integer(parse_number(limit, "range"), "range")
    _save(noise_plot(checked, largest, as_noise(model.value), trials, seed), output)


def _save(figure: "Figure", output: Path) -> None:
    from crtref.applications.pictures.geometry import save

    save(figure, output)
    print(f"Wrote {output}")


def register(app: typer.Typer) -> None:
    """Add the commands."""
    group = typer.Typer(cls=Group, no_args_is_help=True, rich_markup_mode=None)
    for command in (lines, staircase, circle, noise):
        group.command(cls=Command)(command)
    group.command("map", cls=Command)(phase_map)
    example = "Example: crtref plot lines --moduli 9,11,14 --output lines.png"
    app.add_typer(
        group,
        name="plot",
        rich_help_panel=CHOOSING,
        help=f"Draw moduli, instruments and phase maps.\n\n{example}",
    )
