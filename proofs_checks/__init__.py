"""The evidence for crtref: oracles, the claims ledger, proofs and the vector generator.

The names below are public, for sweeping a claim of your own; see docs/verify.md.
"""

from proofs_checks.engine.claims import Claim
from proofs_checks.engine.domains import Domain, Tuples
from proofs_checks.engine.sweeps import sweep
from proofs_checks.engine.tallies import Tally

__all__ = ["Claim", "Domain", "Tally", "Tuples", "sweep"]
