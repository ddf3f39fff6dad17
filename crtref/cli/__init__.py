"""The `crtref` command: a thin module for each group of subcommands."""

import os
import signal
import sys
from collections.abc import Callable
from importlib.metadata import entry_points
from typing import Annotated

import typer

import crtref
from crtref.cli import (
    certify,
    decode,
    design,
    explain,
    measurements,
    offline,
    operations,
    plot,
    serve,
    waveforms,
)
from crtref.core.errors import AmbiguousError, CRTError, NoSolutionError
from crtref.core.extras import MissingExtraError
from crtref.core.text import printable

_COMMANDS: dict[str, list[Callable[..., None]]] = {
    "Certify your code": [
        *(certify.certify, offline.export_requests, offline.grade, offline.export_vectors),
        serve.serve,
    ],
    "Decode your data": [
        *(measurements.unwrap, measurements.best_fit, measurements.unwrap_several),
        *(measurements.unwrap_array, decode.decode, decode.decode_sets),
        *(waveforms.frequencies, waveforms.simulate),
    ],
    "Choose and understand moduli": [explain.explain, design.design, measurements.unwrap_span],
    "Compute with integers": [
        *(operations.crt, operations.robust_crt, operations.gcrt, operations.robust_gcrt),
        *(operations.dynamic_range, operations.error_bound, operations.staircase),
        operations.shift_distance,
    ],
}


def _show_version(asked: bool) -> None:
    if asked:
        print(f"crtref {crtref.__version__}")
        raise typer.Exit


def build() -> typer.Typer:
    """Assemble the built-in commands, and those of the `crtref.commands` entry points."""
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )

    @app.callback()
    def _root(
        version: Annotated[
            bool, typer.Option("--version", callback=_show_version, help="Print the version.")
        ] = False,
    ) -> None:
        """Exact robust Chinese remaindering, and a conformance kit for other implementations.

        Example: crtref certify --peer sympy
        """

    for task, commands in _COMMANDS.items():
        for command in commands:
            app.command(rich_help_panel=task)(command)
    plot.register(app)
    for entry_point in entry_points(group="crtref.commands"):
        entry_point.load()(app)
    return app


def main() -> None:
    """Run a command. Exit 1 means a negative result, and 2 that the command could not run."""
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    # As exceptions, these signals still stop adapters and save checkpoints.
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
            signal.signal(getattr(signal, name), lambda number, _: sys.exit(128 + number))
    try:
        build()(prog_name="crtref")
    except CRTError as error:
        _stop(
            f"{error.code}: {error}",
            1 if isinstance(error, NoSolutionError | AmbiguousError) else 2,
        )
    except MissingExtraError as error:
        _stop(str(error), 2)
    except MemoryError:
        _stop("limit_exceeded: there is not enough memory", 2)
    except OSError as error:
        place = f"{os.fsdecode(error.filename)}: " if error.filename else ""
        _stop(f"{place}{error.strerror or error}", 2)


def _stop(message: str, status: int) -> None:
    print(f"crtref: {printable(message)}", file=sys.stderr)
    sys.exit(status)
