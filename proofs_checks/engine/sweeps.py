"""Exhaustive sweeps: in parallel, resumable, with the same totals however they are run."""

import inspect
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from time import monotonic

from crtref.core.errors import InvalidInputError
from crtref.core.numbers import integer_from
from proofs_checks.engine.checkpoints import SHARDS, Checkpoint
from proofs_checks.engine.claims import Claim
from proofs_checks.engine.tallies import Tally, count_shard
from proofs_checks.engine.workers import run_tasks

_SAVE_SECONDS = 0.5


def sweep(
    claim: Claim,
    *,
    size: int | None = None,
    workers: int | None = None,
    checkpoint: str | Path | None = None,
    scheduler: str | None = None,
) -> Tally:
    """Run a claim on its whole domain, by default on all the cores of this computer.

    Args:
        claim: What to check.
        size: The size of the domain; by default the claim's own.
        workers: How many processes to use.
        checkpoint: A file to save progress in, and to resume from.
        scheduler: The address of a Dask cluster.
    """
    chosen = claim.size if size is None else integer_from(0, size, "size")
    path = None if checkpoint is None else Path(checkpoint)
    return sweep_all([(claim, chosen)], workers, path, scheduler, revision=_source(claim))[0]


def _source(claim: Claim) -> str:
    """Return the claim's code as far as it can be found, to notice edits between runs."""
    parts = [claim.text]
    for function in (claim.hypothesis, claim.predicate, *claim.domain.axes.values()):
        with suppress(OSError, TypeError):
            if function is not Claim.hypothesis:
                parts.append(inspect.getsource(function))
    return "".join(parts)


def sweep_all(
    jobs: Sequence[tuple[Claim, int]],
    workers: int | None,
    path: Path | None,
    scheduler: str | None,
    show: Callable[[float, float], None] = lambda done, total: None,
    revision: str = "",
) -> list[Tally]:
    """Sweep claims at their sizes. `revision` lets a checkpoint tell that code changed."""
    checkpoint = Checkpoint(path)
    keys = [checkpoint.open_sweep(claim, size, revision) for claim, size in jobs]
    checkpoint.save()
    unique = dict(zip(keys, jobs, strict=True))
    tasks = [
        ((key, shard), partial(_count, claim, size, shard))
        for key, (claim, size) in unique.items()
        for shard in sorted(set(range(SHARDS)).difference(checkpoint.sweeps[key].done))
    ]
    total, saved = SHARDS * len(unique), monotonic()
    try:
        with closing(run_tasks(tasks, workers, scheduler)) as results:
            for done, ((key, shard), tally) in enumerate(results, start=total - len(tasks) + 1):
                checkpoint.record(key, shard, tally)
                show(done, total)
                if monotonic() - saved > _SAVE_SECONDS:
                    checkpoint.save()
                    saved = monotonic()
    finally:
        checkpoint.save()
    return [checkpoint.sweeps[key].tally for key in keys]


def _count(claim: Claim, size: int, shard: int) -> Tally:
    try:
        return count_shard(claim, size, shard, SHARDS)
    except Exception as error:
        raise InvalidInputError(
            f"the domain of {claim.id} raised {type(error).__name__}: {error}"
        ) from None
