"""`crtref serve`."""

import sys

from crtref.cli import options
from crtref.conformance.adapters import server
from crtref.core.limits import DEFAULT_BUDGET


def serve(budget: options.Budget = DEFAULT_BUDGET) -> None:
    """Be the reference adapter, on standard input and output.

    Example: crtref certify --op staircase --max-bits 16 -- crtref serve
    """
    server.serve(sys.stdin.buffer, sys.stdout.buffer, budget)
