"""The reference adapter."""

from typing import BinaryIO

import crtref
from crtref.conformance import protocol
from crtref.conformance.protocol import OPERATIONS, PROTOCOL_VERSION, Json
from crtref.core.errors import CRTError, InvalidInputError, LimitExceededError
from crtref.core.limits import DEFAULT_BUDGET, MAX_LINE_BYTES


def answer(op: str, given: Json, budget: int = DEFAULT_BUDGET) -> Json:
    """Return the reference's reply to one request, without its id.

    >>> answer("crt", {"moduli": ["3", "5"], "residues": ["2", "3"]})
    {'output': {'value': '8', 'modulus': '15'}}
    >>> answer("crt", {"moduli": ["3", "5"]})
    {'error': 'invalid_input', 'message': 'residues: missing'}
    """
    try:
        if op == "hello":
            return {"output": _hello(given)}
        arguments = protocol.read_input(op, given)
        if OPERATIONS[op].has_budget:
            has_own = given.get("budget") is not None
            arguments["budget"] = protocol.read_field(given, "budget") if has_own else budget
        return {"output": protocol.write_output(op, OPERATIONS[op].function(**arguments))}
    except CRTError as error:
        return protocol.refusal(error)
    except MemoryError:
        return protocol.refusal(LimitExceededError("memory: the request needs more than there is"))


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


def _hello(given: object) -> Json:
    if not isinstance(given, dict) or given.get("protocol") != PROTOCOL_VERSION:
        raise InvalidInputError(f'protocol: must be "{PROTOCOL_VERSION}"')
    return {"name": "crtref", "version": crtref.__version__, "ops": list(OPERATIONS)}
