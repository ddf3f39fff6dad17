"""A long-lived adapter: the handshake, restarts, and when to give up."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import count

from crtref.conformance import protocol
from crtref.conformance.adapters.process import Process
from crtref.conformance.cases.suite import Vector
from crtref.conformance.diagnosis import Cause
from crtref.conformance.judge import Reply, Trouble
from crtref.conformance.protocol import PROTOCOL_VERSION, Json
from crtref.conformance.runner import GaveUpError
from crtref.conformance.scope import Implementation, read_hello
from crtref.core.digits import shorten
from crtref.core.errors import CRTError, InvalidInputError

_STDERR_BYTES = 16_384
# Starting an interpreter and its libraries can take longer than any request.
_LEAST_START_SECONDS = 5.0
# A time-out costs far more waiting than a crash does.
_RESTARTS_PER_TIMEOUT = 20
_PATIENCE_WITHOUT_A_REPLY = 40


@dataclass(frozen=True)
class Limits:
    """How much an adapter is allowed."""

    timeout: float = 10.0
    max_reply_bytes: int = 1 << 24
    max_restarts: int = 200


class Adapter:
    """Asks one request at a time. Restarts for `known` failures do not count towards giving up."""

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

    def start(self) -> Implementation:
        """Start the process and say hello; raises `InvalidInputError` if that fails."""
        try:
            self._process = Process(self._command, self._limits.max_reply_bytes, self._keep)
        except OSError as error:
            raise InvalidInputError(
                f"cannot start {self._command[0]!r}: {error.strerror}"
            ) from None
        timeout = max(self._limits.timeout, _LEAST_START_SECONDS)
        reply = self._exchange("hello", {"protocol": PROTOCOL_VERSION}, timeout)
        if isinstance(reply, Trouble):
            said = f"; its standard error ends: {self.stderr.strip()[-600:]}" if self.stderr else ""
            advice = " (does it flush after each line?)" if reply.cause is Cause.TIMEOUT else ""
            raise InvalidInputError(
                f"the adapter did not answer hello: {reply.detail}{advice}{said}"
            )
        return read_hello(reply)

    def ask(self, vector: Vector) -> Reply:
        """Send a vector's input, and nothing that hints at its answer."""
        if self._process is None:
            self._restart()
        reply = self._exchange(vector.op, vector.input, self._limits.timeout)
        if not isinstance(reply, Trouble):
            self._has_replied = True
        elif vector.id not in self._known:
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

    def _exchange(self, op: str, given: Json, timeout: float) -> Reply:
        assert self._process
        # Every hello has id 0, as a simple adapter may take for granted.
        request_id = "0" if op == "hello" else next(self._ids)
        line = self._process.exchange(protocol.request(request_id, op, given), timeout)
        reply = line if isinstance(line, Trouble) else _parse(line, request_id)
        if isinstance(reply, Trouble):
            # A late or stray line would be taken for the next reply.
            self.close(gently=False)
        return reply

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
