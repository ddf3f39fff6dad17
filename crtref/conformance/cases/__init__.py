"""The generators of cases: random, exhaustive, or designed for fixed moduli or an instrument."""
