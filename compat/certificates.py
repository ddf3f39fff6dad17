"""Certificates that a release wrote must be accepted, or else renewed with the same answer."""

import json
from collections.abc import Iterator
from random import Random

from compat.installation import Installation, Json, Trial
from compat.operation_inputs import OPERATIONS, operation_input

# The evidence for several values has the most cases, and the rare ones are what changes.
_COUNTS = dict.fromkeys(OPERATIONS, 30) | {"gcrt": 200, "robust_gcrt": 300, "unwrap_several": 200}
_NEEDS_RENEWAL = 3


def check_certificates(old: Installation, new: Installation, generator: Random) -> Iterator[Trial]:
    """Check each through the library, and the first of each operation through the command too."""
    if not old.offers("check"):
        return
    for op, count in _COUNTS.items():
        for number in range(count):
            certificate = old.call("make_certificate", op, operation_input(op, generator))
            if certificate is None:
                continue
            name = f"certificate-{op}-{number}.json"
            (old.folder / name).write_text(json.dumps(certificate))
            is_settled = number > 0 and new.call("accepts_certificate", certificate)
            yield Trial(
                "certificates", name, None if is_settled else _fault(new, name, certificate)
            )


def _fault(new: Installation, name: str, certificate: Json) -> str | None:
    checked = new.run("check", name)
    if checked.status == 0:
        return None
    if checked.status != _NEEDS_RENEWAL:
        return f"it is rejected ({checked})"
    if (renewing := new.run("check", name, "--renew", f"renewed-{name}")).status:
        return f"it is not renewed ({renewing})"
    renewed = json.loads((new.folder / f"renewed-{name}").read_text())
    if any(renewed.get(key) != certificate.get(key) for key in ("op", "input", "output", "error")):
        return "it is renewed with another input or answer"
    return None if new.call("accepts_certificate", renewed) else "its renewal is rejected"
