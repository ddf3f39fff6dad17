"""Exact Chinese remaindering, with and without errors in the residues.

>>> import crtref
>>> crtref.crt(residues=[2, 3], moduli=[3, 5])
Congruence(value=8, modulus=15)
"""

from crtref.core.errors import (
    AmbiguousError,
    CRTError,
    InvalidInputError,
    LimitExceededError,
    NoSolutionError,
)
from crtref.instruments.calibration.result import Calibration, calibrate
from crtref.instruments.instrument import Instrument
from crtref.solvers.integer_operations import (
    Decoder,
    crt,
    dynamic_range,
    error_bound,
    gcrt,
    robust_crt,
    robust_gcrt,
    shift_distance,
    staircase,
)
from crtref.solvers.measured_operations import best_fit, unwrap, unwrap_several, unwrap_span
from crtref.solvers.results import (
    ArrayFit,
    ArrayUnwrapping,
    Congruence,
    Decoding,
    Distance,
    DynamicRange,
    ErrorBound,
    Estimates,
    Fit,
    Span,
    Staircase,
    Status,
    Step,
    Targets,
    Unwrapping,
    Values,
)

__version__ = "0.4.0"

__all__ = [
    "AmbiguousError",
    "ArrayFit",
    "ArrayUnwrapping",
    "CRTError",
    "Calibration",
    "Congruence",
    "Decoder",
    "Decoding",
    "Distance",
    "DynamicRange",
    "ErrorBound",
    "Estimates",
    "Fit",
    "Instrument",
    "InvalidInputError",
    "LimitExceededError",
    "NoSolutionError",
    "Span",
    "Staircase",
    "Status",
    "Step",
    "Targets",
    "Unwrapping",
    "Values",
    "best_fit",
    "calibrate",
    "crt",
    "dynamic_range",
    "error_bound",
    "gcrt",
    "robust_crt",
    "robust_gcrt",
    "shift_distance",
    "staircase",
    "unwrap",
    "unwrap_several",
    "unwrap_span",
]
