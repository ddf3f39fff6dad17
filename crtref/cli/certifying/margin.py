"""`crtref margin`, and the ending that it shares with `grade --margin`."""

import json
import sys
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from crtref.cli import flags
from crtref.cli.certifying import launching, suite_flags
from crtref.conformance.adapters.adapter import Adapter, Limits
from crtref.conformance.judge import Reply
from crtref.conformance.margin.measuring import measure
from crtref.conformance.margin.plan import Batch, Plan, as_unwrapping
from crtref.conformance.margin.record import Outcome
from crtref.conformance.margin.report import Margin
from crtref.conformance.margin.sentences import ends_of
from crtref.conformance.margin.survey import DEFAULT_VALUES, as_values
from crtref.core.digits import parse_number, shorten
from crtref.core.errors import InvalidInputError
from crtref.core.extras import require
from crtref.files.text import printable
from crtref.files.writing import check_outputs

AtLeast = Annotated[
    str | None,
    typer.Option(
        metavar="SHARE",
        help="Exit 1 if the margin is below this share of the limit, like 0.9.",
        rich_help_panel=suite_flags.REPORTS,
    ),
]
Values = Annotated[
    int | None,
    typer.Option(
        metavar="N",
        min=1,
        help=f"Leave no gap of 1/N of the window between true values. Default: {DEFAULT_VALUES}.",
        rich_help_panel=suite_flags.GENERATED,
    ),
]
Plot = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="Draw where it fails: .png or .svg.",
        rich_help_panel=suite_flags.REPORTS,
    ),
]


def margin(
    command: launching.Command = None,
    peer: launching.Peer = None,
    python: launching.Python = None,
    instrument: suite_flags.InstrumentFile = None,
    moduli: suite_flags.Moduli = None,
    max_error: Annotated[
        str | None,
        typer.Option(
            metavar="T",
            help="With --moduli: the bound that the decoder was made for.",
            rich_help_panel=suite_flags.CASES,
        ),
    ] = None,
    limit: suite_flags.Range = None,
    noise: suite_flags.Noise = None,
    seed: suite_flags.Seed = 0,
    values: Values = None,
    exhaustive: Annotated[
        bool,
        typer.Option(
            "--exhaustive",
            help="With --moduli: every integer with every whole error.",
            rich_help_panel=suite_flags.GENERATED,
        ),
    ] = False,
    tolerance: suite_flags.Tolerance = None,
    timeout: launching.Timeout = Limits.timeout,
    in_flight: launching.InFlight = Limits.in_flight,
    at_least: AtLeast = None,
    plot: Plot = None,
    as_json: suite_flags.AsJson = False,
) -> None:
    """Measure how much error your decoder tolerates, against the limit.

    Exit 0: it was measured. 1: it is below --at-least. 2: it could not run.

    Example: crtref margin --instrument examples/fringes.toml -- python examples/cascade.py
    """
    launch, _ = launching.launch(command, peer, python)
    source = suite_flags.Source(instrument, moduli, max_error, limit, noise, None, tolerance)
    ending = Ending(at_least, plot, as_json, [*source.files, *map(Path, launch)])
    plan, least_values = source.plan(), as_values(values or DEFAULT_VALUES)
    # The margin has its own rule for when to stop restarting.
    adapter = Adapter(
        launch, launching.limits(peer, timeout, in_flight=in_flight, max_restarts=sys.maxsize)
    )

    def ask(batch: Batch) -> Iterator[Reply]:
        return adapter.ask_all(plan.device.op, plan.request_texts(batch))

    with closing(adapter), flags.progress_counter("Measuring") as progress:
        who = adapter.start()
        if plan.device.op not in who.scope.ops:
            if "unwrap" not in who.scope.ops or not plan.device.wraps:
                raise InvalidInputError(f"the adapter does not offer {plan.device.op}")
            plan = as_unwrapping(plan)
        found = ending.empty_margin(plan, source, f"{who.name} {who.version}".strip(), seed)
        measure(
            found, ask, restarts=True, exhaustive=exhaustive, values=least_values, progress=progress
        )
    has_crashed = any(Outcome.CRASH in zone.first for zone in (found.middle, found.ends))
    if has_crashed and adapter.last_words:
        found.notes.append(f"The adapter crashed or hung{adapter.last_words}")
    ending.finish(found)


class Ending:
    """What is done with a margin. It is checked before the run, so that no run is wasted."""

    def __init__(
        self, at_least: str | None, plot: Path | None, as_json: bool, inputs: Sequence[Path | None]
    ) -> None:
        self.wanted = None if at_least is None else parse_number(at_least, "--at-least")
        if self.wanted is not None and not 0 <= self.wanted <= 1:
            raise InvalidInputError("--at-least: must be a share from 0 to 1, like 0.9")
        self.plot, self.as_json = plot, as_json
        if plot:
            require("matplotlib")
            from crtref.applications.pictures.geometry import picture_kind

            picture_kind(plot)
            check_outputs([plot], inputs)

    def empty_margin(self, plan: Plan, source: suite_flags.Source, name: str, seed: int) -> Margin:
        """Return the record that a run fills in."""
        tolerance = plan.device.setup.tolerance if source.tolerance is None else source.tolerance
        return Margin(plan, name, tolerance, seed, source.setup, keeps_points=bool(self.plot))

    def finish(self, found: Margin) -> NoReturn:
        """Print it, draw it, and exit."""
        print(json.dumps(found.to_json(), indent=1) if self.as_json else found)
        if self.plot:
            _draw(found, self.plot)
        if self.wanted is None:
            raise typer.Exit(0)
        wanted = f"{float(self.wanted):g} of the limit"
        verdict = f"PASS: at least {wanted}"
        if not found.reaches(self.wanted):
            verdict = f"FAIL: less than {wanted}"
        elif found.does_harm_at_ends(self.wanted):
            verdict = f"FAIL: a wrong turn or a crash near {ends_of(found)}, at less than {wanted}"
        flags.state(verdict, self.as_json)
        raise typer.Exit(verdict.startswith("FAIL"))


def _draw(found: Margin, path: Path) -> None:
    from crtref.applications.pictures.geometry import save
    from crtref.applications.pictures.margin import margin_plot

    limits, unit = found.as_read(found.plan.limit)
    unit = unit and f", in {unit}"
    name = printable(shorten(found.name))
    save(margin_plot(found.points, float(found.share), float(max(limits)), unit, name), path)
