"""The flags that say where the cases come from."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated, NamedTuple

from crtref.cli import flags
from crtref.cli.certifying.help_sections import GENERATING, SOURCE
from crtref.cli.flag_groups import option
from crtref.conformance.cases.fixed_suites import Target, make_target
from crtref.conformance.margin.plan import Plan, make_plan
from crtref.conformance.margin.survey import DEFAULT_VALUES, as_values
from crtref.conformance.vector_files import EDITION
from crtref.core.digits import Rational
from crtref.instruments.settings import Setup

Seed = Annotated[
    int, option("--seed", "N", "The same seed gives the same random cases.", GENERATING, min=0)
]
Values = Annotated[
    int | None,
    option(
        "--values",
        "N",
        "For a margin: try true values less than 1/N of the window apart. "
        f"Default: {DEFAULT_VALUES}.",
        GENERATING,
        min=1,
    ),
]


def parse_values(values: int | None) -> int:
    """Return the value of --values, or its default."""
    return as_values(values or DEFAULT_VALUES)


class _ModuliSettings(NamedTuple):
    moduli: list[int] | None
    max_error: Rational | None
    range: int | None
    noise: str | None


@dataclass(frozen=True)
class TargetFlags:
    """The instrument or the fixed moduli to make cases for. With neither, there is no target."""

    instrument: Annotated[
        Path | None, option("--instrument", "FILE", "Make the cases for this instrument.", SOURCE)
    ] = None
    moduli: Annotated[
        str | None, option("--moduli", "LIST", "Make the cases for exactly these moduli.", SOURCE)
    ] = None
    max_error: Annotated[
        str | None,
        option(
            "--max-error",
            "T",
            "With --moduli: the error bound that the decoder was made for. "
            "Without it, a suite tries several.",
            SOURCE,
        ),
    ] = None
    range: Annotated[
        str | None,
        option(
            "--range",
            "K",
            "With --moduli: the largest value. Default: the range that the bound guarantees.",
            SOURCE,
        ),
    ] = None
    noise: Annotated[
        flags.NoiseChoice | None,
        option(
            "--noise",
            flags.NOISE_NAMES,
            "With --moduli: whether errors wrap around. Default: wrapping.",
            SOURCE,
        ),
    ] = None

    @cached_property
    def setup(self) -> Setup | None:
        """The instrument's settings, read from its file."""
        return flags.instrument_in(self.instrument)

    def make_target(self, tolerance: Rational | None) -> Target | None:
        """Return what a suite is made for, if anything."""
        return make_target(self.setup, *self._moduli_settings(), tolerance)

    def make_plan(self, tolerance: Rational | None) -> Plan:
        """Return the plan for measuring a margin."""
        return make_plan(self.setup, *self._moduli_settings(), tolerance)

    def _moduli_settings(self) -> _ModuliSettings:
        return _ModuliSettings(
            moduli=None if self.moduli is None else flags.integer_moduli(self.moduli),
            max_error=None if self.max_error is None else flags.one_bound(self.max_error),
            range=flags.optional_integer(self.range, "range"),
            noise=None if self.noise is None else self.noise.value,
        )


@dataclass(frozen=True)
class SuiteFlags:
    """Which suite to use: a target's, exported vector files, or by default the golden vectors."""

    target: TargetFlags
    vectors: Annotated[
        Path | None,
        option("--vectors", "DIR", "Use the vector files that export-vectors wrote.", SOURCE),
    ] = None
    edition: Annotated[
        int | None,
        option(
            "--edition",
            "N",
            "The edition of the cases and of the judging rules. "
            "Default: that of stored answers or known failures, or else the latest.",
            SOURCE,
            min=1,
            max=EDITION,
        ),
    ] = None

    @property
    def input_files(self) -> list[Path | None]:
        """The files that the cases are read from, which no output may overwrite."""
        vector_files = self.vectors.rglob("*") if self.vectors else ()
        return [self.target.instrument, *vector_files]


@dataclass(frozen=True)
class SampleFlags:
    """A random sample in place of the suite."""

    fresh: Annotated[
        int | None,
        option("--fresh", "N", "Use N random cases of each operation.", GENERATING, min=1),
    ] = None
    seed: Seed = 0
