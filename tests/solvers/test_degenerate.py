"""Every degenerate input of every operation, through the solver and the checker."""

from collections import Counter
from fractions import Fraction as F

import numpy as np
import pytest

import crtref
from crtref import AmbiguousError, InvalidInputError
from crtref.conformance import make_certificate
from crtref.conformance.protocol import OPERATIONS
from proofs_checks.degenerate import INPUTS, is_valid

ANSWERS = {"answer"}
EVERY_VERDICT = {"answer", "no_solution", "ambiguous"}
VERDICTS = {
    "crt": {"answer", "no_solution"},
    "shift_distance": ANSWERS,
    "error_bound": ANSWERS,
    "staircase": ANSWERS,
    "dynamic_range": ANSWERS,
    "robust_crt": EVERY_VERDICT,
    "gcrt": EVERY_VERDICT,
    "robust_gcrt": EVERY_VERDICT,
    "unwrap": EVERY_VERDICT,
    "unwrap_span": ANSWERS,
    "best_fit": ANSWERS,
    "unwrap_several": EVERY_VERDICT,
}


@pytest.mark.slow
@pytest.mark.parametrize("op", OPERATIONS)
def test_each_valid_degenerate_input_has_a_verdict_that_the_checker_accepts(op):
    seen = Counter()
    for given in INPUTS[op]():
        if is_valid(op, given):
            seen[make_certificate(op, **given).get("error", "answer")] += 1
        else:
            with pytest.raises(InvalidInputError):
                getattr(crtref, op)(**given)
    assert seen.keys() == VERDICTS[op]


@pytest.mark.parametrize("modulus", [1, F(1, 2), F(1, 10)])
@pytest.mark.parametrize("residues", [[None], [None, None, 0]])
def test_every_real_value_explains_no_readings_on_a_cycle_of_one_step(modulus, residues):
    model = {"moduli": [modulus] * len(residues), "outliers": len(residues) // 2, "max_errors": 0}
    with pytest.raises(AmbiguousError):
        crtref.unwrap(residues=residues, **model, end=modulus, cyclic=True)
    instrument = crtref.Instrument(**model, cyclic=True)
    pixels = np.array([[np.nan if r is None else r] * 2 for r in residues], dtype=float)
    assert (instrument.unwrap_array(pixels).status == crtref.Status.AMBIGUOUS).all()


def test_a_cycle_of_one_integer_needs_no_reading():
    given = {"moduli": [1], "residues": [None], "max_errors": 0, "end": 1, "cyclic": True}
    assert crtref.unwrap(**given, unknown="integer").estimate == 0
