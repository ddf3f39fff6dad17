"""The flags that say which answers are accepted."""

from dataclasses import dataclass
from typing import Annotated

from crtref.cli.certifying.help_sections import JUDGING
from crtref.cli.flag_groups import option
from crtref.conformance.representatives import REPRESENTATIVES, as_representative
from crtref.core.digits import Rational, parse_number
from crtref.core.numbers import as_max_error


@dataclass(frozen=True)
class JudgingFlags:
    """What every command that judges answers allows for."""

    tolerance: Annotated[
        str | None,
        option("--tolerance", "X", "Allow an estimate this much rounding error.", JUDGING),
    ] = None

    def parse_tolerance(self) -> Rational | None:
        """Return the tolerance, or None if the cases' own applies."""
        if self.tolerance is None:
            return None
        return as_max_error(parse_number(self.tolerance, "tolerance"), "tolerance")


@dataclass(frozen=True)
class OfflineJudgingFlags(JudgingFlags):
    """The same, and what an adapter would declare in its reply to `hello`."""

    representative: Annotated[
        str | None,
        option(
            "--representative",
            "WHICH",
            f"Which solution crt returns: {', '.join(REPRESENTATIVES)}.",
            JUDGING,
        ),
    ] = None

    def parse_representative(self) -> str | None:
        """Return the representative, if one was given."""
        return as_representative(self.representative) if self.representative else None
