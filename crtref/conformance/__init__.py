"""Certify CRT implementations against the golden vectors; docs/certify.md is the guide.

The names below are public. The modules of this package are not.
"""

from crtref.conformance.functions import certify_function, check, vectors
from crtref.conformance.report import Report
from crtref.conformance.suite import Vector

__all__ = ["Report", "Vector", "certify_function", "check", "vectors"]
