"""The reference adapter."""

from typing import BinaryIO

from crtref.conformance import protocol
from crtref.conformance.protocol import Json
from crtref.conformance.reference import answer
from crtref.core.errors import InvalidInputError, LimitExceededError
from crtref.core.limits import DEFAULT_BUDGET, MAX_LINE_BYTES


def serve(requests: BinaryIO, replies: BinaryIO, budget: int = DEFAULT_BUDGET) -> None:
    """Answer one request a line until the input closes."""
    while line := requests.readline(MAX_LINE_BYTES):
        if len(line) == MAX_LINE_BYTES and not line.endswith(b"\n"):
            while line and not line.endswith(b"\n"):
                line = requests.readline(MAX_LINE_BYTES)
            error = LimitExceededError(f"request: a line is limited to {MAX_LINE_BYTES:,} bytes")
            reply = {"id": None, **protocol.refusal(error)}
        elif line.strip():
            reply = _reply(line, budget)
        else:
            continue
        replies.write(protocol.dumps(reply).encode() + b"\n")
        replies.flush()


def _reply(line: bytes, budget: int) -> Json:
    try:
        message = protocol.loads(line, "request")
        if not isinstance(message.get("id"), str):
            raise InvalidInputError("id: must be a string")
    except InvalidInputError as error:
        return {"id": None, **protocol.refusal(error)}
    return {"id": message["id"], **answer(message.get("op", ""), message.get("input", ""), budget)}
