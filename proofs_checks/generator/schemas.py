"""JSON Schemas for the vector files, the protocol and the report. Each stands alone."""

from crtref.conformance.cases.suite import FORMAT, FORMAT_VERSION
from crtref.conformance.diagnosis import Cause
from crtref.conformance.protocol import OPERATIONS, Json
from crtref.conformance.reports.record import OUTCOMES
from crtref.core.errors import ERROR_CODES

_TEXT = {"type": "string"}
_COUNT = {"type": "integer", "minimum": 0}
_INTEGER = {"type": "string", "pattern": "^-?[0-9]+$"}
_RATIONAL = {"type": "string", "pattern": "^-?[0-9]+(/[0-9]+)?$"}


def _list(items: Json) -> Json:
    return {"type": "array", "items": items}


def _map(values: Json) -> Json:
    return {"type": "object", "additionalProperties": values}


def _object(required: Json, optional: Json | None = None) -> Json:
    return {"type": "object", "required": list(required), "properties": required | (optional or {})}


def _field(op: str, name: str) -> Json:
    residue = _RATIONAL if op.startswith("robust") else _INTEGER
    special: dict[str, Json] = {
        "moduli": _list(_INTEGER),
        "residues": _list(residue),
        "residue_sets": _list(_list(residue)),
        "noise": _TEXT | {"description": "wrapping or additive; anything else is to be refused"},
        "steps": _list(_object({"start": _INTEGER, "width": _INTEGER})),
        "values": _list(_INTEGER),
        "estimates": _list(_RATIONAL),
    }
    return special.get(name, _RATIONAL if name in ("max_error", "delta", "estimate") else _INTEGER)


def _input(op: str) -> Json:
    operation = OPERATIONS[op]
    return _object(
        *(
            {name: _field(op, name) for name in names}
            for names in (operation.inputs, operation.optional)
        )
    )


def _output(op: str) -> Json:
    fields = {name: _field(op, name) for name in OPERATIONS[op].outputs}
    unjudged: Json = {
        name: fields.pop(name) for name in ("modulus", "low", "high") if name in fields
    }
    return _object(fields, unjudged)


def _when(op: str, properties: Json) -> Json:
    return {"if": {"properties": {"op": {"const": op}}}, "then": {"properties": properties}}


def _outcome(output: Json, **more: Json) -> Json:
    return {
        "oneOf": [
            _object({"output": output}, more),
            _object({"error": {"enum": list(ERROR_CODES)}}, {"message": _TEXT}),
        ]
    }


def _vector_file() -> Json:
    vector = _object(
        {"id": _TEXT, "tags": _list(_TEXT), "bits": _INTEGER, "statement": _TEXT, "notes": _TEXT}
        | {"input": {"type": "object"}, "expected": {"type": "object"}},
        {"intermediate": {"type": "object"}},
    )
    header = {
        "format": {"const": FORMAT},
        "version": {"const": FORMAT_VERSION},
        "op": {"enum": list(OPERATIONS)},
    }
    by_op = [
        _when(
            op,
            {
                "vectors": _list(
                    _object(
                        {
                            "input": _input(op),
                            "expected": _outcome(_output(op), integers=_list(_INTEGER)),
                        }
                    )
                )
            },
        )
        for op in OPERATIONS
    ]
    return _object(header | {"tags": _map(_TEXT), "vectors": _list(vector)}) | {"allOf": by_op}


def _request() -> Json:
    inputs = {"hello": _object({"protocol": {"const": "1"}})} | {
        op: _input(op) for op in OPERATIONS
    }
    envelope = _object({"id": _TEXT, "op": {"enum": list(inputs)}, "input": {"type": "object"}})
    return envelope | {"allOf": [_when(op, {"input": given}) for op, given in inputs.items()]}


def _reply() -> Json:
    hello = _object(
        {"ops": _list(_TEXT)},
        {
            "name": _TEXT,
            "version": _TEXT,
            "without": _list(_TEXT),
            "max_bits": _INTEGER,
            "promises": _TEXT,
        },
    )
    return _object({"id": {"type": ["string", "null"]}}) | _outcome(
        {"anyOf": [hello, *map(_output, OPERATIONS)]}
    )


def _report() -> Json:
    selection = _object(
        dict.fromkeys(("ops", "tags", "ids", "without"), _list(_TEXT))
        | {"max_bits": {"type": ["integer", "null"]}}
    )
    totals = _object(dict.fromkeys(OUTCOMES, _COUNT))
    failure = _object(
        dict.fromkeys(("id", "got", "notes", "rerun"), _TEXT)
        | dict.fromkeys(("input", "expected"), _map({}))
    )
    finding = {
        "op": {"enum": list(OPERATIONS)},
        "cause": _TEXT | {"examples": [cause.key for cause in Cause]},
        "explanation": _TEXT,
        "count": _COUNT,
        "shared_tags": _list(_TEXT),
        "failures": _list(failure),
    }
    scope = {
        "declared": selection,
        "selected": selection,
        "out_of_scope": _map(_COUNT),
        "not_selected": _map(_COUNT),
        "unknown_names": _list(_TEXT),
    }
    return _object(
        {
            "format": {"const": "crtref-report"},
            "version": {"const": "1"},
            "crtref": _TEXT,
            "status": {"enum": ["passed", "failed", "nothing-ran"]},
            "implementation": _object(dict.fromkeys(("name", "version", "promises"), _TEXT)),
            "source": _object(
                {"kind": {"enum": ["vectors", "fresh", "exhaustive", "case"]}}, {"sha256": _TEXT}
            ),
            "scope": _object(scope),
            "totals": totals,
            "operations": _map(totals),
            "findings": _list(_object(finding)),
            "known_failures": _list(_TEXT),
            "stale_known_failures": _map(_TEXT),
            "problems": _list(_TEXT),
            "stderr": _TEXT,
        }
    )


def schemas() -> dict[str, Json]:
    """Return each schema by name."""
    bodies = {
        "vectors": _vector_file(),
        "request": _request(),
        "reply": _reply(),
        "report": _report(),
    }
    dialect = "https://json-schema.org/draft/2020-12/schema"
    return {
        name: {"$schema": dialect, "title": f"crtref {name}, version 1", **body}
        for name, body in bodies.items()
    }
