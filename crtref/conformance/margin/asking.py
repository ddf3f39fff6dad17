"""Sending cases to a live decoder, and going on when it crashes or hangs.

Each crash of an adapter costs a restart, and each hang a time-out. So after one, the values around
it are *fenced off*: they are skipped at that level and above, where a failure could not lower the
margin anyway. Each fence is wider than the last, so that a few are enough for any fault.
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

_MOST_RESTARTS = 80
_RESTARTS_PER_TIMEOUT = 10
_FIRST_FENCE_PARTS = 64


class _Fence(NamedTuple):
    """The values from `low` to `high` of one zone, at this level and above."""

    level: int
    at_end: bool
    low: int
    high: int


class Asker:
    """Runs probes into a record. With `restarts`, each crash or hang gets a fence."""

    def __init__(self, record: Record, ask: Ask, restarts: bool, progress: Progress) -> None:
        self.record, self.restarts, self.progress = record, restarts, progress
        self._plan, self._ask = record.plan, ask
        self._fences: list[_Fence] = []
        self._fence_width = (self._plan.last - self._plan.first) // _FIRST_FENCE_PARTS + 1
        self._restarts_left = _MOST_RESTARTS

    def run(self, level: int, probes: list[Probe], *, is_planned: bool = True) -> list[Failure]:
        """Return the failures of some probes. Planned ones that do not run count as left out."""
        scorer, reach = Scorer(self.record, level), self._plan.reach(level)
        batch = self._plan.batch(level, probes)
        waiting = list(zip(batch.probes, batch.readings, strict=True))
        failures, unasked = [], len(waiting)
        self.progress.advance(len(probes) - unasked)
        # Each pass ends at the first new fence, which may cover some of the cases that are left.
        while waiting := [
            (probe, row) for probe, row in waiting if self._may_ask(level, reach, probe.value)
        ]:
            batch = Batch(level, [probe for probe, _ in waiting], [row for _, row in waiting])
            done = 0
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
        """Run readings that fit no value. Stop at the first one that costs a restart."""
        replies = self._replies(junk) if self._restarts_left > 0 else ()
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

    def _may_ask(self, level: int, reach: int, value: int) -> bool:
        if self._restarts_left <= 0:
            return False
        if not self._fences:
            return True
        at_end = self._plan.is_at_end(value, reach)
        return not any(
            level >= fence.level and at_end == fence.at_end and fence.low <= value <= fence.high
            for fence in self._fences
        )

    def _fence_off(self, failure: Failure, trouble: Trouble) -> None:
        plan, value = self._plan, failure.probe.value
        is_timeout = trouble.cause is Cause.TIMEOUT
        if failure.at_end:
            self._fences.append(_Fence(failure.level, True, plan.first, plan.last))
        else:
            width = self._fence_width
            self._fences.append(_Fence(failure.level, False, value - width, value + width))
            self._fence_width *= 4 if is_timeout else 2
        self._restarts_left -= _RESTARTS_PER_TIMEOUT if is_timeout else 1
        if self._restarts_left <= 0:
            self._stop("the adapter had to be restarted too often")

    def _stop(self, reason: str) -> None:
        self._restarts_left = 0
        self.record.notes.append(f"The run stopped early, so the margin may be too high: {reason}.")
