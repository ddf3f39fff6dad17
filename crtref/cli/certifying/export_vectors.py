"""`crtref export-vectors`."""

from pathlib import Path
from typing import Annotated

import typer

from crtref.conformance.vector_files import export_suite


def export_vectors(
    directory: Annotated[
        Path, typer.Argument(metavar="DIRECTORY", help="A new or empty directory.")
    ],
) -> None:
    """Copy out the vector files, with schemas and checksums.

    Example: crtref export-vectors crt-vectors
    """
    print(f"Wrote {export_suite(directory)} files to {directory}")
