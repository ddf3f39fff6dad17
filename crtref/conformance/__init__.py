"""Certify CRT implementations against the golden vectors; docs/certify.md is the guide.

The names below are public. The modules of this package are not.
"""

from crtref.conformance.api import certify_function, check, measure_margin, vectors
from crtref.conformance.evidence import make_certificate
from crtref.conformance.margin.report import Margin
from crtref.conformance.reports.report import Report
from crtref.conformance.vector_files import Vector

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
