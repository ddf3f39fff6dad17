"""The same claims under Hypothesis, at sizes that no sweep reaches."""

from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import TemporaryDirectory
from typing import Any

from hypothesis import HealthCheck, Phase, given, reject, settings
from hypothesis import strategies as st
from hypothesis.configuration import set_hypothesis_home_dir
from hypothesis.errors import HypothesisException

from proofs_checks.engine.claims import Claim
from proofs_checks.engine.domains import Case, Domain, Tuples
from proofs_checks.engine.tallies import Tally, written


def cases(domain: Domain, size: int) -> st.SearchStrategy[Case]:
    """Return a strategy that draws each axis in turn."""

    @st.composite
    def draw_case(draw: st.DrawFn) -> Case:
        case = Case(size=size)
        for name, axis in domain.axes.items():
            setattr(case, name, _draw(draw, axis(case)))
        return case

    return draw_case()


def _draw(draw: st.DrawFn, values: Any) -> Any:
    if isinstance(values, Tuples):
        length = draw(st.sampled_from(list(values.lengths)))
        drawn = [_draw(draw, values.values) for _ in range(length)]
        if values.order == "distinct" and len(set(drawn)) < length:
            reject()
        return tuple(drawn if values.order == "any" else sorted(drawn))
    if not values:
        reject()
    if isinstance(values, range):
        return values[draw(st.integers(0, (values[-1] - values[0]) // values.step))]
    return draw(st.sampled_from(values))


@contextmanager
def _scratch_home() -> Iterator[None]:
    """Keep Hypothesis's caches out of the user's folder."""
    with TemporaryDirectory() as folder:
        set_hypothesis_home_dir(folder)
        try:
            yield
        finally:
            set_hypothesis_home_dir(None)


def sample(claim: Claim, size: int, examples: int) -> Tally:
    """Run a claim on seeded random cases; a counterexample is shrunk."""
    tally = Tally()

    @settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.generate, Phase.shrink],
        suppress_health_check=list(HealthCheck),
        report_multiple_bugs=False,
    )
    @given(cases(claim.domain, size))
    def run(case: Case) -> None:
        tally.cases += 1
        if not claim.hypothesis(case):
            reject()
        tally.met += 1
        # Hypothesis runs the smallest failure last, so that is the one that stays here.
        tally.counterexample = written(claim, case)
        if not claim.predicate(case):
            raise AssertionError(claim.id)
        tally.counterexample = None

    try:
        with _scratch_home():
            run()
    except HypothesisException:
        tally.met = 0
    except Exception:
        tally.failures = 1
    return tally
