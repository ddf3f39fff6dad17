"""A long-lived adapter: the handshake, restarts, and when to give up."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import count, islice

from crtref.conformance import protocol
from crtref.conformance.adapters.process import Process
from crtref.conformance.diagnosis import Cause
from crtref.conformance.judge import Reply, Trouble
from crtref.conformance.protocol import PROTOCOL_VERSION
from crtref.conformance.scope import Implementation, read_hello
from crtref.conformance.vector_files import Vector
from crtref.core.digits import shorten
from crtref.core.errors import CRTError, InvalidInputError

_SLOW_HELLO = " (does it flush after each line? If it starts slowly, raise --timeout)"
_STDERR_BYTES = 16_384
# A time-out costs far more waiting than a crash does.
_RESTARTS_PER_TIMEOUT = 20
_PATIENCE_WITHOUT_A_REPLY = 40


class GaveUpError(Exception):
    """The implementation cannot be asked any more; the message says why."""


@dataclass(frozen=True)
class Limits:
    """How much an adapter is allowed."""

    timeout: float = 10.0
    max_reply_bytes: int = 1 << 24
    max_restarts: int = 200
    in_flight: int = 2048
    start_seconds: float = 5.0
    """Starting an interpreter and its libraries can take longer than any request."""


class Adapter:
    """Keeps a process to ask. Restarts for `known` failures do not count towards giving up."""

    def __init__(self, command: Sequence[str], limits: Limits, known: Collection[str] = ()) -> None:
        self._command = command
        self._limits = limits
        self._known = known
        self._process: Process | None = None
        self._ids = map(str, count(1))
        self._stderr = bytearray()
        self._restarts = 0
        self._has_replied = False

    @property
    def stderr(self) -> str:
        """The end of what the adapter wrote to standard error."""
        return self._stderr.decode("utf-8", "replace")

    @property
    def last_words(self) -> str:
        """The end of its standard error, as a clause for a message."""
        return f"; its standard error ends: {self.stderr.strip()[-600:]}" if self.stderr else ""

    def start(self) -> Implementation:
        """Start the process and say hello; raises `InvalidInputError` if that fails."""
        try:
            self._process = Process(self._command, self._limits.max_reply_bytes, self._keep)
        except OSError as error:
            raise InvalidInputError(
                f"cannot start {self._command[0]!r}: {error.strerror}"
            ) from None
        timeout = max(self._limits.timeout, self._limits.start_seconds)
        reply = self._exchange("hello", protocol.dumps({"protocol": PROTOCOL_VERSION}), timeout)
        if isinstance(reply, Trouble):
            advice = _SLOW_HELLO if reply.cause is Cause.TIMEOUT else ""
            raise InvalidInputError(
                f"the adapter did not answer hello: {reply.detail}{advice}{self.last_words}"
            )
        return read_hello(reply)

    def ask(self, vector: Vector) -> Reply:
        """Send a vector's input, and nothing that hints at its answer."""
        return self._ask_one(vector.op, protocol.dumps(vector.input), vector.id in self._known)

    def ask_all(self, op: str, inputs: Sequence[str]) -> Iterator[Reply]:
        """Keep requests in flight, and yield the replies in order.

        An adapter may lose replies that it had not flushed, so the first one missing proves
        nothing. After trouble, those that were in flight are asked again one at a time.
        """
        done = 0
        while done < len(inputs):
            batch = inputs[done : done + self._limits.in_flight]
            replies = self._exchange_many(op, batch, self._limits.timeout)
            if isinstance(trouble := replies[-1], Trouble):
                again: list[Reply] = []
                for given in batch[len(replies) - 1 :]:
                    again.append(self._ask_one(op, given, is_known=False))
                    if isinstance(again[-1], Trouble):
                        break
                else:
                    self._restarts += 1
                    detail = f"{trouble.detail}, but only with requests in flight; see --in-flight"
                    again[0] = Trouble(trouble.cause, detail)
                replies[-1:] = again
            self._has_replied |= not isinstance(replies[0], Trouble)
            done += len(replies)
            yield from replies

    def _ask_one(self, op: str, given: str, is_known: bool) -> Reply:
        reply = self._exchange(op, given, self._limits.timeout)
        if not isinstance(reply, Trouble):
            self._has_replied = True
        elif not is_known:
            self._restarts += _RESTARTS_PER_TIMEOUT if reply.cause is Cause.TIMEOUT else 1
        return reply

    def close(self, *, gently: bool = True) -> None:
        """Stop the process, if one is running."""
        process, self._process = self._process, None
        if process is not None:
            process.close(gently=gently)

    def _restart(self) -> None:
        if not self._has_replied and self._restarts >= _PATIENCE_WITHOUT_A_REPLY:
            raise GaveUpError("the adapter answers hello and nothing else")
        if self._restarts > self._limits.max_restarts:
            raise GaveUpError("the adapter had to be restarted too often (see --max-restarts)")
        try:
            self.start()
        except CRTError as error:
            raise GaveUpError(f"after a restart, {error}") from None

    def _exchange(self, op: str, given: str, timeout: float) -> Reply:
        return self._exchange_many(op, [given], timeout)[0]

    def _exchange_many(self, op: str, inputs: Sequence[str], timeout: float) -> list[Reply]:
        """Send requests together. The replies end with the first trouble, if there is any."""
        if self._process is None:
            self._restart()
        assert self._process
        # Every hello has id 0, as a simple adapter may take for granted.
        ids = ["0"] if op == "hello" else list(islice(self._ids, len(inputs)))
        requests = map(protocol.request, ids, [op] * len(ids), inputs)
        self._process.send("\n".join(requests) + "\n")
        replies: list[Reply] = []
        for request_id in ids:
            line = self._process.receive(timeout)
            replies.append(line if isinstance(line, Trouble) else _parse(line, request_id))
            if isinstance(replies[-1], Trouble):
                # A late or stray line would be taken for the next reply.
                self.close(gently=False)
                break
        return replies

    def _keep(self, chunk: bytes) -> None:
        self._stderr += chunk
        del self._stderr[:-_STDERR_BYTES]


def _parse(line: bytes, request_id: str) -> Reply:
    try:
        reply = protocol.loads(line, "reply")
        if reply.get("id") != request_id:
            raise InvalidInputError(f'reply: its id is not "{request_id}"')
    except InvalidInputError as error:
        shown = shorten(line.decode("utf-8", "replace").strip(), 200)
        return Trouble(Cause.MALFORMED, f"{error}: {shown}")
    return reply
