"""Measuring the margin of a live decoder: a survey, then descents and close looks in turn."""

from collections.abc import Iterable

from crtref.conformance.margin.asking import Ask, Asker
from crtref.conformance.margin.descent import Starts, descend
from crtref.conformance.margin.plan import Stage
from crtref.conformance.margin.record import FAILURES, HARMFUL, Record, Zone
from crtref.conformance.margin.scoring import Failure
from crtref.conformance.margin.survey import DEFAULT_VALUES, LIVE, Survey
from crtref.core.errors import InvalidInputError, LimitExceededError
from crtref.core.progress import Progress

MOST_CASES = 20_000_000
_MOST_LOOKS = 4


def measure(
    record: Record,
    ask: Ask,
    *,
    restarts: bool,
    exhaustive: bool = False,
    values: int = DEFAULT_VALUES,
    progress: Progress | None = None,
) -> None:
    """Fill in a record. With `restarts`, a crash of the decoder is costly, as an adapter's is."""
    plan, progress = record.plan, progress or Progress()
    asker, size = Asker(record, ask, restarts, progress), plan.exhaustive_size
    if exhaustive and not plan.is_whole:
        raise InvalidInputError("only whole errors on fixed moduli can be run exhaustively")
    if exhaustive and (size is None or size > MOST_CASES):
        raise LimitExceededError(f"an exhaustive run is limited to {MOST_CASES:,} cases")
    if exhaustive or plan.is_small:
        progress.begin(size)
        for level, probes in plan.every_case():
            asker.run(level, probes)
        record.exhaustive = not record.left_out
    else:
        _search(asker, Survey(plan, record.seed, values))
    asker.run_junk(plan.junk(record.seed))


def _search(asker: Asker, survey: Survey) -> None:
    """Survey, and descend from the failures. Then look closely just below the lowest of them.

    A common fault hides a rare one at every level at which both fail. Just below the common one,
    the rare one is alone, and a close look has the best chance to meet it.
    """
    record, starts = asker.record, Starts()
    record.quiet_level = survey.quiet_level
    _run(asker, survey.stages(LIVE), starts)
    seen_in_middle: list[int] = []
    seen_at_ends: list[int] = []
    for looks in range(_MOST_LOOKS + 1):
        _descend_from(starts, asker, survey)
        stages: list[Stage] = []
        for level in _levels_to_look_at(record, record.middle, seen_in_middle):
            stages += survey.close_look(level)
        for level in _levels_to_look_at(record, record.ends, seen_at_ends):
            stages.append(survey.close_look_at_ends(level))
        if not stages or looks == _MOST_LOOKS:
            return
        _run(asker, stages, starts)


def _descend_from(starts: Starts, asker: Asker, survey: Survey) -> None:
    """A descent may meet a failure of another kind. The second pass descends from those."""
    asker.progress.begin(None)
    for _ in range(2):
        for failures in starts.take():
            others = descend(asker, failures, survey.random)
            starts.add(other for other in others if _is_lowest(asker.record, other))


def _run(asker: Asker, stages: Iterable[Stage], starts: Starts) -> None:
    listed = list(stages)
    asker.progress.begin(sum(len(probes) for _, probes in listed))
    for level, probes in listed:
        starts.add(asker.run(level, probes))


def _levels_to_look_at(record: Record, zone: Zone, looked_at: list[int]) -> list[int]:
    """Return the level 1% below the first failure, and below the first harmful one, if new."""
    levels = []
    for outcomes in (FAILURES, HARMFUL):
        lowest = zone.lowest(outcomes)
        level = lowest.level - max(lowest.level // 100, 1) if lowest else record.plan.top
        is_new = not any(0 <= level - earlier <= level // 100 for earlier in looked_at)
        if is_new and level > record.quiet_level:
            looked_at.append(level)
            levels.append(level)
    return levels


def _is_lowest(record: Record, failure: Failure) -> bool:
    zone = record.ends if failure.at_end else record.middle
    return failure.level == zone.first[failure.outcome].level
