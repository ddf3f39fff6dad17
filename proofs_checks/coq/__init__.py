"""The Coq development, and the programs that check it: `python -m proofs_checks.coq`."""
