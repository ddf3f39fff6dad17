"""Every sentence that promises something, against a brute force that tries to break it."""

import json
from dataclasses import replace
from fractions import Fraction
from itertools import product
from math import lcm
from random import Random

import numpy as np
import pytest

import crtref
from crtref import AmbiguousError, Instrument, NoSolutionError
from crtref.applications.design.covered_ranges import collapsed_range, full_list_range
from crtref.core.limits import DEFAULT_BUDGET, Budget
from crtref.instruments.analysis.guarantees import (
    has_ghosts,
    has_room,
    is_safe,
    limit_factor,
    proportions,
    tolerated_bounds,
)
from crtref.solvers.one.model import Model

# Bounds are multiples of 1/2, so readings and values on this grid show all that can happen.
FINE = 4


def models(seed, count):
    generator = Random(seed)
    while count:
        size = generator.choice([1, 2, 2, 3, 3, 3])
        moduli = tuple(generator.choice([2, 3, 4, 4, 6, 6, 12]) for _ in range(size))
        bounds = tuple(Fraction(generator.choice([0, 1, 1, 2, 3, 4]), 2) for _ in moduli)
        cyclic = generator.random() < 0.5
        end = lcm(*moduli) if cyclic else generator.randint(1, 12)
        if not cyclic or 4 * max(bounds) < end:
            outliers = generator.randint(0, (size - 1) // 2)
            yield Model(moduli, bounds, 0, end, generator.random() < 0.3, outliers, cyclic)
            count -= 1


def is_ever_ambiguous(model):
    """Try every reading of the grid against every value of it."""
    values = np.arange(0, FINE * model.end + (not model.cyclic), FINE if model.is_integer else 1)
    misses = np.zeros((1, len(values)), int)
    for modulus, bound in zip(model.moduli, model.bounds, strict=True):
        along = (values - np.arange(FINE * modulus)[:, None]) % (FINE * modulus)
        is_far = np.minimum(along, FINE * modulus - along) > int(FINE * bound)
        misses = (misses[:, None] + is_far).reshape(-1, len(values))
    slack = FINE * 2 * sorted(model.bounds)[2 * model.outliers]
    for row in {tuple(row) for row in (misses <= model.outliers).tolist()}:
        if len(fitting := values[list(row)]):
            gaps = np.diff(fitting, append=fitting[0] + FINE * model.end)
            spread = FINE * model.end - gaps.max() if model.cyclic else np.ptp(fitting)
            if spread > slack:
                return True
    return False


def test_safe_is_never_ambiguous_and_a_ghost_is_real():
    seen = set()
    for model in [*models(0, 250), Model((6, 6, 6), (1, 1, 1), 0, 6, False, 1, True)]:
        safe, ghosts = is_safe(model, Budget()), has_ghosts(model, Budget())
        seen.add((safe, ghosts))
        if safe or ghosts:
            assert is_ever_ambiguous(model) == ghosts, model
    assert len(seen) == 3


def test_what_is_tolerated_is_safe_at_every_smaller_size_and_is_the_limit():
    for model in models(1, 300):
        if (bounds := tolerated_bounds(model, DEFAULT_BUDGET)) is None:
            assert is_ever_ambiguous(replace(model, bounds=(0,) * len(model.moduli)))
            continue
        Instrument(**model.arguments | {"max_errors": bounds})
        for twelfths in range(1, 13):
            smaller = tuple(bound * Fraction(twelfths, 12) for bound in bounds)
            assert is_safe(replace(model, bounds=smaller), Budget()), model
        if not is_safe(model, Budget()):
            assert all(a <= b for a, b in zip(bounds, model.bounds, strict=True)), model
        factor = limit_factor(model, Budget()) * Fraction(1001, 1000)
        larger = replace(model, bounds=tuple(factor * w for w in proportions(model)))
        is_capped = 4 * max(larger.bounds) > min(model.moduli)
        assert is_capped or not is_safe(larger, Budget()), model


UNITS = {"native": None, "turns": 1, "degrees": 360, "radians": 2 * np.pi, "counts": 240}


@pytest.mark.parametrize("unit", UNITS)
def test_estimates_are_within_what_is_stated_and_advice_would_fit(unit):
    generator, advised = Random(unit), 0
    for model in models(unit, 120):
        turns = [UNITS[unit] or modulus for modulus in model.moduli]
        settings = model.arguments | {"unit": unit, "offsets": [t / 8 for t in turns]}
        settings["counts_per_turn"] = 240 if unit == "counts" else None
        instrument = Instrument(**settings)
        x = generator.randint(0, model.end) if model.is_integer else generator.uniform(0, model.end)
        errors = [generator.uniform(-0.999, 0.999) * float(bound) for bound in model.bounds]
        errors[: model.outliers] = [generator.uniform(0, 12)] * model.outliers
        is_broken = generator.random() < 0.4
        errors[-1] += is_broken * generator.uniform(0, 3)
        seen = [
            ((x + e) / m + 1 / 8) * t for e, m, t in zip(errors, model.moduli, turns, strict=True)
        ]
        if generator.random() < 0.3:
            seen[0] = None
        present = [t for t, r in zip(model.bounds, seen, strict=True) if r is not None]
        try:
            found = instrument.unwrap(seen)
        except AmbiguousError:
            assert None in seen or not (is_safe(model, Budget()) and has_room(model, Budget()))
        except NoSolutionError as error:
            # A bound of 0 leaves no room for the rounding of these floats.
            assert is_broken or not all(model.bounds)
            if error.max_errors:
                advised += 1
                wider = Instrument(**settings | {"max_errors": error.max_errors})
                assert wider.unwrap_array(seen).status != crtref.Status.NO_SOLUTION
        else:
            miss = abs(found.estimate - x)
            miss = min(miss, model.end - miss) if model.cyclic else miss
            stated = sorted(present or model.bounds)[-1 if None in seen else 2 * model.outliers]
            assert is_broken or not all(model.bounds) or miss <= stated + 1e-9
    assert advised > 2


def test_fits_on_a_cycle_are_in_order():
    for moduli, shift in product([(4, 6), (6, 9), (4, 6, 10)], range(12)):
        readings = [Fraction(shift, 2) + index for index in range(len(moduli))]
        best = crtref.best_fit(
            residues=readings, moduli=moduli, end=2 * lcm(*moduli), cyclic=True, runners_up=9
        )
        ranked = [(fit.error, fit.estimate) for fit in (best, *best.runners_up)]
        assert ranked == sorted(ranked) and len(ranked) > 1


def test_a_missing_reading_is_left_out_with_its_bound():
    lists = {"count": 1, "end": 200, "unknown": "integer"}
    with pytest.raises(AmbiguousError):
        crtref.unwrap_several(
            residue_sets=[[3], [3], None], moduli=[10, 11, 7], max_errors=[0, 0, 60], **lists
        )
    few = {"moduli": [5, 7, 11], "start": 6, "outliers": 1}
    assert crtref.unwrap(residues=[None, None, 6], max_errors=0, end=6, **few).outliers == ()
    assert crtref.unwrap(residues=[None, None, 7], max_errors=0, end=6, **few).outliers == (2,)
    with pytest.raises(AmbiguousError):
        crtref.unwrap(residues=[None, None, 6], max_errors=[9, 9, 0], end=8, **few)


@pytest.mark.parametrize("covered", [full_list_range, collapsed_range])
def test_the_ranges_that_the_paper_covers_are_decoded(covered):
    generator = Random(2)
    for _ in range(150):
        count, bound = generator.randint(1, 3), generator.randint(0, 1)
        factor = 4 * count * bound + generator.randint(1, 3) if bound else 1
        moduli = [factor * m for m in generator.sample([4, 5, 7, 9, 11], generator.randint(2, 4))]
        limit = covered(moduli, count, bound) or 0
        pool = [0, limit, *(generator.randint(0, limit) for _ in range(count))]
        values = sorted(generator.sample(pool, count))
        # Integers within 2t of each other can hide, which docs/operations.md excepts.
        if min(np.diff(values), default=9) > 4 * bound and limit:
            lists = [[(x + generator.choice([-bound, bound])) % m for x in values] for m in moduli]
            lists = lists if covered is full_list_range else list(map(set, lists))
            given = {"moduli": moduli, "count": count, "max_error": bound, "range": limit}
            found = crtref.robust_gcrt(residue_sets=lists, **given).estimates
            assert np.abs(np.subtract(found, values)).max() <= bound


def explained(cli, tmp_path, text):
    (tmp_path / "i.toml").write_text(f"version = 1\n{text}")
    command = ["explain", "--instrument", "i.toml"]
    return json.loads(cli(*command, "--json").stdout), cli(*command).stdout


def test_explain_never_contradicts_itself(cli, tmp_path):
    ring = "moduli = [360, 360, 360]\nmax_errors = 60\noutliers = 1\ncyclic = true"
    facts, text = explained(cli, tmp_path, ring)
    assert not facts["safe"] and facts["tolerated_errors"] == ["59.99"] * 3 and "NOT safe" in text
    uneven = "moduli = [12, 6, 14]\nmax_errors = [2, 1.5, 0.2]\noutliers = 1\nend = 5"
    facts, _ = explained(cli, tmp_path, uneven)
    assert not facts["safe"] and float(facts["tolerated_errors"][0]) < 2
    facts, _ = explained(cli, tmp_path, "moduli = [360, 10]\nmax_errors = 1\ncyclic = true")
    Instrument(moduli=[360, 10], max_errors=facts["tolerated_errors"], cyclic=True)
    _, text = explained(cli, tmp_path, "moduli = [19, 21]\nmax_errors = [0.1, 0.3]\nend = 100")
    assert "no room to spare" not in text
    assert (
        "no room" in explained(cli, tmp_path, "moduli = [2, 6]\nmax_errors = 1\ncyclic = true")[1]
    )
    assert "within 0.1 of the value" in text and "within 0.3 of it" in text
