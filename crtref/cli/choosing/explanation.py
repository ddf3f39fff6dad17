"""What `crtref explain` finds out, and the sentences that say it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from math import gcd

from crtref.applications.design.covered_ranges import collapsed_range, full_list_range
from crtref.conformance import protocol
from crtref.core.classic import least_common_multiple
from crtref.core.digits import Rational, readable, rounded, to_text
from crtref.core.errors import LimitExceededError
from crtref.core.limits import Budget
from crtref.core.numbers import as_noise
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
from crtref.instruments.settings import Setup, describe, with_reading_errors
from crtref.solvers.integer_operations import dynamic_range
from crtref.solvers.one.unwrapping import first_confusion


@dataclass
class Explanation:
    """The same findings in two forms: lines for people, and facts for `--json`."""

    lines: list[str] = field(default_factory=list)
    facts: protocol.Json = field(default_factory=dict)

    def say(self, line: str) -> None:
        """Add a line."""
        self.lines.append(line)


def add_integer_ranges(
    found: Explanation, moduli: Sequence[int], bound: Rational, budget: int
) -> None:
    """Add the range in which one integer is recovered, under each noise model."""
    lcm, error = least_common_multiple(moduli), to_text(bound)
    found.say(f"Without errors, one integer below {to_text(lcm)} is recovered exactly.")
    for noise in ("wrapping", "additive"):
        result = dynamic_range(moduli=moduli, max_error=bound, noise=as_noise(noise), budget=budget)
        first, second = map(to_text, result.witness)
        found.facts[noise] = result
        found.say(
            f"With {noise} errors up to {error}, one integer up to {to_text(result.range)} is "
            f"recovered to within {error}; {first} and {second} can be confused."
        )
    found.facts |= {"gcd": gcd(*moduli), "lcm": lcm}


def add_ranges_for_several(
    found: Explanation, moduli: Sequence[int], bound: Rational, count: int
) -> None:
    """Add the ranges in which the paper recovers `count` integers at once."""
    cases = (
        ("full_list_range", full_list_range, "If a shared residue is listed once per integer"),
        ("collapsed_range", collapsed_range, "If a shared residue is listed only once"),
    )
    for key, covered_range, condition in cases:
        found.facts[key] = limit = covered_range(moduli, count, bound)
        if limit:
            found.say(f"{condition}, the paper covers {count} integers up to {to_text(limit)}.")
        else:
            found.say(
                f"{condition}, the paper covers no range for {count} integers. It needs a gcd "
                f"(here {to_text(gcd(*moduli))}) above 4·{count}·{to_text(bound)}, "
                "and enough coprime cofactors."
            )


def add_safe_span(found: Explanation, setup: Setup) -> None:
    """Add how long a safe window can be."""
    model, span = setup.model, None
    slack = model.slack(range(len(model.moduli)))
    # With many moduli, the first confusion may lie too far beyond the window to be found.
    with suppress(LimitExceededError):
        span = first_confusion(model, Budget(setup.budget))
    found.facts |= {"period": model.period, "span": span, "slack": slack}
    found.say(f"The readings repeat every {readable(model.period)}.")
    within = f"the estimate is within {readable(Fraction(slack, 2))} of the value"
    if span is None:
        found.say(
            f"The longest safe window was not found within the budget. In a safe one, {within}."
        )
    else:
        found.say(
            f"A window shorter than {readable(span)} is safe: no readings are ambiguous in it, "
            f"and {within}."
        )


def add_guarantees(found: Explanation, setup: Setup) -> None:
    """Add what is certain for an instrument, provided that its bounds hold."""
    model = setup.model
    safe, tolerated = is_safe(model, Budget(setup.budget)), tolerated_bounds(model, setup.budget)
    found.say(f"Instrument: {describe(setup)}")
    add_safe_span(found, setup)
    found.facts |= {"safe": safe, "tolerated_errors": tolerated}
    if 2 * setup.accuracy != found.facts["slack"]:
        accuracy = readable(setup.accuracy)
        found.say(f"`certify` asks that another decoder is within {accuracy} of it.")
    found.say(_verdict_on_window(setup, safe))
    if tolerated is None:
        found.say("It is ambiguous even without errors.")
        return
    if safe and any(limit < bound for limit, bound in zip(tolerated, model.bounds, strict=True)):
        found.say(
            "That is only because these bounds ask for little accuracy; some smaller ones fail."
        )
    if safe and any(model.bounds) and not has_room(model, Budget(setup.budget)):
        found.say(
            "There is no room to spare: the rounding of a float reading can make it ambiguous."
        )
    found.say(f"It tolerates errors up to {readable(tolerated)}.")
    if setup.unit != "native":
        found.say(f"In the readings, that is {_with_unit(setup, _in_readings(setup, tolerated))}.")


def _verdict_on_window(setup: Setup, safe: bool) -> str:
    model = setup.model
    length = readable(longest_distance(model))
    if model.cyclic:
        window = f"Around this cycle, values are up to {length} apart"
    else:
        window = f"This window is {length} long"
    if safe:
        return f"{window}: it is safe, if no reading is missing."
    if has_ghosts(model, Budget(setup.budget)):
        return f"{window}: it is NOT safe, and some readings are ambiguous."
    return (
        f"{window}: it is NOT safe to rely on, as three values spread around the cycle "
        "may fit the same readings."
    )


def add_rates(
    found: Explanation, setup: Setup, sigmas: Sequence[Rational] | None, trials: int, seed: int
) -> None:
    """Add simulated rates: what happens to junk, and with Gaussian errors if `sigmas` are given."""
    rates = _add_junk_rates(found, setup, trials, seed)
    if sigmas:
        rates += _add_gaussian_rates(found, setup, sigmas, trials, seed)
    # A simulation that runs out of budget stops early.
    counts = {rate.trials for rate in rates}
    count = f"{min(counts):,}" if len(counts) == 1 else f"at least {min(counts):,}"
    found.say(f"Rates are from {count} trials with seed {seed}, with 95% intervals.")
    if setup.steps:
        steps = _with_unit(setup, setup.in_readings(setup.steps))
        found.say(f"The simulated readings are rounded to steps of {steps}.")
    else:
        found.say("The simulated readings are not rounded, as the instrument has no `step`.")


def _add_junk_rates(found: Explanation, setup: Setup, trials: int, seed: int) -> list[Rate]:
    junk = junk_answered(setup, trials, seed)
    found.facts["junk_answered"] = _as_facts(junk)
    found.say(f"All that holds only while the bounds do. Of junk readings, it answers {junk}.")
    if not _may_be_whole(setup):
        return [junk]
    whole = junk_answered(replace(setup, steps=(1,) * len(setup.scales)), trials, seed)
    found.facts["whole_junk_answered"] = _as_facts(whole)
    found.say(f"If the readings are whole numbers, it answers {whole}; say so with `step = 1`.")
    return [junk, whole]


def _add_gaussian_rates(
    found: Explanation, setup: Setup, sigmas: Sequence[Rational], trials: int, seed: int
) -> list[Rate]:
    """Simulate the instrument with its own bounds, and with the bounds that suit these errors."""
    simulations = [("rates", "With Gaussian errors of that size", setup)]
    wanted = wanted_bounds(setup, sigmas)
    found.facts["advised_errors"] = advised = advised_bounds(setup, wanted)
    if advised:
        if advised != wanted:
            size = f"{SIGMAS} deviations and half a step" if setup.steps else f"{SIGMAS} deviations"
            found.say(
                f"The window does not tolerate {size}, so the largest safe bounds "
                "are advised. Smaller ones give fewer wrong answers, and more refusals."
            )
        errors = _in_readings(setup, advised)
        title = f"With the advised bounds, {_with_unit(setup, errors)}"
        simulations.append(("advised_rates", title, with_reading_errors(setup, errors)))
    all_rates = list[Rate]()
    for key, title, instrument in simulations:
        rates = gaussian_rates(instrument, sigmas, trials, seed)
        found.facts[key] = {name: _as_facts(rate) for name, rate in rates.items()}
        found.say(f"{title}: {', '.join(f'{name} {rate}' for name, rate in rates.items())}.")
        all_rates += rates.values()
    found.say(f"An answer is wrong if it is {readable(wrong_distance(setup.model))} off, or more.")
    return all_rates


def _may_be_whole(setup: Setup) -> bool:
    """Say whether the readings could be whole remainders, though the file gives no step."""
    model = setup.model
    is_whole = model.is_integer and all(modulus.denominator == 1 for modulus in model.moduli)
    return is_whole and setup.unit == "native" and not setup.steps


def _as_facts(rate: Rate) -> protocol.Json:
    return rate._asdict() | {"interval": [f"{end:.6f}" for end in rate.interval]}


def _in_readings(setup: Setup, bounds: Sequence[Rational]) -> list[Rational]:
    return [rounded(error, 4, "ROUND_FLOOR") for error in setup.in_readings(bounds)]


def _with_unit(setup: Setup, lengths: Sequence[Rational]) -> str:
    return readable(lengths) if setup.unit == "native" else f"{readable(lengths)} {setup.unit}"
