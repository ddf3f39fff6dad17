"""Putting cases to a live decoder, and going on when it crashes or hangs.

Each crash of an adapter costs a restart, and each hang a time-out. So the values around one are
fenced off, at its level and above, where they could not lower the figure anyway. Each fence is
wider than the last, so that a few are enough for any fault.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from crtref.conformance.adapters.adapter import GaveUpError
from crtref.conformance.diagnosis import Cause
from crtref.conformance.judge import Reply, Trouble
from crtref.conformance.margin.plan import Batch, Probe
from crtref.conformance.margin.record import Record
from crtref.conformance.margin.scoring import Failure, Scorer, score_junk
from crtref.core.progress import Progress

Ask = Callable[[Batch], Iterable[Reply]]

_PATIENCE = 80
_COST_OF_A_TIMEOUT = 10
_FIRST_FENCE_PARTS = 64


class _Fence(NamedTuple):
    """The values from `low` to `high` of one zone, at this level and above."""

    level: int
    at_end: bool
    low: int
    high: int


class Asker:
    """Runs probes into a record. With `restarts`, trouble is costly, and is fenced off."""

    def __init__(self, record: Record, ask: Ask, restarts: bool, progress: Progress) -> None:
        self.record, self.restarts, self.progress = record, restarts, progress
        self._plan, self._ask = record.plan, ask
        self._fences: list[_Fence] = []
        self._fence_width = (self._plan.last - self._plan.first) // _FIRST_FENCE_PARTS + 1
        self._patience = _PATIENCE

    def run(self, level: int, probes: list[Probe], *, is_planned: bool = True) -> list[Failure]:
        """Return the failures of some probes. Planned ones that do not run count as left out."""
        scorer, reach = Scorer(self.record, level), self._plan.reach(level)
        batch = self._plan.batch(level, probes)
        waiting, failures = list(zip(batch.probes, batch.readings, strict=True)), []
        unasked = len(waiting)
        self.progress.advance(len(probes) - unasked)
        while waiting := [case for case in waiting if self._is_open(level, reach, case[0].value)]:
            batch, done = Batch(level, [p for p, _ in waiting], [row for _, row in waiting]), 0
            for (probe, readings), reply in zip(waiting, self._replies(batch), strict=False):
                done += 1
                self.progress.advance()
                if failure := scorer.score(probe, readings, reply):
                    failures.append(failure)
                    if self.restarts and isinstance(reply, Trouble):
                        self._fence_off(failure, reply)
                        break
            waiting, unasked = waiting[done:], unasked - done
        self.progress.advance(unasked)
        if is_planned:
            self.record.left_out += unasked
        return failures

    def run_junk(self, junk: Batch) -> None:
        """Run readings that nothing explains, up to the first costly trouble."""
        replies = self._replies(junk) if self._patience > 0 else ()
        for readings, reply in zip(junk.readings, replies, strict=False):
            score_junk(self.record, readings, reply)
            if self.restarts and isinstance(reply, Trouble):
                break
        self.record.left_out += len(junk.readings) - len(self.record.junk)

    def _replies(self, batch: Batch) -> Iterable[Reply]:
        try:
            yield from self._ask(batch)
        except GaveUpError as error:
            self._stop(str(error))

    def _is_open(self, level: int, reach: int, value: int) -> bool:
        if not self._fences:
            return self._patience > 0
        at_end = self._plan.is_at_end(value, reach)
        return self._patience > 0 and not any(
            level >= fence.level and at_end == fence.at_end and fence.low <= value <= fence.high
            for fence in self._fences
        )

    def _fence_off(self, failure: Failure, trouble: Trouble) -> None:
        plan, value, is_slow = self._plan, failure.probe.value, trouble.cause is Cause.TIMEOUT
        if failure.at_end:
            self._fences.append(_Fence(failure.level, True, plan.first, plan.last))
        else:
            width = self._fence_width
            self._fences.append(_Fence(failure.level, False, value - width, value + width))
            self._fence_width *= 4 if is_slow else 2
        self._patience -= _COST_OF_A_TIMEOUT if is_slow else 1
        if self._patience <= 0:
            self._stop("the adapter had to be restarted too often")

    def _stop(self, reason: str) -> None:
        self._patience = 0
        self.record.notes.append(f"The run stopped early, so the figure may be too high: {reason}.")
