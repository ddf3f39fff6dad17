"""The reference's reply to a request, in the protocol's form."""

import crtref
from crtref.conformance import protocol
from crtref.conformance.protocol import OPERATIONS, PROTOCOL_VERSION, Json
from crtref.core.errors import CRTError, InvalidInputError, LimitExceededError
from crtref.core.limits import DEFAULT_BUDGET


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


def _hello(given: object) -> Json:
    if not isinstance(given, dict) or given.get("protocol") != PROTOCOL_VERSION:
        raise InvalidInputError(f'protocol: must be "{PROTOCOL_VERSION}"')
    return {"name": "crtref", "version": crtref.__version__, "ops": list(OPERATIONS)}
