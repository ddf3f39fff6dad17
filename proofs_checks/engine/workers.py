"""Running independent tasks on every core, or on a Dask cluster."""

import multiprocessing
import os
import signal
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from itertools import islice
from threading import Thread
from typing import Any, TypeVar

import cloudpickle

from crtref.core.errors import InvalidInputError, LimitExceededError
from crtref.core.extras import require

Key = TypeVar("Key")
Result = TypeVar("Result")

_IN_FLIGHT = 256


def run_tasks(
    tasks: Iterable[tuple[Key, Callable[[], Result]]], workers: int | None, scheduler: str | None
) -> Generator[tuple[Key, Result], None, None]:
    """Yield each task's result as it ends. Only a few are in flight, so memory stays flat."""
    if workers == 1 and not scheduler:
        yield from ((key, task()) for key, task in tasks)
        return
    waiting = iter(tasks)
    with _cluster(scheduler) if scheduler else _local_pool(workers) as executor:
        running: dict[Future[Result], Key] = {}
        while True:
            for key, task in islice(waiting, _IN_FLIGHT - len(running)):
                # Claims are made of lambdas, which plain pickle cannot send.
                running[executor.submit(_call, cloudpickle.dumps(task))] = key
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()


def _call(pickled: bytes) -> Any:
    return cloudpickle.loads(pickled)()


@contextmanager
def _local_pool(workers: int | None) -> Iterator[Executor]:
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(workers, initializer=_follow_parent)
    try:
        yield pool
    except BrokenProcessPool:
        raise LimitExceededError("a worker was killed, perhaps for memory; run again") from None
    finally:
        for child in set(multiprocessing.active_children()) - others:
            child.kill()
        pool.shutdown()


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end when it does, even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    parent = os.getppid()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    Thread(target=watch, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    require("distributed")
    from distributed import Client

    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InvalidInputError(f"scheduler: cannot reach {address}: {error}") from None
    with client:
        yield client.get_executor(pure=False)
