"""Implementations that measure the suite: the faulty must fail, and the correct must pass."""

from proofs_checks.implementations import (
    correct,
    faulty_classic,
    faulty_decoders,
    faulty_measurements,
    faulty_ranges,
    faulty_widths,
)

FAULTY = [*faulty_classic.FAULTS, *faulty_ranges.FAULTS, *faulty_decoders.FAULTS]
FAULTY += [*faulty_widths.FAULTS, *faulty_measurements.FAULTS]
CORRECT = correct.IMPLEMENTATIONS
