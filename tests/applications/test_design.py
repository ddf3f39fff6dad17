"""Designs against a plain search, and the pictures."""

import json
import subprocess
import sys
from fractions import Fraction
from functools import cache
from itertools import combinations
from math import gcd, lcm
from random import Random
from xml.etree import ElementTree

import pytest

import crtref
from crtref.applications.design import choose_moduli, design_moduli
from crtref.applications.design.covered_ranges import collapsed_range, full_list_range
from crtref.applications.pictures import geometry as plots
from proofs_checks.oracles import brute_force


@cache
def reaches(moduli, bound, noise, limit):
    pairs = ((x, y) for x in range(limit + 1) for y in ([0] if noise == "wrapping" else range(x)))
    return not any(brute_force.confusable(moduli, x, y, bound, noise) for x, y in pairs)


@pytest.mark.slow
@pytest.mark.parametrize("noise", ["additive", "wrapping"])
@pytest.mark.parametrize(
    ("limit", "bound"), [(1, 1), (12, 0), (50, 0), (9, 1), (16, 1), (25, 1), (40, 1)]
)
def test_an_optimal_design_is_the_best_of_all_sets(limit, bound, noise):
    sets = [
        s
        for n in (1, 2, 3)
        for s in combinations(range(1, 17), n)
        if reaches(s, bound, noise, limit)
    ]
    need = {"range": limit, "max_error": bound, "noise": noise, "max_moduli": 3}
    for cap, cost in ((16, lambda s: (len(s), max(s))), (None, lambda s: (max(s), len(s)))):
        design = design_moduli(**need, max_modulus=cap)
        assert design.optimal
        assert cost(design.proposals[0].moduli) == min(map(cost, sets))
        assert all(reaches(p.moduli, bound, noise, limit) for p in design.proposals)


def test_an_unfinished_search_says_so_and_both_families_are_offered():
    design = design_moduli(range=10**12, max_error=3, max_modulus=2**16, effort=50)
    assert not design.optimal
    proposals = {proposal.family: proposal for proposal in design.proposals}
    assert gcd(*proposals["common-factor"].moduli) == 13
    assert 0 < proposals["random-primes"].odds.successes <= proposals["random-primes"].odds.draws
    assert all(p.range >= 10**12 and max(p.moduli) <= 2**16 for p in design.proposals)


def test_impossible_and_unbounded_requests_are_refused():
    with pytest.raises(crtref.NoSolutionError):
        design_moduli(range=10**6, max_error=1, max_modulus=12)
    with pytest.raises(crtref.InvalidInputError, match="max_modulus"):
        design_moduli(range=100, max_error=1)


@pytest.mark.parametrize(("guarantee", "keep"), [(collapsed_range, set), (full_list_range, list)])
def test_a_design_for_several_integers_decodes_them_up_to_its_range(guarantee, keep):
    moduli = (
        design_moduli(range=50_000, max_error=1, count=3, max_modulus=1500, effort=0)
        .proposals[0]
        .moduli
    )
    limit, generator = guarantee(moduli, 3, 1), Random(0)
    assert 0 < limit < lcm(*moduli)
    for _ in range(50):
        values = [0, generator.randint(100, limit - 100), limit]
        sets = [keep((x + generator.randint(-1, 1)) % m for x in values) for m in moduli]
        result = crtref.robust_gcrt(
            moduli=moduli, residue_sets=sets, count=3, max_error=1, range=limit
        )
        assert all(abs(a - b) <= 1 for a, b in zip(result.estimates, values, strict=True))


@pytest.mark.parametrize("moduli", [(10, 7), (9, 11, 14)])
def test_the_lines_hold_every_residue_vector(moduli):
    lines = plots.residue_lines(moduli, 40).axes[0].lines
    drawn = [
        p
        for line in lines
        for p in zip(*getattr(line, "get_data_3d", line.get_data)(), strict=True)
    ]
    assert drawn == [tuple(x % m for m in moduli) for x in range(41)]


def test_the_noise_picture_marks_the_true_threshold(tmp_path):
    figure = plots.noise_plot([23, 37], 41, "wrapping", 200, 0)
    refused, threshold = figure.axes[1].lines
    assert (
        brute_force.dynamic_range([23, 37], 2, "wrapping")
        >= 41
        > brute_force.dynamic_range([23, 37], 3, "wrapping")
    )
    assert threshold.get_xdata()[0] == 2
    assert list(refused.get_ydata()[:3]) == [0, 0, 0]
    assert refused.get_ydata()[-1] > 0
    for name in ("a.png", "a.svg"):
        plots.save(figure, tmp_path / name)
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert ElementTree.parse(tmp_path / "a.svg").getroot().tag.endswith("svg")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("module", "command"),
    [
        ("matplotlib", "plot staircase --moduli 9,11 --output a.png"),
        ("numpy", "frequencies --demo"),
        ("z3", "verify lemma-7"),
        ("distributed", "sweep lemma-7 --scheduler unused"),
    ],
)
def test_a_missing_extra_gives_its_install_command(module, command, tmp_path):
    script = f"import sys; sys.modules[{module!r}] = None; from crtref.cli import main; main()"
    done = subprocess.run(
        [sys.executable, "-c", script, *command.split()],
        capture_output=True,
        text=True,
        cwd=tmp_path,
    )
    assert done.returncode == 2
    assert done.stderr.startswith(f"crtref: this needs {module}")
    assert "pip install" in done.stderr


