"""The flags for a margin's report, and writing it. `margin` and `grade --margin` share them."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from crtref.cli import flags
from crtref.cli.certifying.help_sections import REPORTS
from crtref.cli.flag_groups import option
from crtref.conformance.margin.plan import Plan
from crtref.conformance.margin.report import Margin
from crtref.conformance.margin.sentences import ends_of
from crtref.core.digits import Rational, parse_number, shorten
from crtref.core.errors import InvalidInputError
from crtref.core.extras import require
from crtref.files.text import printable
from crtref.files.writing import check_outputs
from crtref.instruments.settings import Setup


@dataclass(frozen=True)
class MarginReportFlags:
    """What is done with a margin once it is measured."""

    at_least: Annotated[
        str | None,
        option(
            "--at-least",
            "SHARE",
            "Exit 1 if the margin is below this share of the limit, like 0.9.",
            REPORTS,
        ),
    ] = None
    plot: Annotated[
        Path | None,
        option("--plot", "FILE", "Draw where the decoder fails, as .png or .svg.", REPORTS),
    ] = None

    def check(self, inputs: Sequence[Path | None]) -> None:
        """Refuse a bad share or picture file. Call it first, so that no run is wasted."""
        self._required_share()
        if self.plot:
            require("matplotlib")
            from crtref.applications.pictures.geometry import picture_kind

            picture_kind(self.plot)
            check_outputs([self.plot], inputs)

    def empty_margin(
        self, plan: Plan, setup: Setup | None, name: str, tolerance: Rational | None, seed: int
    ) -> Margin:
        """Return the record that a run fills in. It keeps each case only if there is a plot."""
        if tolerance is None:
            tolerance = plan.device.setup.tolerance
        return Margin(plan, name, tolerance, seed, setup, keeps_points=bool(self.plot))

    def finish(self, margin: Margin, as_json: bool) -> NoReturn:
        """Print the margin, draw it, and exit with the verdict of --at-least."""
        print(json.dumps(margin.to_json(), indent=1) if as_json else margin)
        if self.plot:
            _draw(margin, self.plot)
        share = self._required_share()
        if share is None:
            raise typer.Exit(0)
        status, verdict = _verdict(margin, share)
        flags.state(verdict, as_json)
        raise typer.Exit(status)

    def _required_share(self) -> Rational | None:
        if self.at_least is None:
            return None
        share = parse_number(self.at_least, "--at-least")
        if not 0 <= share <= 1:
            raise InvalidInputError("--at-least: must be a share from 0 to 1, like 0.9")
        return share


def _verdict(margin: Margin, share: Rational) -> tuple[int, str]:
    """Return the exit status, and the line that explains it."""
    required = f"{float(share):g} of the limit"
    if not margin.reaches(share):
        return 1, f"FAIL: less than {required}"
    if margin.does_harm_at_ends(share):
        return 1, f"FAIL: a wrong turn or a crash near {ends_of(margin)}, at less than {required}"
    return 0, f"PASS: at least {required}"


def _draw(margin: Margin, path: Path) -> None:
    from crtref.applications.pictures.geometry import save
    from crtref.applications.pictures.margin import margin_plot

    limits, unit = margin.as_read(margin.plan.limit)
    in_unit = f", in {unit}" if unit else ""
    name = printable(shorten(margin.name))
    save(margin_plot(margin.points, float(margin.share), float(max(limits)), in_unit, name), path)
