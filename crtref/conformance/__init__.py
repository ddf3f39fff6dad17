"""Certify CRT implementations against the golden vectors; docs/certify.md is the guide.

The names below are public. The modules of this package are not.
"""

from crtref.conformance.adapters.functions import certify_function, check, vectors
from crtref.conformance.cases.vectors import Vector
from crtref.conformance.evidence import make_certificate
from crtref.conformance.margin.functions import measure_margin
from crtref.conformance.margin.report import Margin
from crtref.conformance.reports.report import Report

__all__ = [
    "Margin",
    "Report",
    "Vector",
    "certify_function",
    "check",
    "make_certificate",
    "measure_margin",
    "vectors",
]
