"""From designs to the bytes of vectors/, with every expected value confirmed."""

import hashlib
import json
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from crtref.conformance.cases.solving import is_settled, make_vector
from crtref.conformance.confirmation import confirm
from crtref.conformance.protocol import OPERATIONS, Json, dumps, read_field, to_wire
from crtref.conformance.tags import TAGS
from crtref.conformance.vector_files import FORMAT, FORMAT_VERSION, MANIFEST, Vector
from crtref.core.digits import shorten
from proofs_checks.engine.workers import run_tasks
from proofs_checks.generator import classic, decoding, measurements, ranges, several, widths
from proofs_checks.generator.designs import Design
from proofs_checks.generator.intermediates import intermediate_values
from proofs_checks.generator.schemas import schemas
from proofs_checks.oracles.confirmation import disputes


def generate_files() -> dict[str, bytes]:
    """Return the content of each file of the suite, by relative path."""
    modules = (ranges, decoding, several, classic, measurements, widths)
    tasks = ((index, partial(_entries, module.designs)) for index, module in enumerate(modules))
    by_op: dict[str, dict[str, Json]] = {op: {} for op in OPERATIONS}
    for _, entries in sorted(run_tasks(tasks, None, None), key=lambda result: result[0]):
        for op, entry in entries:
            kept = by_op[op].setdefault(entry["id"], entry)
            if kept["input"] != entry["input"]:
                raise AssertionError(f"two inputs have the id {entry['id']}")
    texts = {
        f"{op}.json": _vector_file(op, list(entries.values())) for op, entries in by_op.items()
    }
    texts |= {
        f"schemas/{name}.schema.json": json.dumps(body, indent=1) + "\n"
        for name, body in schemas().items()
    }
    files = {name: text.encode() for name, text in sorted(texts.items())}
    sums = "".join(
        f"{hashlib.sha256(content).hexdigest()}  {name}\n" for name, content in files.items()
    )
    return files | {MANIFEST: sums.encode()}


def differing_files(directory: Path, files: dict[str, bytes]) -> list[str]:
    """Return the files that are missing, extra or changed in a directory."""
    paths = (path for path in directory.rglob("*") if path.is_file())
    found = {path.relative_to(directory).as_posix(): path.read_bytes() for path in paths}
    return sorted(
        name for name in found.keys() | files.keys() if found.get(name) != files.get(name)
    )


def exact_expectation(expected: Json) -> Json | str:
    """Return a vector's expected fields as numbers, or its error code."""
    if "error" in expected:
        return str(expected["error"])
    written = expected["output"] | {key: expected[key] for key in expected.keys() - {"output"}}
    return {field: read_field(written, field) for field in written}


def _entries(designs: Callable[[], Iterator[Design]]) -> list[tuple[str, Json]]:
    return [(design.op, _entry(design)) for design in designs()]


def _confirm(vector: Vector, design: Design, expected: Json | str) -> None:
    where = f"{design.op} {shorten(dumps(vector.input), 400)} ({design.notes})"
    # Where nothing at all explains the input, the certificate settles it.
    if not (is_settled(vector) or expected == "no_solution"):
        raise AssertionError(f"correct implementations may differ on {where}")
    if disputes(design.op, design.arguments, expected):
        raise AssertionError(f"brute force disputes {where}")
    confirm(vector)


def _entry(design: Design) -> Json:
    vector = make_vector(design.op, design.arguments, design.integers)
    expected = exact_expectation(vector.expected)
    _confirm(vector, design, expected)
    trace = (
        {}
        if isinstance(expected, str)
        else intermediate_values(design.op, design.arguments, expected)
    )
    return {
        "id": vector.id,
        "tags": vector.tags,
        "bits": str(vector.bits),
        "statement": design.statement,
        "notes": design.notes,
        "input": vector.input,
        "expected": vector.expected,
        **({"intermediate": to_wire(trace)} if trace else {}),
    }


def _vector_file(op: str, entries: list[Json]) -> str:
    """Write one vector a line, so that diffs and line-based tools work."""
    used = {tag for entry in entries for tag in entry["tags"]}
    tags = {tag: meaning for tag, meaning in TAGS.items() if tag in used}
    header = json.dumps(
        {"format": FORMAT, "version": FORMAT_VERSION, "op": op, "tags": tags}, indent=1
    )
    lines = ",\n".join(map(dumps, entries))
    return f'{header.removesuffix(chr(10) + "}")},\n "vectors": [\n{lines}\n]}}\n'
