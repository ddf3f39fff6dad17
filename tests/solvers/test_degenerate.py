"""Every degenerate input of every operation, through the solver and the checker.

The domains are tiny and complete: no readings, zero bounds, a modulus of 1, a window of one point
or one step, and as many outliers as there are readings present.
"""

from collections import Counter
from fractions import Fraction as F
from itertools import combinations_with_replacement, product
from math import lcm

import numpy as np
import pytest

import crtref
from crtref import AmbiguousError, InvalidInputError
from crtref.conformance import make_certificate

HALF = F(1, 2)
WHOLE_MODULI = [[1], [2], [1, 1], [1, 2], [2, 2], [2, 3], [1, 1, 1]]
MEASURED_MODULI = [[1], [HALF], [2], [1, 1], [1, 2]]
NOISES = ["wrapping", "additive"]
UNKNOWNS = ["real", "integer"]
WINDOWS = [
    {"start": start, "end": start + length, "cyclic": cyclic}
    for start, length in [(0, 0), (HALF, 0), (0, HALF), (0, 1), (-HALF, 1), (0, 2)]
    for cyclic in ([False, True] if length else [False])
]


def grid(**choices):
    return [dict(zip(choices, values, strict=True)) for values in product(*choices.values())]


def one_each(moduli, choices):
    return [list(values) for values in product(choices, repeat=len(moduli))]


def lists_of(entries, count):
    sizes = range(1, count + 1)
    return [list(row) for size in sizes for row in combinations_with_replacement(entries, size)]


def inputs_of_crt():
    for moduli in [[], *WHOLE_MODULI]:
        yield from grid(moduli=[moduli], residues=one_each(moduli, [-1, 0, 1]))


def inputs_of_shift_distance():
    return grid(moduli=WHOLE_MODULI, x=[-1, 0, 1], y=[0, 1])


def inputs_of_error_bound():
    return grid(moduli=WHOLE_MODULI, range=range(7))


def inputs_of_staircase():
    return grid(moduli=WHOLE_MODULI)


def inputs_of_dynamic_range():
    return grid(moduli=WHOLE_MODULI, max_error=[0, F(1, 4), HALF, 1], noise=NOISES)


def inputs_of_robust_crt():
    for moduli in WHOLE_MODULI[:4]:
        yield from grid(
            moduli=[moduli],
            residues=one_each(moduli, [0, HALF, 1]),
            max_error=[0, HALF],
            range=[None, 0, 1, 2],
            noise=NOISES,
        )


def inputs_of_gcrt():
    for moduli, count in product(WHOLE_MODULI[:5], [1, 2]):
        sets = one_each(moduli, lists_of([0, 1], count))
        yield from grid(moduli=[moduli], residue_sets=sets, count=[count], range=[None, 0, 1, 2])


def inputs_of_robust_gcrt():
    for moduli, count in product(WHOLE_MODULI[:5], [1, 2]):
        yield from grid(
            moduli=[moduli],
            residue_sets=one_each(moduli, lists_of([0, HALF], count)),
            count=[count],
            max_error=[0, F(1, 9)],
            range=[None, 0, 1],
        )


def inputs_of_unwrap():
    models = [*((moduli, 0) for moduli in MEASURED_MODULI), ([1, 1, 1], 1), ([1, 1, 2], 1)]
    for (moduli, outliers), window in product(models, WINDOWS):
        for given in grid(
            moduli=[moduli],
            residues=one_each(moduli, [None, 0, HALF]),
            max_errors=[0, F(1, 5), HALF],
            unknown=UNKNOWNS,
            outliers=[outliers],
        ):
            yield given | window


def inputs_of_unwrap_span():
    for moduli in [*MEASURED_MODULI, [1, 1, 1], [1, HALF, 2]]:
        bounds = one_each(moduli, [0, F(1, 4), HALF])
        yield from grid(moduli=[moduli], max_errors=bounds, unknown=UNKNOWNS, outliers=[0, 1])


def inputs_of_best_fit():
    for moduli, window in product(MEASURED_MODULI, WINDOWS):
        residues = one_each(moduli, [None, 0, HALF])
        for given in grid(moduli=[moduli], residues=residues, runners_up=[0, 2]):
            yield given | window


def inputs_of_unwrap_several():
    for moduli, count, window in product(MEASURED_MODULI[:4], [1, 2], WINDOWS):
        for given in grid(
            moduli=[moduli],
            residue_sets=one_each(moduli, [None, *lists_of([0, HALF], count)]),
            count=[count],
            max_errors=[0, F(1, 5)],
            unknown=UNKNOWNS,
        ):
            yield given | window


ANSWERS = {"answer"}
EVERY_VERDICT = {"answer", "no_solution", "ambiguous"}
SWEEPS = {
    "crt": (inputs_of_crt, {"answer", "no_solution"}),
    "shift_distance": (inputs_of_shift_distance, ANSWERS),
    "error_bound": (inputs_of_error_bound, ANSWERS),
    "staircase": (inputs_of_staircase, ANSWERS),
    "dynamic_range": (inputs_of_dynamic_range, ANSWERS),
    "robust_crt": (inputs_of_robust_crt, EVERY_VERDICT),
    "gcrt": (inputs_of_gcrt, EVERY_VERDICT),
    "robust_gcrt": (inputs_of_robust_gcrt, EVERY_VERDICT),
    "unwrap": (inputs_of_unwrap, EVERY_VERDICT),
    "unwrap_span": (inputs_of_unwrap_span, ANSWERS),
    "best_fit": (inputs_of_best_fit, ANSWERS),
    "unwrap_several": (inputs_of_unwrap_several, EVERY_VERDICT),
}


@pytest.mark.parametrize("op", SWEEPS)
def test_each_valid_degenerate_input_has_a_verdict_that_the_checker_accepts(op):
    inputs, verdicts = SWEEPS[op]
    seen = Counter()
    for given in inputs():
        if is_valid(op, given):
            seen[make_certificate(op, **given).get("error", "answer")] += 1
        else:
            with pytest.raises(InvalidInputError):
                getattr(crtref, op)(**given)
    assert seen.keys() == verdicts


def is_valid(op, given):
    moduli = given["moduli"]
    if op == "error_bound":
        return min(moduli) <= given["range"] < lcm(*moduli)
    if op.endswith("gcrt"):
        is_full = all(len(row) == given["count"] for row in given["residue_sets"])
        return is_full or given["range"] is not None
    if op == "best_fit" and all(reading is None for reading in given["residues"]):
        return False
    if given.get("cyclic"):
        length = given["end"] - given["start"]
        turns = [*moduli, 1] if given.get("unknown") == "integer" else moduli
        return all(length % turn == 0 for turn in turns) and 4 * given.get("max_errors", 0) < length
    return 2 * given.get("outliers", 0) < len(moduli) or op == "crt"


@pytest.mark.parametrize("modulus", [1, HALF, F(1, 10)])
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
