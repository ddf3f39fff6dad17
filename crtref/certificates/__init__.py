"""A plain checker for certificates. It imports `crtref.core` alone, so no solver need be trusted.

`check_certificate` and `CertificateError` are public; docs/certificates.md gives the format.
"""

from crtref.certificates.checker import check_certificate
from crtref.certificates.statement import CertificateError

__all__ = ["CertificateError", "check_certificate"]
