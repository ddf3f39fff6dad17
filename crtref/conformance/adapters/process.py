"""One adapter process: lines in and out with a deadline, and nothing left running afterwards."""

import os
import signal
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from queue import Empty, Queue, SimpleQueue
from threading import Thread
from time import monotonic, time
from typing import IO

from crtref.conformance.diagnosis import Cause
from crtref.conformance.judge import Trouble
from crtref.files.text import as_utf8

_GRACE_SECONDS = 0.5


class Process:
    """Threads do the blocking reads and writes, so a stuck adapter cannot block the runner."""

    def __init__(
        self, command: Sequence[str], max_reply_bytes: int, on_stderr: Callable[[bytes], None]
    ) -> None:
        # The system records when a process began on a coarser clock, so allow a second.
        self._began = time() - 1
        pipe = subprocess.PIPE
        self._child = subprocess.Popen(
            command, stdin=pipe, stdout=pipe, stderr=pipe, start_new_session=True
        )
        self._max_reply_bytes = max_reply_bytes
        self._on_stderr = on_stderr
        self._requests: SimpleQueue[bytes] = SimpleQueue()
        self._replies: Queue[list[bytes]] = Queue(maxsize=4)
        self._lines: deque[bytes] = deque()
        self._threads = [
            Thread(target=work, daemon=True)
            for work in (self._write, self._read, self._read_stderr)
        ]
        for thread in self._threads:
            thread.start()

    def send(self, requests: str) -> None:
        """Queue whole lines for the adapter."""
        self._requests.put(requests.encode())

    def receive(self, timeout: float) -> bytes | Trouble:
        """Return the next line that is not blank."""
        if not self._lines:
            if (lines := self._next_lines(monotonic() + timeout)) is None:
                return Trouble(Cause.TIMEOUT, f"no reply within {timeout:g} s")
            self._lines.extend(lines)
        line = self._lines.popleft() if self._lines else b""
        if len(line) > self._max_reply_bytes:
            return Trouble(Cause.OVERSIZED, f"a reply past {self._max_reply_bytes:,} bytes")
        return line or self._crash()

    def _crash(self) -> Trouble:
        """Say why the output has ended."""
        with suppress(subprocess.TimeoutExpired):
            self._child.wait(_GRACE_SECONDS)
        if (status := self._child.returncode) is None:
            return Trouble(Cause.CRASH, "the adapter closed its output")
        how = f"was killed by signal {-status}" if status < 0 else f"exited with status {status}"
        return Trouble(Cause.CRASH, f"the adapter {how}")

    def _next_lines(self, deadline: float) -> list[bytes] | None:
        """Return the next lines, an empty list if the adapter has exited, or None at the deadline.

        A child of the adapter may keep the pipe open, so its exit is checked as well.
        """
        while (left := deadline - monotonic()) > 0:
            has_exited = self._child.poll() is not None
            try:
                return self._replies.get(timeout=min(left, _GRACE_SECONDS))
            except Empty:
                if has_exited:
                    return []
        return None

    def close(self, *, gently: bool) -> None:
        """Close the input, then kill the adapter with everything that it started."""
        self._requests.put(b"")
        try:
            with suppress(subprocess.TimeoutExpired):
                self._child.wait(_GRACE_SECONDS if gently else 0)
        finally:
            if sys.platform == "win32":
                kill_tree(self._child.pid, self._began)
                self._child.kill()
            else:
                with suppress(ProcessLookupError, PermissionError):
                    os.killpg(self._child.pid, signal.SIGKILL)
        self._child.wait()
        deadline = monotonic() + _GRACE_SECONDS
        for thread in self._threads:
            while thread.is_alive() and monotonic() < deadline:
                # The reader may be waiting to hand over a line that nobody wants.
                with suppress(Empty):
                    self._replies.get_nowait()
                thread.join(0.002)

    def _write(self) -> None:
        assert self._child.stdin
        with suppress(OSError), self._child.stdin as stream:
            while line := self._requests.get():
                stream.write(line)
                stream.flush()

    def _read(self) -> None:
        assert self._child.stdout
        unfinished = bytearray()
        with self._child.stdout as stream:
            chunks = _chunks(stream)
            while len(unfinished) <= self._max_reply_bytes and (chunk := next(chunks, b"")):
                whole, end, rest = chunk.rpartition(b"\n")
                if end:
                    self._hand_over(bytes(unfinished) + whole)
                    unfinished.clear()
                unfinished += rest
            self._hand_over(bytes(unfinished))
        self._replies.put([])

    def _hand_over(self, text: bytes) -> None:
        # Blank lines are dropped, unless they are too long, which `receive` must report.
        lines = [
            line for line in text.split(b"\n") if line.strip() or len(line) > self._max_reply_bytes
        ]
        if lines:
            self._replies.put(lines)

    def _read_stderr(self) -> None:
        assert self._child.stderr
        with self._child.stderr as stream:
            for chunk in _chunks(stream):
                self._on_stderr(chunk)


def _chunks(stream: IO[bytes]) -> Iterator[bytes]:
    return as_utf8(iter(lambda: os.read(stream.fileno(), 1 << 16), b""))


def kill_tree(root: int, since: float) -> None:
    """Kill a process's descendants, where there are no process groups.

    Windows keeps the id of a parent that has gone, so its orphans are found too. Ids are used
    again, so only processes that began after the root count.
    """
    import psutil

    listed = psutil.process_iter(["ppid", "create_time"])
    young = [p for p in listed if (p.info["create_time"] or 0) >= since]
    family = [root]
    for parent in family:
        for child in [p for p in young if p.info["ppid"] == parent and p.pid not in family]:
            family.append(child.pid)
            with suppress(psutil.Error):
                child.kill()
