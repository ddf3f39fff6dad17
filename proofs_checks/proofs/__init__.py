"""Proofs by Z3 and SymPy, over unbounded values."""
