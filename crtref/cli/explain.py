"""`crtref explain`."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from math import gcd

from crtref.applications.design.covered_ranges import collapsed_range, full_list_range
from crtref.cli import options
from crtref.cli.design import Count
from crtref.conformance import protocol
from crtref.core.classic import least_common_multiple
from crtref.core.digits import readable, rounded, to_decimal, to_text
from crtref.core.errors import LimitExceededError
from crtref.core.limits import DEFAULT_BUDGET, Budget
from crtref.core.numbers import as_noise
from crtref.instruments.guarantees import (
    has_ghosts,
    has_room,
    is_safe,
    longest_distance,
    tolerated_bounds,
)
from crtref.instruments.settings import Setup, describe, make_setup
from crtref.solvers.integer_operations import dynamic_range
from crtref.solvers.one.unwrapping import first_confusion


def explain(
    instrument: options.InstrumentFile = None,
    moduli: options.OptionalModuli = None,
    max_error: options.OptionalMaxError = None,
    count: Count = 1,
    budget: options.Budget = DEFAULT_BUDGET,
    as_json: options.AsJson = False,
) -> None:
    """Say what an instrument, or given moduli, guarantee.

    Example: crtref explain --moduli 350,450,550,650 --max-error 4 --count 3
    """
    with options.refusals_as_json(as_json):
        flags = {"moduli": moduli, "max_error": max_error, "count": None if count == 1 else count}
        if setup := options.instrument_in(instrument, budget, **flags):
            _explain_instrument(setup, as_json)
            return
        checked = options.integer_moduli(options.needed(moduli, "--moduli"))
        bound = options.one_bound(options.needed(max_error, "--max-error"))
        facts: protocol.Json = {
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


def _explain_instrument(setup: Setup, as_json: bool) -> None:
    model = setup.model
    span, safe = first_confusion(model, Budget(setup.budget)), is_safe(model, Budget(setup.budget))
    bounds, slack = tolerated_bounds(model, setup.budget), model.slack(range(len(model.moduli)))
    if as_json:
        facts = {"period": model.period, "span": span, "slack": slack, "safe": safe}
        print(protocol.dumps(protocol.to_wire(facts | {"tolerated_errors": bounds}, to_decimal)))
        return
    print(f"Instrument: {describe(setup)}")
    print(f"The readings repeat every {readable(model.period)}.")
    print(
        f"A window shorter than {readable(span)} is safe: no readings are ambiguous in it, and the "
        f"estimate is within {readable(Fraction(slack, 2))} of the value."
    )
    if 2 * setup.accuracy != slack:
        print(f"`certify` asks that another decoder is within {readable(setup.accuracy)} of it.")
    window = f"This window is {readable(longest_distance(model))} long"
    if model.cyclic:
        window = f"Around this cycle, values are up to {readable(longest_distance(model))} apart"
    if safe:
        print(f"{window}: it is safe, if no reading is missing.")
    elif has_ghosts(model, Budget(setup.budget)):
        print(f"{window}: it is NOT safe, and some readings are ambiguous.")
    else:
        print(f"{window}: it is NOT safe to rely on, as three explanations may ring the cycle.")
    if bounds is None:
        print("It is ambiguous even without errors.")
        return
    if safe and any(a < b for a, b in zip(bounds, model.bounds, strict=True)):
        print("That is only because these bounds ask for little accuracy; some smaller ones fail.")
    if safe and any(model.bounds) and not has_room(model, Budget(setup.budget)):
        print("There is no room to spare: the rounding of a float reading can make it ambiguous.")
    print(f"It tolerates errors up to {readable(bounds)}.")
    if setup.unit != "native":
        pairs = zip(bounds, setup.scales, strict=True)
        errors = [
            rounded(Fraction(bound, scale.factor), 4, "ROUND_FLOOR") for bound, scale in pairs
        ]
        print(f"In the readings, that is {readable(errors)} {setup.unit}.")
