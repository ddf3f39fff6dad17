"""`crtref design`."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from fractions import Fraction
from math import floor
from typing import Annotated, Any

import typer

from crtref.applications.design.choices import MOST_CANDIDATES, choose_moduli
from crtref.applications.design.proposals import DEFAULT_EFFORT, Design, design_moduli
from crtref.cli import flags
from crtref.cli.flags import NoiseChoice
from crtref.conformance import protocol
from crtref.core.digits import Rational, parse_number, readable, rounded, to_decimal, to_text
from crtref.core.errors import InvalidInputError
from crtref.core.limits import MAX_COUNT
from crtref.core.numbers import as_noise
from crtref.instruments.instrument_file import as_toml
from crtref.solvers.one.model import require_positive

Count = Annotated[
    int, typer.Option("--count", metavar="N", min=1, max=MAX_COUNT, help="How many integers.")
]


_REAL = "Real moduli, for an instrument"


def _real(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=_REAL)


def design(
    max_error: flags.MaxError,
    limit: flags.OptionalRange = None,
    count: Count = 1,
    max_modulus: Annotated[
        str | None, typer.Option(metavar="M", help="Cap on each modulus.")
    ] = None,
    max_moduli: Annotated[
        int | None, typer.Option(metavar="L", help="Cap on their number.")
    ] = None,
    keep: Annotated[
        str | None,
        typer.Option(metavar="LIST", help="Moduli, or frequencies, that every set must have."),
    ] = None,
    noise: flags.Noise = NoiseChoice.WRAPPING,
    seed: flags.Seed = 0,
    effort: Annotated[
        int, typer.Option(min=0, help="How long to seek the optimum.")
    ] = DEFAULT_EFFORT,
    offered: Annotated[
        str | None, _real("LIST", "What can be had: like 9,10.4,11 or FIRST:LAST:STEP.", "--from")
    ] = None,
    choose: Annotated[int | None, _real("L", "How many of them.")] = None,
    speed: Annotated[str | None, _real("C", "They are frequencies f, with moduli C/f.")] = None,
    start: Annotated[str | None, _real("X", "The least value. Default: 0.")] = None,
    end: Annotated[str | None, _real("X", "The greatest value.")] = None,
    unit: Annotated[str | None, _real("NAME", "Of the error: as in an instrument file.")] = None,
    counts_per_turn: Annotated[str | None, _real("N", "With --unit counts.")] = None,
    accuracy: Annotated[str | None, _real("X", "How near the estimate must be.")] = None,
    as_json: flags.AsJson = False,
) -> None:
    """Propose integer moduli for a range, or choose real ones for a window.

    Example: crtref design --range 1000 --max-error 1 --max-modulus 40
    """
    with flags.refusals_as_json(as_json):
        texts = {
            "start": start,
            "end": end,
            "counts_per_turn": counts_per_turn,
            "accuracy": accuracy,
        }
        real: dict[str, Any] = {key: parse_number(x, key) for key, x in texts.items() if x}
        kept = flags.number_list(keep or "", "keep")
        if real or any(flag is not None for flag in (offered, choose, speed, unit)):
            if offered is None or choose is None or end is None:
                raise InvalidInputError("choosing real moduli needs --from, --choose and --end")
            if limit or max_modulus or max_moduli or count > 1:
                raise InvalidInputError(
                    "--range, --count and the caps are for integers, not --from"
                )
            real |= {"unit": unit or "native", "reading_error": flags.one_bound(max_error)}
            _choose(_offered(offered), kept, speed, real | {"choose": choose}, as_json)
            return
        if limit is None:
            raise InvalidInputError("give --range for an integer, or --from for real moduli")
        result = design_moduli(
            range=parse_number(limit, "range"),
            max_error=flags.one_bound(max_error),
            count=count,
            max_modulus=flags.optional_integer(max_modulus, "max_modulus"),
            max_moduli=max_moduli,
            noise=as_noise(noise.value),
            seed=seed,
            effort=effort,
            keep=kept,
        )
    if as_json:
        print(protocol.dumps(protocol.to_wire(result)))
    else:
        print("\n".join(_describe(result, count, max_modulus is not None, kept)))
    flags.warn("these are for an integer; for a real value, choose moduli with --from")


def _offered(text: str) -> list[Rational]:
    if ":" not in text:
        return flags.number_list(text, "from")
    grid = [parse_number(word.strip(), "from") for word in text.split(":")]
    if len(grid) != 3 or grid[2] <= 0 or grid[1] < grid[0]:
        raise InvalidInputError("from: a grid is FIRST:LAST:STEP, ascending")
    first, last, step = grid
    return [first + i * step for i in range(min((last - first) // step, MOST_CANDIDATES) + 1)]


def _choose(
    offered: list[Rational],
    kept: list[Rational],
    speed: str | None,
    real: dict[str, Any],
    as_json: bool,
) -> None:
    given = [*require_positive(tuple(offered), "from"), *require_positive(tuple(kept), "keep")]
    moduli = given
    if speed:
        (product,) = require_positive((parse_number(speed, "speed"),), "speed")
        moduli = [Fraction(product, frequency) for frequency in given]
    with flags.progress_bar("Choosing") as show:
        candidates, keep = moduli[: len(offered)], moduli[len(offered) :]
        choices = choose_moduli(candidates=candidates, keep=keep, progress=show, **real)
    names = dict(zip(moduli, given, strict=True))
    chosen = [[names[modulus] for modulus in choice.moduli] for choice in choices]
    if as_json:
        rows = [asdict(c) | {"chosen": named} for c, named in zip(choices, chosen, strict=True)]
        print(protocol.dumps(protocol.to_wire({"choices": rows}, to_decimal)))
        return
    unit = "" if real["unit"] == "native" else f" {real['unit']}"
    for choice, named in zip(choices, chosen, strict=True):
        print(
            f"{readable(named)}: tolerates errors below "
            f"{readable(rounded(choice.limit, 4, 'ROUND_FLOOR'))}{unit}; "
            f"accuracy {readable(rounded(choice.accuracy, 4, 'ROUND_CEILING'))}"
        )
    window = readable([real.get("start", 0), real["end"]])
    sets = f"Every set with {readable(kept)}" if kept else "Every set"
    print(f"{sets} was tried, for a real value in [{window}]. For an instrument file:")
    print(as_toml({"moduli": list(choices[0].moduli)}).splitlines()[-1])


def _describe(
    result: Design, count: int, fewest_first: bool, kept: Sequence[Rational]
) -> Iterator[str]:
    for proposal in result.proposals:
        moduli = ",".join(map(to_text, proposal.moduli))
        yield f"{proposal.family}: {moduli} reach {to_text(proposal.range)}"
        if odds := proposal.odds:
            yield (
                f"  {odds.successes} of {odds.draws} draws of {odds.bits}-bit primes succeed; "
                f"Theorem 6 {_percent(odds.theorem_6)}, Theorem 7 {_percent(odds.theorem_7)}"
            )
    goal = "the smallest largest modulus" + (f" beside {readable(kept)}" if kept else "")
    if fewest_first:
        goal = f"the fewest moduli, then {goal}"
    among = " among those that Section VI-B's last bound covers" if count > 1 else ""
    if result.optimal:
        yield f"The first is optimal{among}: {goal}."
    else:
        yield "The first is the best found. The search did not finish, so better may exist."


def _percent(bound: Fraction) -> str:
    return f"claims {floor(1000 * bound) / 10}%" if bound > 0 else "says nothing"
