"""`crtref explain`."""

from collections.abc import Callable, Sequence
from typing import Annotated

import typer

from crtref.cli import flags
from crtref.cli.choosing import explanation
from crtref.cli.choosing.design import Count
from crtref.cli.choosing.explanation import Explanation
from crtref.cli.modes import Mode
from crtref.conformance import protocol
from crtref.core.digits import Rational, readable, to_decimal, to_text
from crtref.core.errors import InvalidInputError, LimitExceededError
from crtref.core.limits import DEFAULT_BUDGET, Budget
from crtref.core.numbers import as_moduli
from crtref.instruments.settings import Setup, describe, make_setup, read_bound
from crtref.solvers.one.model import one_each, require_positive
from crtref.solvers.one.unwrapping import first_confusion

_MODULI_ALONE = Mode(
    "without --instrument, as nothing is simulated",
    refuses=("--sigma",),
    ignores=("--trials", "--seed"),
    refusal="{flag} needs --instrument",
)


def explain(
    context: typer.Context,
    instrument: flags.InstrumentFile = None,
    moduli: flags.OptionalModuli = None,
    max_error: flags.OptionalMaxError = None,
    count: Count = 1,
    sigma: Annotated[
        str | None,
        typer.Option(metavar="LIST", help="Simulate Gaussian errors, in the readings' unit."),
    ] = None,
    trials: Annotated[
        int, typer.Option(min=1, metavar="N", help="How many trials each simulation has.")
    ] = 4000,
    seed: flags.Seed = 0,
    budget: flags.Budget = DEFAULT_BUDGET,
    as_json: flags.AsJson = False,
) -> None:
    """Say what an instrument, or given moduli, guarantee.

    Example: crtref explain --moduli 350,450,550,650 --max-error 4 --count 3
    """
    with flags.refusals_as_json(as_json):
        stated = {"moduli": moduli, "max_error": max_error, "count": None if count == 1 else count}
        if setup := flags.instrument_in(instrument, budget, **stated):
            _explain_instrument(setup, sigma, trials, seed, as_json)
            return
        _MODULI_ALONE.check(context)
        given = flags.number_list(flags.needed(moduli, "--moduli"), "moduli")
        bound = flags.one_bound(flags.needed(max_error, "--max-error"))
        if all(modulus.denominator == 1 for modulus in given):
            _explain_integers(as_moduli(given), bound, count, budget, as_json)
        elif count == 1:
            setup = make_setup(moduli=given, max_errors=bound, end=0, budget=budget)
            _explain_real_moduli(setup, as_json)
        else:
            raise InvalidInputError(f"--count needs whole moduli, not {readable(given)}")


def _explain_instrument(
    setup: Setup, sigma: str | None, trials: int, seed: int, as_json: bool
) -> None:
    sigmas = None
    if sigma is not None:
        given = one_each(flags.one_or_each(sigma, "sigma"), "sigma", len(setup.scales), read_bound)
        sigmas = require_positive(given, "sigma")
    found = Explanation()
    explanation.add_guarantees(found, setup)
    explanation.add_rates(found, setup, sigmas, trials, seed)
    _print(found, as_json, to_decimal)


def _explain_real_moduli(setup: Setup, as_json: bool) -> None:
    """Say what holds for any window."""
    found = Explanation()
    explanation.add_safe_span(found, setup)
    _print(found, as_json, to_decimal)
    flags.state(f"model: {describe(setup, with_window=False)}", as_json)
    flags.state("For your own window, and its rates, see `crtref explain --instrument`.", as_json)


def _explain_integers(
    moduli: Sequence[int], bound: Rational, count: int, budget: int, as_json: bool
) -> None:
    found = Explanation()
    explanation.add_integer_ranges(found, moduli, bound, budget)
    if count > 1:
        explanation.add_ranges_for_several(found, moduli, bound, count)
    caution = _caution_about_real_values(moduli, bound, budget)
    _print(found, as_json, to_text)
    flags.state(
        f"The unknown is an integer here. {caution}; see `crtref explain --instrument`.", as_json
    )


def _caution_about_real_values(moduli: Sequence[int], bound: Rational, budget: int) -> str:
    model = make_setup(moduli=moduli, max_errors=bound, end=0).model
    try:
        length = first_confusion(model, Budget(budget))
    except LimitExceededError:
        # This is an aside, so its budget must not cost the user the answer for integers.
        return "A real value may have a far shorter range"
    return f"A real value is safe in a window shorter than {readable(length)}"


def _print(found: Explanation, as_json: bool, write_number: Callable[[Rational], str]) -> None:
    if as_json:
        print(protocol.dumps(protocol.to_wire(found.facts, write_number)))
    else:
        print("\n".join(found.lines))
