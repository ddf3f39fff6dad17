"""JSON Schemas for the vector files, the protocol and the report. Each stands alone."""

from crtref.conformance.diagnosis import Cause
from crtref.conformance.judge import judged_fields
from crtref.conformance.protocol import LIST_DEPTH, OPERATIONS, Json, is_whole
from crtref.conformance.reports.record import OUTCOMES
from crtref.conformance.representatives import REPRESENTATIVES
from crtref.conformance.vector_files import FORMAT, FORMAT_VERSION
from crtref.core.errors import ERROR_CODES

_TEXT = {"type": "string"}
_COUNT = {"type": "integer", "minimum": 0}
_INTEGER = {"type": "string", "pattern": "^-?[0-9]+(/0*1)?$"}
_NUMBER = {
    "type": "string",
    "pattern": r"^[+-]?([0-9]+/0*[1-9][0-9]*|([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?)$",
}
_NULL = {"type": "null"}
_WORDS = {
    "noise": _TEXT | {"description": "wrapping or additive; anything else is to be refused"},
    "unknown": _TEXT | {"description": "real or integer; anything else is to be refused"},
    "cyclic": {"type": "boolean"},
}


def _list(items: Json) -> Json:
    return {"type": "array", "items": items}


def _map(values: Json) -> Json:
    return {"type": "object", "additionalProperties": values}


def _object(required: Json, optional: Json | None = None) -> Json:
    return {"type": "object", "required": list(required), "properties": required | (optional or {})}


def _or_null(schema: Json) -> Json:
    return {"anyOf": [schema, _NULL]}


def _field(name: str, number: Json, may_be_missing: bool = False) -> Json:
    if name in _WORDS:
        return dict(_WORDS[name])
    if name == "steps":
        return _list(_object({"start": number, "width": number}))
    schema = _list(number) if LIST_DEPTH.get(name) == 2 else number
    if may_be_missing and name.startswith("residue"):
        schema = _or_null(schema)
    return _list(schema) if name in LIST_DEPTH else schema


def _input(op: str) -> Json:
    operation = OPERATIONS[op]
    required, optional = (
        {
            name: _field(
                name, _INTEGER if is_whole(op, name) else _NUMBER, operation.is_measurement
            )
            for name in names
        }
        for names in (operation.inputs, operation.optional)
    )
    return _object(required, optional)


def _output(op: str) -> Json:
    """Describe what the judge reads; it ignores any other field."""
    fields = {name: _field(name, _NUMBER) for name in judged_fields(op)}
    optional = {"modulus": _or_null(fields.pop("modulus"))} if "modulus" in fields else {}
    return _object(fields, optional)


def _when(op: str, properties: Json) -> Json:
    return {"if": {"properties": {"op": {"const": op}}}, "then": {"properties": properties}}


def _outcome(output: Json, **more: Json) -> Json:
    return {
        "oneOf": [
            _object({"output": output}, {"error": _NULL, **more}),
            _object({"error": {"enum": list(ERROR_CODES)}}, {"output": _NULL}),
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
                            "expected": _outcome(
                                _output(op),
                                integers=_list(_INTEGER),
                                lows=_list(_NUMBER),
                                highs=_list(_NUMBER),
                            ),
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
    declared = dict.fromkeys(("name", "version", "promises"), _TEXT) | {"without": _list(_TEXT)}
    declared |= dict.fromkeys(("max_bits", "min_moduli", "max_moduli"), _NUMBER)
    declared["representative"] = {
        "enum": [*REPRESENTATIVES, "centered", "centered-low", "centered-high"]
    }
    hello = _object(
        {"ops": _list(_TEXT) | {"minItems": 1}},
        {name: _or_null(schema) for name, schema in declared.items()},
    )
    outputs = {"hello": hello} | {op: _output(op) for op in OPERATIONS}
    # A reply does not name its operation, so each has a definition to validate against.
    return (
        _object({"id": {"type": ["string", "null"]}})
        | _outcome({"anyOf": [{"$ref": f"#/$defs/{op}"} for op in outputs]})
        | {"$defs": outputs}
    )


def _report() -> Json:
    selection = _object(
        dict.fromkeys(("ops", "tags", "ids", "without"), _list(_TEXT))
        | {"max_bits": _or_null(_COUNT)},
        dict.fromkeys(("min_moduli", "max_moduli"), _or_null(_COUNT)),
    )
    totals = _object(dict.fromkeys(OUTCOMES, _COUNT))
    failure = _object(
        dict.fromkeys(("id", "got", "notes", "rerun"), _TEXT)
        | dict.fromkeys(("input", "expected"), _map({})),
        {"miss": _TEXT},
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
                {
                    "kind": {
                        "enum": ["vectors", "fresh", "exhaustive", "case", "moduli", "instrument"]
                    }
                },
                {"sha256": _TEXT},
            ),
            "scope": _object(scope),
            "totals": totals,
            "operations": _map(totals),
            "findings": _list(
                _object(
                    finding, {"at_range_end": {"type": "boolean"}, "observations": _list(_TEXT)}
                )
            ),
            "known_failures": _list(_TEXT),
            "stale_known_failures": _map(_TEXT),
            "problems": _list(_TEXT),
            "stderr": _TEXT,
        },
        {"judging": _map(_TEXT), "notes": _list(_TEXT)},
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
