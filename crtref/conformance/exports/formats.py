"""The table of export formats. To add a format, write its function and add an entry here."""

from collections.abc import Callable
from dataclasses import dataclass

from crtref.conformance.exports.c_header import as_c_header
from crtref.conformance.exports.columns import Cases
from crtref.conformance.exports.csv_table import as_csv
from crtref.conformance.exports.verilog import as_memories


@dataclass(frozen=True)
class Export:
    """What a format's writer is given."""

    cases: Cases
    without_tolerance: Callable[[], Cases]
    """Returns the same cases with a tolerance of 0. It takes time, so it is called on demand."""
    fractions: bool = False
    """Whether the user asked for exact fractions."""


@dataclass(frozen=True)
class Format:
    """An export format."""

    name: str
    help: str
    suffixes: tuple[str, ...]
    """The suffixes of output names that imply this format."""
    write: Callable[[Export], bytes | dict[str, bytes]]
    """Returns a file's content, or for a directory, the content of each file by name."""
    is_directory: bool = False
    uses_fractions: bool = False
    """Whether its writer heeds `Export.fractions`."""
    numbers_cases: bool = False
    """Whether it gives each case a number, by which `grade` can find it."""


FORMATS = (
    Format(
        name="csv",
        help="a table",
        suffixes=(".csv",),
        write=lambda export: as_csv(export.cases, fractions=export.fractions),
        uses_fractions=True,
        numbers_cases=True,
    ),
    Format(
        name="c",
        help="a self-checking C header",
        suffixes=(".h",),
        write=lambda export: as_c_header(export.cases),
    ),
    Format(
        name="memh",
        help="a directory of files for Verilog's $readmemh",
        suffixes=("",),
        write=lambda export: as_memories(export.cases, export.without_tolerance()),
        is_directory=True,
    ),
)
