"""The best fits of an array are those of the exact solver."""

from fractions import Fraction
from math import inf
from random import Random

import numpy as np
import pytest

from crtref import Instrument


def draw_instrument(random):
    size = random.choice([1, 2, 2, 3, 3, 4, 7])
    is_cyclic = size < 4 and random.random() < 0.4
    moduli = [Fraction(random.randint(20, 60), 1 if is_cyclic else 7) for _ in range(size)]
    window = {"cyclic": True} if is_cyclic else {"start": -9, "end": random.randint(-9, 90)}
    return moduli, Instrument(
        moduli=moduli,
        max_errors=[Fraction(random.randint(1, 4), 16) for _ in moduli],
        offsets=[random.randint(0, 3) for _ in moduli],
        reversed=[random.random() < 0.3 for _ in moduli],
        **window,
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_the_fits_of_an_array_are_those_of_best_fit(seed):
    random = Random(seed)
    for _ in range(20):
        moduli, instrument = draw_instrument(random)
        rows = [[random.uniform(-m, 2 * m) for m in moduli] for _ in range(8)]
        rows += [[random.randrange(int(m)) for m in moduli] for _ in range(3)]
        rows[0][0] = rows[0][0] if len(moduli) == 1 else np.nan
        found = instrument.best_fit_array(np.array(rows).T)
        for index, row in enumerate(rows):
            exact = instrument.best_fit(row, runners_up=1)
            second = exact.runners_up[0].error if exact.runners_up else inf
            expected = [float(x) for x in (exact.estimate, exact.error, second)]
            seen = [x[index] for x in (found.estimate, found.error, found.runner_up)]
            assert seen == pytest.approx(expected, abs=1e-7), (instrument, row)


def test_a_pixel_fits_the_same_among_many():
    random, noise = Random(0), np.random.default_rng(0)
    for _ in range(12):
        moduli, instrument = draw_instrument(random)
        readings = noise.uniform(-9, 20, 900) + noise.normal(0, 0.01, (len(moduli), 900))
        readings[:, ::20] = noise.integers(0, 60, (len(moduli), 45))
        many, few = (
            instrument.best_fit_array(readings),
            instrument.best_fit_array(readings[:, :200]),
        )
        for name in ("estimate", "error", "runner_up"):
            assert np.allclose(getattr(many, name)[:200], getattr(few, name), rtol=0, atol=1e-9)
