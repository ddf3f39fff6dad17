"""`crtref serve`."""

import sys

from crtref.cli import flags
from crtref.conformance.adapters import server
from crtref.core.limits import DEFAULT_BUDGET
from crtref.files.text import utf8_stream


def serve(budget: flags.Budget = DEFAULT_BUDGET) -> None:
    """Be the reference adapter, on standard input and output.

    Example: crtref certify --op staircase --max-bits 16 -- crtref serve
    """
    server.serve(utf8_stream(sys.stdin.buffer), sys.stdout.buffer, budget)
