"""`crtref unwrap-array`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from crtref.cli import flags
from crtref.core.errors import InvalidInputError
from crtref.core.extras import require
from crtref.files.writing import check_outputs
from crtref.instruments.analysis.error_rates import ADVISED_OBSERVATIONS, advice_on_bounds
from crtref.instruments.instrument_file import load_setup
from crtref.instruments.settings import describe, describe_fit
from crtref.solvers.results import Status


def _npy(text: str) -> Any:
    return typer.Option(metavar="FILE", help=f"A .npy for {text}.")


def unwrap_array(
    files: flags.ArrayFiles,
    instrument: flags.RequiredInstrument,
    output: Annotated[Path, _npy("the estimates")],
    status: Annotated[Path | None, _npy("each pixel's verdict")] = None,
    best_fit: flags.BestFit = False,
    error: Annotated[
        Path | None, _npy("each best fit's error, in bounds; in turns if there are none")
    ] = None,
    runner_up: Annotated[Path | None, _npy("the error of each second best fit")] = None,
    as_json: flags.AsJson = False,
) -> None:
    """Decode a phase map, or any array of readings.

    An estimate is NaN where its pixel was refused, and the exit status is then 1.

    Example: crtref unwrap-array phases.npy --instrument examples/projector.toml
    --output columns.npy
    """
    require("numpy")
    from crtref.instruments.arrays.files import decode_to_files, fit_to_files, read_planes
    from crtref.instruments.arrays.planes import as_planes, sampled

    with flags.refusals_as_json(as_json), flags.progress_bar("Decoding") as show:
        if status if best_fit else error or runner_up:
            raise InvalidInputError(
                "--error and --runner-up go with --best-fit, and --status without"
            )
        check_outputs([output, status, error, runner_up], [*files, instrument])
        setup = load_setup(instrument, may_lack_bounds=best_fit)
        planes = as_planes(read_planes(files), len(setup.scales))
        if best_fit:
            answered = fit_to_files(setup, planes, [output, error, runner_up], show)
            counts = {"fitted": answered, "unread": planes[0].size - answered}
        else:
            verdicts = decode_to_files(setup, planes, output, status, show)
            answered, counts = verdicts[Status.OK], {s.name.lower(): verdicts[s] for s in Status}
    flags.print_fields({name: str(count) for name, count in counts.items()}, as_json)
    flags.state(f"model: {(describe_fit if best_fit else describe)(setup)}", as_json)
    if counts.get("no_solution", 0) > answered:
        flags.warn(advice_on_bounds(setup, sampled(planes, ADVISED_OBSERVATIONS).T.tolist()))
    raise typer.Exit(answered < planes[0].size)