def limit_by_trying(moduli, length):
    """Two values d apart are confused once twice the error reaches d's largest residue."""
    distances = (Fraction(d, 2) for d in range(min(moduli), 2 * length + 1))
    return min(max(min(d % m, -d % m) for m in moduli) for d in distances) / 2


@pytest.mark.parametrize("size", [2, 3])
def test_real_moduli_are_ranked_by_the_error_that_they_tolerate(size):
    offered = range(11, 20)
    limits = {moduli: limit_by_trying(moduli, 70) for moduli in combinations(offered, size)}
    found = choose_moduli(candidates=offered, choose=size, end=70, reading_error="0.1")
    assert [choice.limit for choice in found] == sorted(limits.values(), reverse=True)[:5]
    assert all(choice.limit == limits[choice.moduli] for choice in found)


def test_an_accuracy_needs_a_fine_modulus(cli):
    flags = ["design", "--from", "10:100:10", "--speed", "150", "--choose", "2", "--end", "5"]
    flags += ["--max-error", "0.01", "--unit", "turns", "--json", "--accuracy"]
    choices = json.loads(cli(*flags, "0.017").stdout)["choices"]
    assert choices and all({"90", "100"} & set(choice["chosen"]) for choice in choices)
    assert "0.015" in cli(*flags, "0.01", status=1).stderr


@pytest.mark.parametrize("divide", [Fraction, lambda a, b: float(a) / b], ids=["exact", "floats"])
def test_rounding_breaks_no_tie(divide):
    speed, settings = Fraction("149.896229"), {"choose": 2, "end": 17.1, "top": 15}
    frequencies = [35, 55, 65, 80, 95, 100]

    def ranked(moduli, unit, error):
        names = dict(zip(map(float, moduli), frequencies, strict=True))
        found = choose_moduli(candidates=moduli, unit=unit, reading_error=error, **settings)
        nearest = [[min(names, key=lambda x: abs(x - m)) for m in c.moduli] for c in found]
        return [[names[m] for m in row] for row in nearest], len({c.limit for c in found})

    order, limits = ranked([speed / f for f in frequencies], "turns", 0.001)
    assert limits < len(order)
    for unit, error in (("turns", 0.001), ("radians", 0.00628), ("radians", 0.005)):
        assert ranked([divide(speed, f) for f in frequencies], unit, error) == (order, limits)


@pytest.mark.parametrize("keep", [[13], [23], [12, 23], [11, 14, 19]])
def test_every_real_set_has_the_kept_moduli(keep):
    others = [m for m in range(11, 20) if m not in keep]
    sets = (tuple(sorted((*keep, *more))) for more in combinations(others, 3 - len(keep)))
    limits = {moduli: limit_by_trying(moduli, 70) for moduli in sets}
    found = choose_moduli(candidates=range(11, 20), keep=keep, choose=3, end=70, reading_error=0.1)
    assert [choice.limit for choice in found] == sorted(limits.values(), reverse=True)[:5]
    assert all(choice.limit == limits[choice.moduli] for choice in found)


def test_a_kept_frequency_brings_a_fine_grid_within_the_limit(cli):
    flags = ["design", "--from", "20:120:0.1", "--speed", "150", "--choose", "2", "--end", "5"]
    flags += ["--max-error", "0.01", "--unit", "turns", "--json"]
    assert "200,000 sets" in cli(*flags, status=2).stderr
    choices = json.loads(cli(*flags, "--keep", "82.25").stdout)["choices"]
    assert len(choices) == 5 and all("82.25" in choice["chosen"] for choice in choices)
    assert "3 moduli to keep" in cli(*flags, "--keep", "30,40,50", status=2).stderr
    assert "keep[0]" in cli(*flags, "--keep", "0", status=2).stderr


@pytest.mark.parametrize("keep", [(3,), (7,), (16,), (6, 11), (13, 15)])
@pytest.mark.parametrize(("limit", "bound"), [(50, 0), (9, 1), (25, 1)])
def test_an_optimal_design_with_kept_moduli_is_the_best_that_has_them(keep, limit, bound):
    others = [m for m in range(1, 17) if m not in keep]
    added = [
        more
        for size in range(4 - len(keep))
        for more in combinations(others, size)
        if reaches(tuple(sorted(keep + more)), bound, "wrapping", limit)
    ]
    design = design_moduli(range=limit, max_error=bound, max_modulus=16, max_moduli=3, keep=keep)
    best = [m for m in design.proposals[0].moduli if m not in keep]
    assert design.optimal
    assert (len(best), max(best, default=0)) == min((len(s), max(s, default=0)) for s in added)
    for proposal in design.proposals:
        assert set(keep) <= set(proposal.moduli) and len(proposal.moduli) <= 3
        assert reaches(proposal.moduli, bound, "wrapping", limit)


def test_kept_moduli_settle_the_common_factor_or_are_refused():
    need = {"range": 10**5, "max_error": 1, "count": 3, "max_modulus": 3000, "effort": 0}
    moduli = design_moduli(**need, keep=[350, 450]).proposals[0].moduli
    assert {350, 450} <= set(moduli) and collapsed_range(moduli, 3, 1) >= 10**5
    with pytest.raises(crtref.NoSolutionError, match="common factor of at least 13"):
        design_moduli(**need, keep=[350, 357])
    with pytest.raises(crtref.InvalidInputError, match="above the cap"):
        design_moduli(**need, keep=[3500])
