"""`crtref design` and `crtref explain`."""

from collections.abc import Iterator
from fractions import Fraction
from math import floor, gcd
from typing import Annotated

import typer

from crtref.applications.design.proposals import DEFAULT_EFFORT, Design, design_moduli
from crtref.applications.guarantees import collapsed_range, full_list_range
from crtref.cli import options
from crtref.cli.options import NoiseChoice
from crtref.conformance import protocol
from crtref.core.classic import least_common_multiple
from crtref.core.digits import parse_number, to_text
from crtref.core.limits import DEFAULT_BUDGET, MAX_COUNT
from crtref.core.numbers import as_noise
from crtref.solvers.api import dynamic_range

Count = Annotated[
    int, typer.Option("--count", metavar="N", min=1, max=MAX_COUNT, help="How many integers.")
]


def design(
    limit: options.Range,
    max_error: options.MaxError,
    count: Count = 1,
    max_modulus: Annotated[
        str | None, typer.Option(metavar="M", help="Cap on each modulus.")
    ] = None,
    max_moduli: Annotated[
        int | None, typer.Option(metavar="L", help="Cap on their number.")
    ] = None,
    noise: options.Noise = NoiseChoice.WRAPPING,
    seed: options.Seed = 0,
    effort: Annotated[
        int, typer.Option(min=0, help="How long to seek the optimum.")
    ] = DEFAULT_EFFORT,
    as_json: options.AsJson = False,
) -> None:
    """Propose moduli for a range and an error, and verify them exactly.

    Example: crtref design --range 1000 --max-error 1 --max-modulus 40
    """
    with options.refusals_as_json(as_json):
        result = design_moduli(
            range=parse_number(limit, "range"),
            max_error=parse_number(max_error, "max_error"),
            count=count,
            max_modulus=options.optional_integer(max_modulus, "max_modulus"),
            max_moduli=max_moduli,
            noise=as_noise(noise.value),
            seed=seed,
            effort=effort,
        )
    if as_json:
        print(protocol.dumps(protocol.to_wire(result)))
    else:
        print("\n".join(_describe(result, count, max_modulus is not None)))


def _describe(result: Design, count: int, fewest_first: bool) -> Iterator[str]:
    for proposal in result.proposals:
        moduli = ",".join(map(to_text, proposal.moduli))
        yield f"{proposal.family}: {moduli} reach {to_text(proposal.range)}"
        if odds := proposal.odds:
            yield (
                f"  {odds.successes} of {odds.draws} draws of {odds.bits}-bit primes succeed; "
                f"Theorem 6 {_percent(odds.theorem_6)}, Theorem 7 {_percent(odds.theorem_7)}"
            )
    goal = "the fewest moduli, then " * fewest_first + "the smallest largest modulus"
    among = " among those that Section VI-B's last bound covers" if count > 1 else ""
    if result.optimal:
        yield f"The first is optimal{among}: {goal}."
    else:
        yield "The first is the best found. The search did not finish, so better may exist."


def _percent(bound: Fraction) -> str:
    return f"claims {floor(1000 * bound) / 10}%" if bound > 0 else "says nothing"


def explain(
    moduli: options.Moduli,
    max_error: options.MaxError,
    count: Count = 1,
    budget: options.Budget = DEFAULT_BUDGET,
    as_json: options.AsJson = False,
) -> None:
    """Say what given moduli guarantee.

    Example: crtref explain --moduli 350,450,550,650 --max-error 4 --count 3
    """
    with options.refusals_as_json(as_json):
        checked, bound = (
            options.integer_list(moduli, "moduli"),
            parse_number(max_error, "max_error"),
        )
        facts: protocol.Json = {
            noise: dynamic_range(
                moduli=checked, max_error=bound, noise=as_noise(noise), budget=budget
            )
            for noise in ("wrapping", "additive")
        }
        facts |= {"gcd": gcd(*checked), "lcm": least_common_multiple(checked)}
        if count > 1:
            facts["full_list_range"] = full_list_range(checked, count, bound)
            facts["collapsed_range"] = collapsed_range(checked, count, bound)
    written = protocol.to_wire(facts)
    if as_json:
        print(protocol.dumps(written))
    else:
        print("\n".join(_sentences(written, to_text(bound), count)))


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


def register(app: typer.Typer) -> None:
    """Add the commands."""
    for command in (design, explain):
        app.command()(command)
