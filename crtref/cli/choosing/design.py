"""`crtref design`."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from fractions import Fraction
from math import floor
from typing import Annotated, Any

import typer

from crtref.applications.design.choices import MOST_CANDIDATES, Choice, choose_moduli
from crtref.applications.design.proposals import DEFAULT_EFFORT, Design, design_moduli
from crtref.cli import flags
from crtref.cli.flag_groups import option, takes_flag_groups
from crtref.cli.flags import NoiseChoice
from crtref.cli.modes import Mode
from crtref.conformance import protocol
from crtref.core.digits import Rational, parse_number, readable, rounded, to_decimal, to_text
from crtref.core.errors import InvalidInputError
from crtref.core.limits import MAX_COUNT
from crtref.instruments.instrument_file import as_toml
from crtref.solvers.one.model import require_positive

Count = Annotated[
    int, typer.Option("--count", metavar="N", min=1, max=MAX_COUNT, help="How many integers.")
]

_REAL = "Real moduli, for an instrument"
_CHOOSING_REAL_MODULI = Mode(
    "with --from",
    refuses=("--range", "--max-modulus", "--max-moduli"),
    ignores=("--count", "--noise", "--seed", "--effort"),
    refusal="{flag} is for integers, not --from",
)
_WITHOUT_DRAWS = Mode("with --keep or --count, as no random primes are drawn", ignores=("--seed",))


@dataclass(frozen=True)
class IntegerFlags:
    """What a design for integers must meet, and how it is searched for."""

    range: flags.OptionalRange = None
    count: Count = 1
    max_modulus: Annotated[
        str | None, typer.Option(metavar="M", help="The largest modulus allowed.")
    ] = None
    max_moduli: Annotated[
        int | None, typer.Option(metavar="L", help="The largest number of moduli allowed.")
    ] = None
    noise: flags.Noise = NoiseChoice.WRAPPING
    seed: flags.Seed = 0
    effort: Annotated[
        int, typer.Option(min=0, help="How many sets the search for the optimum may try.")
    ] = DEFAULT_EFFORT


@dataclass(frozen=True)
class RealFlags:
    """The real moduli to choose from, and the instrument that they are for."""

    available: Annotated[
        str | None,
        option("--from", "LIST", "The available moduli: like 9,10.4,11 or FIRST:LAST:STEP.", _REAL),
    ] = None
    choose: Annotated[int | None, option("--choose", "L", "How many to choose.", _REAL)] = None
    speed: Annotated[
        str | None, option("--speed", "C", "--from lists frequencies f, with moduli C/f.", _REAL)
    ] = None
    start: Annotated[str | None, option("--start", "X", "The least value. Default: 0.", _REAL)] = (
        None
    )
    end: Annotated[str | None, option("--end", "X", "The greatest value.", _REAL)] = None
    unit: Annotated[
        str | None,
        option("--unit", "NAME", "The unit of --max-error, as in an instrument file.", _REAL),
    ] = None
    counts_per_turn: Annotated[
        str | None, option("--counts-per-turn", "N", "With --unit counts.", _REAL)
    ] = None
    accuracy: Annotated[
        str | None, option("--accuracy", "X", "The largest error allowed in the estimate.", _REAL)
    ] = None


@takes_flag_groups
def design(
    context: typer.Context,
    max_error: flags.MaxError,
    integers: IntegerFlags,
    real: RealFlags,
    keep: Annotated[
        str | None,
        typer.Option(metavar="LIST", help="Moduli, or frequencies, that every set must have."),
    ] = None,
    as_json: flags.AsJson = False,
) -> None:
    """Propose integer moduli for a range, or choose real ones for a window.

    Example: crtref design --range 1000 --max-error 1 --max-modulus 40
    """
    with flags.refusals_as_json(as_json):
        kept = flags.number_list(keep or "", "keep")
        bound = flags.one_bound(max_error)
        if real == RealFlags():
            if kept or integers.count > 1:
                _WITHOUT_DRAWS.check(context)
            _design_for_integers(integers, bound, kept, as_json)
            return
        settings = _instrument_settings(real)
        if integers.count > 1:
            raise InvalidInputError("--count is for integers, not --from")
        _CHOOSING_REAL_MODULI.check(context)
        _choose_real_moduli(real, settings | {"reading_error": bound}, kept, as_json)


def _design_for_integers(
    given: IntegerFlags, bound: Rational, kept: list[Rational], as_json: bool
) -> None:
    if given.range is None:
        raise InvalidInputError("give --range for an integer, or --from for real moduli")
    result = design_moduli(
        range=parse_number(given.range, "range"),
        max_error=bound,
        count=given.count,
        max_modulus=flags.optional_integer(given.max_modulus, "max_modulus"),
        max_moduli=given.max_moduli,
        noise=flags.noise_named(given.noise),
        seed=given.seed,
        effort=given.effort,
        keep=kept,
    )
    if as_json:
        print(protocol.dumps(protocol.to_wire(result)))
    else:
        print(*_proposal_lines(result), _optimality(result, given, kept), sep="\n")
    flags.warn("these are for an integer; for a real value, choose moduli with --from")


def _proposal_lines(result: Design) -> Iterator[str]:
    for proposal in result.proposals:
        moduli = ",".join(map(to_text, proposal.moduli))
        yield f"{proposal.family}: {moduli} reach {to_text(proposal.range)}"
        if odds := proposal.odds:
            yield (
                f"  {odds.successes} of {odds.draws} draws of {odds.bits}-bit primes succeed; "
                f"Theorem 6 {_claimed(odds.theorem_6)}, Theorem 7 {_claimed(odds.theorem_7)}"
            )


def _claimed(probability: Fraction) -> str:
    if probability <= 0:
        return "gives no positive bound"
    return f"claims {floor(1000 * probability) / 10}%"


def _optimality(result: Design, given: IntegerFlags, kept: Sequence[Rational]) -> str:
    """Say whether the first proposal is optimal, and in what sense."""
    if not result.optimal:
        return "The first is the best found. The search did not finish, so better may exist."
    goal = "the smallest largest modulus"
    if kept:
        goal += f" beside {readable(kept)}"
    if given.max_modulus is not None:
        goal = f"the fewest moduli, then {goal}"
    if given.count > 1:
        return f"The first is optimal among those that Section VI-B's last bound covers: {goal}."
    return f"The first is optimal: {goal}."


def _instrument_settings(given: RealFlags) -> dict[str, Any]:
    """Return the arguments of `choose_moduli` that these flags give, apart from the moduli."""
    if given.available is None or given.choose is None or not given.end:
        raise InvalidInputError("choosing real moduli needs --from, --choose and --end")
    settings: dict[str, Any] = {"choose": given.choose, "unit": given.unit or "native", "start": 0}
    for name in ("start", "end", "counts_per_turn", "accuracy"):
        if text := getattr(given, name):
            settings[name] = parse_number(text, name)
    return settings


def _choose_real_moduli(
    given: RealFlags, settings: dict[str, Any], kept: list[Rational], as_json: bool
) -> None:
    available = _list_or_grid(given.available or "")
    # With --speed, the user's numbers are frequencies, and the result names those.
    typed = [*require_positive(tuple(available), "from"), *require_positive(tuple(kept), "keep")]
    moduli = typed
    if given.speed:
        (speed,) = require_positive((parse_number(given.speed, "speed"),), "speed")
        moduli = [Fraction(speed, frequency) for frequency in typed]
    with flags.progress_bar("Choosing") as show:
        candidates, keep = moduli[: len(available)], moduli[len(available) :]
        choices = choose_moduli(candidates=candidates, keep=keep, progress=show, **settings)
    as_typed = dict(zip(moduli, typed, strict=True))
    named = [(choice, [as_typed[modulus] for modulus in choice.moduli]) for choice in choices]
    if as_json:
        rows = [asdict(choice) | {"chosen": chosen} for choice, chosen in named]
        print(protocol.dumps(protocol.to_wire({"choices": rows}, to_decimal)))
        return
    for choice, chosen in named:
        print(_choice_line(choice, chosen, settings["unit"]))
    window = readable([settings["start"], settings["end"]])
    sets = f"Every set with {readable(kept)}" if kept else "Every set"
    print(f"{sets} was tried, for a real value in [{window}]. For an instrument file:")
    print(as_toml({"moduli": list(choices[0].moduli)}).splitlines()[-1])


def _list_or_grid(text: str) -> list[Rational]:
    if ":" not in text:
        return flags.number_list(text, "from")
    grid = [parse_number(word.strip(), "from") for word in text.split(":")]
    if len(grid) != 3 or grid[2] <= 0 or grid[1] < grid[0]:
        raise InvalidInputError("from: a grid is FIRST:LAST:STEP, ascending")
    first, last, step = grid
    # One more than the limit is enough for `choose_moduli` to refuse a huge grid.
    steps = min((last - first) // step, MOST_CANDIDATES)
    return [first + i * step for i in range(steps + 1)]


def _choice_line(choice: Choice, chosen: Sequence[Rational], unit: str) -> str:
    limit = readable(rounded(choice.limit, 4, "ROUND_FLOOR"))
    if unit != "native":
        limit += f" {unit}"
    accuracy = readable(rounded(choice.accuracy, 4, "ROUND_CEILING"))
    return f"{readable(chosen)}: tolerates errors below {limit}; accuracy {accuracy}"
