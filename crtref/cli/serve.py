"""`crtref serve`."""

import sys

from crtref.cli import options
from crtref.conformance.adapters import server
from crtref.core.limits import DEFAULT_BUDGET


def serve(budget: options.Budget = DEFAULT_BUDGET) -> None:
    """Be the reference adapter: a JSON request a line in, a reply a line out.

    Example: crtref certify -- crtref serve
    """
    server.serve(sys.stdin.buffer, sys.stdout.buffer, budget)
