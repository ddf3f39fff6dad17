"""A margin's report in words."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from crtref.conformance.margin.record import FAILURES, Outcome, Record, Zone
from crtref.core.digits import Rational, parse_wire, readable, rounded
from crtref.core.errors import CRTError

_NAMES = {
    Outcome.WRONG_TURN: "wrong turn",
    Outcome.IMPRECISE: "imprecise answer",
    Outcome.REFUSAL: "refusal of good readings",
    Outcome.CRASH: "crash, time-out or unreadable reply",
}
_ALL_BUT_IMPRECISE = [outcome for outcome in FAILURES if outcome is not Outcome.IMPRECISE]


def sentences(record: Record) -> Iterator[str]:
    """Yield the lines of the report."""
    yield from _heading(record)
    yield ""
    yield _headline(record)
    yield from _failures(record, record.middle, FAILURES)
    yield from _absent_failures(record)
    yield from _ends(record)
    if record.imprecision:
        yield (
            "An imprecise answer is on the right turn, but too far off. The worst exceeds the "
            f"allowance by {readable(rounded(record.imprecision, 3))}; --tolerance "
            f"{readable(record.covering_tolerance)} would accept all of those in this run."
        )
    if record.cycles_away:
        yield (
            f"{record.cycles_away:,} answers are outside the window, but congruent to the true "
            "value: they are whole cycles off, which counts as right."
        )
    yield from _junk(record)
    yield ""
    yield from _coverage(record)
    yield from record.notes


def percent(share: Fraction) -> str:
    """Write a share to a tenth of a percent."""
    return f"{float(100 * share):.1f}".removesuffix(".0") + "%"


def ends_of(record: Record) -> str:
    """Name the places that are reported separately."""
    return "the seam of the cycle" if record.plan.model.cyclic else "the ends of the window"


def _heading(record: Record) -> Iterator[str]:
    plan = record.plan
    made_from = ", ".join(f"{key} {value}" for key, value in plan.origin.items())
    is_scaled = plan.scales_accuracy and not record.is_first_edition
    growth = ", growing with the bounds" if is_scaled else " or the largest bound"
    yield f"Implementation: {record.name}"
    yield f"Cases: {made_from}, seed {record.seed}"
    accuracy, tolerance = readable(plan.device.setup.accuracy), readable(record.tolerance)
    yield f"Judged with: accuracy {accuracy}{growth}, tolerance {tolerance}"


def _headline(record: Record) -> str:
    plan, level = record.plan, record.tolerated()
    size, limit = _size(record, plan.errors(level)), _size(record, plan.limit)
    claim = f"tolerates errors up to {size}, {_share(record, level)} of the limit of {limit}"
    is_worse_at_ends = _is_worse_at_ends(record)
    if is_worse_at_ends:
        at_ends = _share(record, record.ends.tolerated())
        line = f"Away from {ends_of(record)}, it {claim}; near there, only {at_ends}."
    else:
        line = f"It {claim}."
    further = record.tolerated(_ALL_BUT_IMPRECISE)
    if further > level + plan.full // 100:
        where = " away from there" if is_worse_at_ends else ""
        line += f" Up to {_share(record, further)}, its only failures{where} are imprecise answers."
    return line


def _is_worse_at_ends(record: Record) -> bool:
    at_ends, elsewhere = record.ends.tolerated(), record.tolerated()
    is_visible = _share(record, at_ends) != _share(record, elsewhere)
    return bool(record.ends.first) and at_ends < elsewhere and is_visible


def _failures(record: Record, zone: Zone, outcomes: Sequence[Outcome]) -> Iterator[str]:
    firsts = [(zone.first[outcome], outcome) for outcome in outcomes if outcome in zone.first]
    for found, outcome in sorted(firsts):
        size, share = _size(record, record.plan.errors(found.level)), _share(record, found.level)
        if outcome is Outcome.CRASH:
            result = f"gave no answer ({found.got})"
        else:
            result = f"got {_shown(found.got)}"
        yield (
            f"Its first {_NAMES[outcome]} is at {size} ({share}): for the value {found.value}, "
            f"the residues {', '.join(found.residues)} {result}."
        )


def _absent_failures(record: Record) -> Iterator[str]:
    """Say which of the two main failures never occurred, in either zone."""
    for outcome in (Outcome.WRONG_TURN, Outcome.REFUSAL):
        if outcome not in record.middle.first and outcome not in record.ends.first:
            scope = " in the cases that ran" if record.left_out else ""
            is_lenient = record.is_first_edition or record.plan.device.allows_wrong_turns
            if outcome is Outcome.WRONG_TURN and is_lenient:
                scope = f" beyond the accuracy that was allowed{scope}"
            yield f"It gave no {_NAMES[outcome]}{scope}."


def _ends(record: Record) -> Iterator[str]:
    """Give the margin at the ends, and the failures there that the lines above do not cover."""
    ends, middle = record.ends, record.middle
    yield f"Near {ends_of(record)}, it tolerates {_share(record, ends.tolerated())} of the limit."
    earlier = [outcome for outcome in ends.first if _comes_earlier_at_ends(record, outcome)]
    yield from (f"  {line}" for line in _failures(record, ends, earlier))
    if not middle.first and record.tolerated() < record.plan.top and not record.left_out:
        yield "  With larger errors, every value of the window counts as near there."


def _comes_earlier_at_ends(record: Record, outcome: Outcome) -> bool:
    """Say whether a failure is only at the ends, or is lower there by enough to show."""
    if outcome not in record.middle.first:
        return True
    at_ends, elsewhere = record.ends.first[outcome].level, record.middle.first[outcome].level
    return at_ends < elsewhere and _share(record, at_ends) != _share(record, elsewhere)


def _junk(record: Record) -> Iterator[str]:
    if record.junk:
        answered = percent(Fraction(sum(record.junk), len(record.junk)))
        yield f"It answers {answered} of {len(record.junk)} junk readings, which fit no value."
    elif record.left_out:
        yield "No junk was tried."
    else:
        yield "No junk was found to try: at these bounds, every random reading fitted some value."
    if record.junk_crashes:
        residues, got = record.junk_crashes[0]
        yield (
            f"  On {len(record.junk_crashes)} of them it crashed, hung or could not be read, "
            f"first on the residues {', '.join(residues)} ({got})."
        )


def _coverage(record: Record) -> Iterator[str]:
    plan, gap = record.plan, record.widest_gap
    if record.exhaustive:
        yield f"All {record.cases:,} cases with whole errors ran, so the margin is exact."
        return
    folds = "every fold" if plan.has_every_fold else f"{len(plan.folds):,} of the folds"
    yield (
        "Each failure is a counterexample, but the passes are only a sample: "
        f"{record.cases:,} cases, in {folds}."
    )
    if plan.model.is_integer and gap <= 1:
        yield "Every integer of the window was tried."
    else:
        parts = (plan.model.end - plan.model.start) // gap if gap else 0
        shown = readable(rounded(gap, 3, "ROUND_CEILING"))
        of_window = f", 1/{parts:,} of the window" if parts > 1 else ""
        yield (
            f"The widest gap between the values tried is {shown}"
            f"{of_window}; raise --values to narrow it."
        )
    if record.left_out:
        yield (
            f"{record.left_out:,} cases were skipped to avoid more crashes or time-outs. They "
            "were near a case that had one, with errors at least as large."
        )


def _share(record: Record, level: int) -> str:
    return percent(Fraction(level, record.plan.full))


def _size(record: Record, bounds: Sequence[Rational]) -> str:
    bounds, unit = record.as_read(bounds)
    shown = [bound if record.plan.is_whole else rounded(bound, 3) for bound in bounds]
    text = readable(shown[:1] if len(set(shown)) == 1 else shown)
    return f"{text} {unit}" if unit else text


def _shown(got: str) -> str:
    try:
        return readable(parse_wire(got, "estimate"))
    except CRTError:
        return got
