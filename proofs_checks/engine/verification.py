"""Running one entry of the ledger, and comparing the outcome with what the ledger says."""

from collections.abc import Iterator, Sequence
from inspect import getmodule
from pathlib import Path
from tempfile import TemporaryDirectory

from crtref.conformance.protocol import Json
from proofs_checks.coq import development
from proofs_checks.engine.claims import Entry
from proofs_checks.engine.domains import Case
from proofs_checks.engine.guards import uncalled
from proofs_checks.engine.tallies import Tally, count_shard, written

_EXAMPLES = 60


def function_names(entry: Entry) -> list[str]:
    """Return the full names of the functions that an entry exercises."""
    return [f"{getattr(getmodule(f), '__name__', '')}.{f.__name__}" for f in entry.functions]


def verify_entry(entry: Entry) -> Json:
    """Return the evidence. `status` is the ledger's if it was confirmed, and "failed" if not."""
    tally = count_shard(entry, entry.size)
    result: Json = {
        "id": entry.id,
        "statement": entry.statement,
        "status": entry.status,
        "source": entry.source,
        "text": entry.text,
        "functions": function_names(entry),
        "size": entry.size,
        "cases": tally.cases,
        "met": tally.met,
    }
    check = _check_refuted if entry.repair else _check_true
    try:
        problems = list(check(entry, tally, result))
        problems += (f"it lists {name}, and never calls it" for name in uncalled(entry))
    except Exception as error:
        problems = [f"it raised {type(error).__name__}: {error}"]
    if entry.coq:
        if "proof" in result:
            result["second_proof"] = result["proof"]
        result["proof"] = {"tool": "Coq", **entry.coq._asdict(), "rechecked": False}
    return _with_problems(result, problems)


def recheck_in_coq(results: Sequence[Json]) -> None:
    """Build the proofs that these results name, from nothing, and record the outcome."""
    proved = [result for result in results if "rechecked" in result.get("proof", {})]
    theorems = {result["proof"]["theorem"] for result in proved}
    problems = []
    try:
        with TemporaryDirectory() as folder:
            development.check_theorems(development.modules(), sorted(theorems), Path(folder))
    except development.ProofError as error:
        problems = [str(error)]
    for result in proved:
        _with_problems(result, problems)["proof"]["rechecked"] = not problems


def _with_problems(result: Json, problems: list[str]) -> Json:
    if problems:
        result.setdefault("expected", result["status"])
        result |= {"status": "failed", "problems": [*result.get("problems", []), *problems]}
    return result


def _problems(tally: Tally, method: str) -> Iterator[str]:
    if tally.failures:
        yield f"{method} found a counterexample: {tally.counterexample}"
    elif not tally.met:
        yield f"no case of {method} met the hypothesis"


def _check_true(entry: Entry, tally: Tally, result: Json) -> Iterator[str]:
    yield from _problems(tally, "the sweep")
    if entry.sampled:
        from proofs_checks.engine.sampling import sample

        sampled = sample(entry, entry.sampled, _EXAMPLES)
        result["sampled"] = {"size_bits": entry.sampled.bit_length(), "met": sampled.met}
        yield from _problems(sampled, "Hypothesis")
    if entry.proof:
        result["proof"] = {"tool": entry.proof.tool, "scope": entry.proof.scope}
        yield from entry.proof.problems()


def _check_refuted(entry: Entry, tally: Tally, result: Json) -> Iterator[str]:
    cases = [Case(size=entry.size, **values) for values in entry.counterexamples]
    result |= {"kind": entry.kind, "repair": entry.repair}
    result["counterexamples"] = [
        {"case": written(entry, case), "shows": entry.shows(case) if entry.shows else ""}
        for case in cases
    ]
    for case in cases:
        if not entry.hypothesis(case) or entry.predicate(case):
            yield f"{written(entry, case)} is no counterexample"
    if not cases or tally.counterexample != written(entry, cases[0]):
        yield f"the sweep's first counterexample is {tally.counterexample}"
    if entry.size > 1 and count_shard(entry, entry.size - 1).failures:
        yield "a smaller size has a counterexample too"
