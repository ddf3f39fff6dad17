"""The list of commands, and the entry point that turns errors into exit statuses."""

import atexit
import gc
import os
import signal
import sys
from collections.abc import Callable
from importlib.metadata import entry_points
from typing import Annotated

import typer

import crtref
from crtref.cli import typer_overrides
from crtref.cli.certifying import certify, margin, offline, serve
from crtref.cli.choosing import design, explain, plot
from crtref.cli.computing import certificates, operations
from crtref.cli.decoding import arrays, calibrate, decode, measurements, waveforms
from crtref.cli.typer_overrides import CERTIFYING, CHECKING, CHOOSING, COMPUTING, DECODING
from crtref.conformance.evidence import UnconfirmedError
from crtref.core.errors import AmbiguousError, CRTError, NoSolutionError
from crtref.core.extras import MissingExtraError
from crtref.files.text import printable

_COMMANDS: list[tuple[str, Callable[..., None]]] = [
    (CERTIFYING, certify.certify),
    (CERTIFYING, margin.margin),
    (CERTIFYING, offline.export_cases),
    (CERTIFYING, offline.export_requests),
    (CERTIFYING, offline.grade),
    (CERTIFYING, offline.export_vectors),
    (CERTIFYING, serve.serve),
    (DECODING, calibrate.calibrate),
    (DECODING, measurements.unwrap),
    (DECODING, measurements.best_fit),
    (DECODING, measurements.unwrap_several),
    (DECODING, arrays.unwrap_array),
    (DECODING, decode.decode),
    (DECODING, decode.decode_sets),
    (DECODING, waveforms.frequencies),
    (DECODING, waveforms.simulate),
    (CHOOSING, explain.explain),
    (CHOOSING, design.design),
    (CHOOSING, measurements.unwrap_span),
    (COMPUTING, operations.crt),
    (COMPUTING, operations.robust_crt),
    (COMPUTING, operations.gcrt),
    (COMPUTING, operations.robust_gcrt),
    (COMPUTING, operations.dynamic_range),
    (COMPUTING, operations.error_bound),
    (COMPUTING, operations.staircase),
    (COMPUTING, operations.shift_distance),
    (CHECKING, certificates.check),
]


def _show_version(asked: bool) -> None:
    if asked:
        print(f"crtref {crtref.__version__}")
        raise typer.Exit


def build() -> typer.Typer:
    """Assemble the built-in commands, and those of the `crtref.commands` entry points."""
    app = typer.Typer(
        cls=typer_overrides.Group,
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

    for task, command in _COMMANDS:
        app.command(rich_help_panel=task)(command)
    plot.register(app)
    for entry_point in entry_points(group="crtref.commands"):
        entry_point.load()(app)
    for info in app.registered_commands:
        info.cls = typer_overrides.Command
    return app


def main() -> None:
    """Run a command. Exit 1 means a negative result, and 2 that the command could not run."""
    # Suites and tables are many live objects. Collecting after every 700 would take a third of the
    # time, and the last collections, at exit, as long as a short command does.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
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
    except (MissingExtraError, UnconfirmedError) as error:
        _stop(str(error), 2)
    except MemoryError:
        _stop("limit_exceeded: there is not enough memory", 2)
    except OSError as error:
        place = f"{os.fsdecode(error.filename)}: " if error.filename else ""
        _stop(f"{place}{error.strerror or error}", 2)


def _stop(message: str, status: int) -> None:
    print(f"crtref: {printable(message)}", file=sys.stderr)
    sys.exit(status)
