"""`crtref explain`."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from math import gcd
from typing import Annotated

import typer

from crtref.applications.design.covered_ranges import collapsed_range, full_list_range
from crtref.cli import options
from crtref.cli.design import Count
from crtref.conformance import protocol
from crtref.core.classic import least_common_multiple
from crtref.core.digits import Rational, readable, rounded, to_decimal, to_text
from crtref.core.errors import InvalidInputError, LimitExceededError
from crtref.core.limits import DEFAULT_BUDGET, Budget
from crtref.core.numbers import as_noise
from crtref.instruments.guarantees import (
    has_ghosts,
    has_room,
    is_safe,
    longest_distance,
    tolerated_bounds,
)
from crtref.instruments.odds import SIGMAS, Rate, advised_bounds, gaussian_rates, junk_answered
from crtref.instruments.settings import Setup, describe, make_setup, read_bound
from crtref.solvers.integer_operations import dynamic_range
from crtref.solvers.one.model import one_each, require_positive
from crtref.solvers.one.unwrapping import first_confusion


def explain(
    instrument: options.InstrumentFile = None,
    moduli: options.OptionalModuli = None,
    max_error: options.OptionalMaxError = None,
    count: Count = 1,
    sigma: Annotated[
        str | None,
        typer.Option(metavar="LIST", help="Simulate Gaussian errors, in the readings' unit."),
    ] = None,
    trials: Annotated[int, typer.Option(min=1, metavar="N", help="Of each simulation.")] = 4000,
    seed: options.Seed = 0,
    budget: options.Budget = DEFAULT_BUDGET,
    as_json: options.AsJson = False,
) -> None:
    """Say what an instrument, or given moduli, guarantee.

    Example: crtref explain --moduli 350,450,550,650 --max-error 4 --count 3
    """
    with options.refusals_as_json(as_json):
        flags = {"moduli": moduli, "max_error": max_error, "count": None if count == 1 else count}
        if setup := options.instrument_in(instrument, budget, **flags):
            sigmas = None if sigma is None else _sigmas(setup, sigma)
            facts: protocol.Json = {}
            lines = [*_guarantees(setup, facts), *_odds(setup, sigmas, trials, seed, facts)]
            print(
                protocol.dumps(protocol.to_wire(facts, to_decimal)) if as_json else "\n".join(lines)
            )
            return
        if sigma is not None:
            raise InvalidInputError("--sigma needs --instrument")
        checked = options.integer_moduli(options.needed(moduli, "--moduli"))
        bound = options.one_bound(options.needed(max_error, "--max-error"))
        facts = {
            noise: dynamic_range(
                moduli=checked, max_error=bound, noise=as_noise(noise), budget=budget
            )
            for noise in ("wrapping", "additive")
        }
        facts |= {"gcd": gcd(*checked), "lcm": least_common_multiple(checked)}
        real = make_setup(moduli=checked, max_errors=bound, end=0).model
        # The integers' answer must not be lost to the budget of this aside.
        span = "may have a far shorter range"
        with suppress(LimitExceededError):
            length = first_confusion(real, Budget(budget))
            span = f"is safe in a window shorter than {readable(length)}"
        if count > 1:
            facts["full_list_range"] = full_list_range(checked, count, bound)
            facts["collapsed_range"] = collapsed_range(checked, count, bound)
    written = protocol.to_wire(facts)
    if as_json:
        print(protocol.dumps(written))
    else:
        print("\n".join(_sentences(written, to_text(bound), count)))
    options.state(
        f"The unknown is an integer here. A real value {span}; see `crtref unwrap`.", as_json
    )


def _sentences(facts: protocol.Json, bound: str, count: int) -> Iterator[str]:
    yield f"Without errors, one integer below {facts['lcm']} is recovered exactly."
    for noise in ("wrapping", "additive"):
        first, second = facts[noise]["witness"]
        yield (
            f"With {noise} errors up to {bound}, one integer up to {facts[noise]['range']} is "
            f"recovered to within {bound}; {first} and {second} can be confused."
        )
    for key, lists in (("full_list_range", "keep"), ("collapsed_range", "lose")):
        if facts.get(key):
            yield f"Lists that {lists} repeats: the paper covers {count} integers to {facts[key]}."
        elif key in facts:
            yield (
                f"Lists that {lists} repeats: the paper covers no range for {count} integers. "
                f"It needs a gcd (here {facts['gcd']}) above 4·{count}·{bound}, "
                "and enough coprime cofactors."
            )


def _guarantees(setup: Setup, facts: protocol.Json) -> Iterator[str]:
    """Yield what is sure if the bounds hold, and add the same to `facts`."""
    model, span = setup.model, None
    safe, slack = is_safe(model, Budget(setup.budget)), model.slack(range(len(model.moduli)))
    bounds = tolerated_bounds(model, setup.budget)
    # With many moduli, the first confusion may lie too far beyond the window to be found.
    with suppress(LimitExceededError):
        span = first_confusion(model, Budget(setup.budget))
    facts |= {"period": model.period, "span": span, "slack": slack, "safe": safe}
    facts["tolerated_errors"] = bounds
    yield f"Instrument: {describe(setup)}"
    yield f"The readings repeat every {readable(model.period)}."
    within = f"the estimate is within {readable(Fraction(slack, 2))} of the value"
    if span is None:
        yield f"The longest safe window was not found within the budget. In a safe one, {within}."
    else:
        yield (
            f"A window shorter than {readable(span)} is safe: no readings are ambiguous in it, "
            f"and {within}."
        )
    if 2 * setup.accuracy != slack:
        yield f"`certify` asks that another decoder is within {readable(setup.accuracy)} of it."
    window = f"This window is {readable(longest_distance(model))} long"
    if model.cyclic:
        window = f"Around this cycle, values are up to {readable(longest_distance(model))} apart"
    if safe:
        yield f"{window}: it is safe, if no reading is missing."
    elif has_ghosts(model, Budget(setup.budget)):
        yield f"{window}: it is NOT safe, and some readings are ambiguous."
    else:
        yield f"{window}: it is NOT safe to rely on, as three explanations may ring the cycle."
    if bounds is None:
        yield "It is ambiguous even without errors."
        return
    if safe and any(a < b for a, b in zip(bounds, model.bounds, strict=True)):
        yield "That is only because these bounds ask for little accuracy; some smaller ones fail."
    if safe and any(model.bounds) and not has_room(model, Budget(setup.budget)):
        yield "There is no room to spare: the rounding of a float reading can make it ambiguous."
    yield f"It tolerates errors up to {readable(bounds)}."
    if setup.unit != "native":
        yield f"In the readings, that is {_in_readings(setup, bounds)}."


def _odds(
    setup: Setup, sigmas: list[Rational] | None, trials: int, seed: int, facts: protocol.Json
) -> Iterator[str]:
    """Yield what happens if the bounds do not hold, and add the same to `facts`."""
    junk = junk_answered(setup, trials, seed)
    facts["junk_answered"] = _as_facts(junk)
    yield f"All that holds only while the bounds do. Of junk readings, it answers {junk}."
    counts = [junk.trials]
    if sigmas:
        advised = advised_bounds(setup, sigmas)
        facts["advised_errors"] = advised
        settings = [("rates", "With Gaussian errors of that size", setup)]
        if advised:
            if any(bound < SIGMAS * sigma for bound, sigma in zip(advised, sigmas, strict=True)):
                yield (
                    f"The window does not tolerate {SIGMAS} deviations, so the largest safe bounds "
                    "are advised. Smaller ones give fewer wrong answers, and more refusals."
                )
            words = f"With the advised bounds, {_in_readings(setup, advised)}"
            settings.append(
                ("advised_rates", words, replace(setup, model=replace(setup.model, bounds=advised)))
            )
        for key, words, tried in settings:
            rates = gaussian_rates(tried, sigmas, trials, seed)
            facts[key] = {name: _as_facts(rate) for name, rate in rates.items()}
            counts.append(rates["right"].trials)
            yield f"{words}: {', '.join(f'{name} {rate}' for name, rate in rates.items())}."
    least = "at least " * (len(set(counts)) > 1)
    yield f"Rates are from {least}{min(counts):,} trials with seed {seed}, with 95% intervals."


def _as_facts(rate: Rate) -> protocol.Json:
    return rate._asdict() | {"interval": [f"{end:.6f}" for end in rate.interval]}


def _sigmas(setup: Setup, text: str) -> list[Rational]:
    sigmas = one_each(options.one_or_each(text, "sigma"), "sigma", len(setup.scales), read_bound)
    pairs = zip(require_positive(sigmas, "sigma"), setup.scales, strict=True)
    return [rounded(sigma * scale.factor, 9, "ROUND_CEILING") for sigma, scale in pairs]


def _in_readings(setup: Setup, bounds: Sequence[Rational]) -> str:
    errors = [rounded(error, 4, "ROUND_FLOOR") for error in setup.in_readings(bounds)]
    return readable(errors) + f" {setup.unit}" * (setup.unit != "native")
