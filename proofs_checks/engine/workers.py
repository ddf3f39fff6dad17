"""Running independent tasks on every core, or on a Dask cluster."""

import logging
import multiprocessing
import os
import signal
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from itertools import islice
from pickle import PicklingError
from threading import Thread
from typing import Any, TypeVar

import cloudpickle

from crtref.core.digits import shorten
from crtref.core.errors import CRTError, InvalidInputError, LimitExceededError
from crtref.core.extras import require

Key = TypeVar("Key")
Result = TypeVar("Result")

_Pool = tuple[Executor, Callable[[], None]]
"""An executor, and a function that raises if it is no use waiting for it."""

_IN_FLIGHT = 256
_POLL_SECONDS = 1
_CLUSTER_PATIENCE_SECONDS = 10


def run_tasks(
    tasks: Iterable[tuple[Key, Callable[[], Result]]], workers: int | None, scheduler: str | None
) -> Generator[tuple[Key, Result], None, None]:
    """Yield each task's result as it ends. Only a few are in flight, so memory stays flat."""
    if workers == 1 and not scheduler:
        yield from ((key, task()) for key, task in tasks)
        return
    waiting = iter(tasks)
    with _cluster(scheduler) if scheduler else _local_pool(workers) as (executor, watch):
        running: dict[Future[Result], Key] = {}
        while True:
            for key, task in islice(waiting, _IN_FLIGHT - len(running)):
                # Claims are made of lambdas, which plain pickle cannot send.
                running[executor.submit(_call, cloudpickle.dumps(task))] = key
            if not running:
                return
            while not (done := wait(running, _POLL_SECONDS, FIRST_COMPLETED).done):
                watch()
            for future in done:
                yield running.pop(future), future.result()


def _call(pickled: bytes) -> Any:
    return cloudpickle.loads(pickled)()


@contextmanager
def _local_pool(workers: int | None) -> Iterator[_Pool]:
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(workers, initializer=_follow_parent)
    try:
        yield pool, lambda: None
    except BrokenProcessPool:
        raise LimitExceededError("a worker was killed, perhaps for memory; run again") from None
    except (ImportError, PicklingError) as error:
        raise InvalidInputError(
            f"a claim cannot be sent to a worker ({error}); try --workers 1"
        ) from None
    finally:
        for child in set(multiprocessing.active_children()) - others:
            child.kill()
        pool.shutdown()


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end when it does, even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    parent, starter = multiprocessing.parent_process(), os.getppid()
    assert parent

    def watch() -> None:
        # A fork server outlives the parent, and forked siblings hold its pipe open, so ask both.
        while parent.is_alive() and os.getppid() == starter:
            time.sleep(0.2)
        os._exit(1)

    Thread(target=watch, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[_Pool]:
    require("distributed")
    from distributed import Client

    # Dask logs each lost connection with a traceback; the cause is raised below instead.
    log = logging.getLogger("distributed")
    level = log.level
    log.setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_CLUSTER_PATIENCE_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        log.setLevel(level)
        raise InvalidInputError(f"scheduler: cannot reach {address}: {error}") from None
    try:
        yield client.get_executor(pure=False), _watcher(client)
    except CRTError:
        raise
    except Exception as error:
        raise InvalidInputError(
            f"scheduler: the cluster at {address} failed ({type(error).__name__}: "
            f"{shorten(str(error), 300)}). Its workers need crtref and all that the claims "
            "import; a checkpoint keeps what was done"
        ) from None
    finally:
        with suppress(Exception):
            client.close(timeout=2)
        log.setLevel(level)


def _watcher(client: Any) -> Callable[[], None]:
    last_seen = time.monotonic()

    def watch() -> None:
        nonlocal last_seen
        if client.status != "running":
            raise ConnectionError("the scheduler was lost")
        if client.sync(client.scheduler.ncores, callback_timeout=_CLUSTER_PATIENCE_SECONDS):
            last_seen = time.monotonic()
        elif time.monotonic() - last_seen > _CLUSTER_PATIENCE_SECONDS:
            raise TimeoutError(f"it has had no workers for {_CLUSTER_PATIENCE_SECONDS} s")

    return watch
