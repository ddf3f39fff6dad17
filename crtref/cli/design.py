"""`crtref design`."""

from collections.abc import Iterator
from fractions import Fraction
from math import floor
from typing import Annotated

import typer

from crtref.applications.design.proposals import DEFAULT_EFFORT, Design, design_moduli
from crtref.cli import options
from crtref.cli.options import NoiseChoice
from crtref.conformance import protocol
from crtref.core.digits import parse_number, to_text
from crtref.core.limits import MAX_COUNT
from crtref.core.numbers import as_noise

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
    """Propose verified moduli for a range and an error.

    Example: crtref design --range 1000 --max-error 1 --max-modulus 40
    """
    with options.refusals_as_json(as_json):
        result = design_moduli(
            range=parse_number(limit, "range"),
            max_error=options.one_bound(max_error),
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
