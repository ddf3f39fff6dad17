"""The evidence for crtref: oracles, the claims ledger, proofs and the vector generator."""
