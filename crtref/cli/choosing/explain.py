"""`crtref explain`."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from math import gcd
from typing import Annotated

import typer

from crtref.applications.design.covered_ranges import collapsed_range, full_list_range
from crtref.cli import flags
from crtref.cli.choosing.design import Count
from crtref.conformance import protocol
from crtref.core.classic import least_common_multiple
from crtref.core.digits import Rational, readable, rounded, to_decimal, to_text
from crtref.core.errors import InvalidInputError, LimitExceededError
from crtref.core.limits import DEFAULT_BUDGET, Budget
from crtref.core.numbers import as_moduli, as_noise
from crtref.instruments.analysis.error_rates import (
    SIGMAS,
    Rate,
    advised_bounds,
    gaussian_rates,
    junk_answered,
    wanted_bounds,
    wrong_distance,
)
from crtref.instruments.analysis.guarantees import (
    has_ghosts,
    has_room,
    is_safe,
    longest_distance,
    tolerated_bounds,
)
from crtref.instruments.settings import Setup, describe, make_setup, read_bound, with_reading_errors
from crtref.solvers.integer_operations import dynamic_range
from crtref.solvers.one.model import one_each, require_positive
from crtref.solvers.one.unwrapping import first_confusion


def explain(
    instrument: flags.InstrumentFile = None,
    moduli: flags.OptionalModuli = None,
    max_error: flags.OptionalMaxError = None,
    count: Count = 1,
    sigma: Annotated[
        str | None,
        typer.Option(metavar="LIST", help="Simulate Gaussian errors, in the readings' unit."),
    ] = None,
    trials: Annotated[int, typer.Option(min=1, metavar="N", help="Of each simulation.")] = 4000,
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
            sigmas = None if sigma is None else _sigmas(setup, sigma)
            facts: protocol.Json = {}
            lines = [*_guarantees(setup, facts), *_odds(setup, sigmas, trials, seed, facts)]
            _print(lines, facts, as_json)
            return
        if sigma is not None:
            raise InvalidInputError("--sigma needs --instrument")
        given = flags.number_list(flags.needed(moduli, "--moduli"), "moduli")
        bound = flags.one_bound(flags.needed(max_error, "--max-error"))
        if all(modulus.denominator == 1 for modulus in given):
            _explain_integers(as_moduli(given), bound, count, budget, as_json)
        elif count == 1:
            setup = make_setup(moduli=given, max_errors=bound, end=0, budget=budget)
            _explain_real_moduli(setup, as_json)
        else:
            raise InvalidInputError(f"--count needs whole moduli, not {readable(given)}")


def _print(lines: Sequence[str], facts: protocol.Json, as_json: bool) -> None:
    print(protocol.dumps(protocol.to_wire(facts, to_decimal)) if as_json else "\n".join(lines))


def _explain_real_moduli(setup: Setup, as_json: bool) -> None:
    """Say what holds for any window."""
    facts: protocol.Json = {}
    _print(list(_safe_span(setup, facts)), facts, as_json)
    flags.state(f"model: {describe(setup, with_window=False)}", as_json)
    flags.state("For your own window, and its rates, see `crtref explain --instrument`.", as_json)


def _explain_integers(
    moduli: Sequence[int], bound: Rational, count: int, budget: int, as_json: bool
) -> None:
    facts: protocol.Json = {
        noise: dynamic_range(moduli=moduli, max_error=bound, noise=as_noise(noise), budget=budget)
        for noise in ("wrapping", "additive")
    }
    facts |= {"gcd": gcd(*moduli), "lcm": least_common_multiple(moduli)}
    real = make_setup(moduli=moduli, max_errors=bound, end=0).model
    # The integers' answer must not be lost to the budget of this aside.
    span = "may have a far shorter range"
    with suppress(LimitExceededError):
        length = first_confusion(real, Budget(budget))
        span = f"is safe in a window shorter than {readable(length)}"
    if count > 1:
        facts["full_list_range"] = full_list_range(moduli, count, bound)
        facts["collapsed_range"] = collapsed_range(moduli, count, bound)
    written = protocol.to_wire(facts)
    if as_json:
        print(protocol.dumps(written))
    else:
        print("\n".join(_sentences(written, to_text(bound), count)))
    flags.state(
        f"The unknown is an integer here. A real value {span}; see `crtref explain --instrument`.",
        as_json,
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


def _safe_span(setup: Setup, facts: protocol.Json) -> Iterator[str]:
    """Yield how long a safe window can be, and add the same to `facts`."""
    model, span = setup.model, None
    slack = model.slack(range(len(model.moduli)))
    # With many moduli, the first confusion may lie too far beyond the window to be found.
    with suppress(LimitExceededError):
        span = first_confusion(model, Budget(setup.budget))
    facts |= {"period": model.period, "span": span, "slack": slack}
    yield f"The readings repeat every {readable(model.period)}."
    within = f"the estimate is within {readable(Fraction(slack, 2))} of the value"
    if span is None:
        yield f"The longest safe window was not found within the budget. In a safe one, {within}."
    else:
        yield (
            f"A window shorter than {readable(span)} is safe: no readings are ambiguous in it, "
            f"and {within}."
        )


def _guarantees(setup: Setup, facts: protocol.Json) -> Iterator[str]:
    """Yield what is sure if the bounds hold, and add the same to `facts`."""
    model = setup.model
    safe, bounds = is_safe(model, Budget(setup.budget)), tolerated_bounds(model, setup.budget)
    yield f"Instrument: {describe(setup)}"
    yield from _safe_span(setup, facts)
    facts |= {"safe": safe, "tolerated_errors": bounds}
    if 2 * setup.accuracy != facts["slack"]:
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
        yield f"In the readings, that is {_with_unit(setup, _in_readings(setup, bounds))}."


def _odds(
    setup: Setup, sigmas: Sequence[Rational] | None, trials: int, seed: int, facts: protocol.Json
) -> Iterator[str]:
    """Yield what happens if the bounds do not hold, and add the same to `facts`."""
    junk = junk_answered(setup, trials, seed)
    facts["junk_answered"] = _as_facts(junk)
    yield f"All that holds only while the bounds do. Of junk readings, it answers {junk}."
    counts = [junk.trials]
    if _may_be_whole(setup):
        junk = junk_answered(replace(setup, steps=(1,) * len(setup.scales)), trials, seed)
        facts["whole_junk_answered"] = _as_facts(junk)
        counts.append(junk.trials)
        yield f"If the readings are whole numbers, it answers {junk}; say so with `step = 1`."
    if sigmas:
        settings = [("rates", "With Gaussian errors of that size", setup)]
        wanted = wanted_bounds(setup, sigmas)
        facts["advised_errors"] = advised = advised_bounds(setup, wanted)
        if advised:
            if advised != wanted:
                yield (
                    f"The window does not tolerate {SIGMAS} deviations"
                    f"{' and half a step' if setup.steps else ''}, so the largest safe bounds "
                    "are advised. Smaller ones give fewer wrong answers, and more refusals."
                )
            errors = _in_readings(setup, advised)
            words = f"With the advised bounds, {_with_unit(setup, errors)}"
            settings.append(("advised_rates", words, with_reading_errors(setup, errors)))
        for key, words, tried in settings:
            rates = gaussian_rates(tried, sigmas, trials, seed)
            facts[key] = {name: _as_facts(rate) for name, rate in rates.items()}
            counts.append(rates["right"].trials)
            yield f"{words}: {', '.join(f'{name} {rate}' for name, rate in rates.items())}."
        yield f"An answer is wrong if it is {readable(wrong_distance(setup.model))} off, or more."
    least = "at least " if len(set(counts)) > 1 else ""
    yield f"Rates are from {least}{min(counts):,} trials with seed {seed}, with 95% intervals."
    if setup.steps:
        steps = _with_unit(setup, setup.in_readings(setup.steps))
        yield f"The simulated readings are rounded to steps of {steps}."
    else:
        yield "The simulated readings are not rounded, as the instrument has no `step`."


def _may_be_whole(setup: Setup) -> bool:
    """Say whether the readings could be whole remainders, though the file gives no step."""
    model = setup.model
    is_whole = model.is_integer and all(modulus.denominator == 1 for modulus in model.moduli)
    return is_whole and setup.unit == "native" and not setup.steps


def _as_facts(rate: Rate) -> protocol.Json:
    return rate._asdict() | {"interval": [f"{end:.6f}" for end in rate.interval]}


def _sigmas(setup: Setup, text: str) -> Sequence[Rational]:
    sigmas = one_each(flags.one_or_each(text, "sigma"), "sigma", len(setup.scales), read_bound)
    return require_positive(sigmas, "sigma")


def _in_readings(setup: Setup, bounds: Sequence[Rational]) -> list[Rational]:
    return [rounded(error, 4, "ROUND_FLOOR") for error in setup.in_readings(bounds)]


def _with_unit(setup: Setup, lengths: Sequence[Rational]) -> str:
    return readable(lengths) if setup.unit == "native" else f"{readable(lengths)} {setup.unit}"
