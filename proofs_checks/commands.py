"""`crtref verify`, `sweep` and `generate-vectors`, added through an entry point."""

import hashlib
import json
import runpy
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from crtref.cli import flags
from crtref.cli.modes import Mode
from crtref.cli.typer_overrides import CHECKING
from crtref.conformance.protocol import Json, dumps
from crtref.core.errors import InvalidInputError
from crtref.core.extras import require
from crtref.files.text import printable
from crtref.files.writing import check_outputs, write_tree
from proofs_checks.engine.claims import Claim, Entry

Names = Annotated[
    list[str] | None,
    typer.Argument(metavar="[CLAIM]...", help="Ids or statements, like theorem-2. Default: all."),
]
Workers = Annotated[
    int | None,
    typer.Option(min=1, max=1024, help="How many processes to use. Default: one per core."),
]

_LISTING = Mode("with --list, which runs nothing", ignores=("--no-coq", "--workers"))
_ON_A_CLUSTER = Mode("with --scheduler, which uses the cluster's workers", ignores=("--workers",))
_OWN_CLAIMS = Mode("with --file, as only the ledger's claims have a deep size", ignores=("--deep",))


def verify(
    context: typer.Context,
    names: Names = None,
    only_list: Annotated[
        bool, typer.Option("--list", help="List the claims; run nothing.")
    ] = False,
    without_coq: Annotated[
        bool, typer.Option("--no-coq", help="Do not re-check the Coq proofs.")
    ] = False,
    workers: Workers = None,
    as_json: flags.AsJson = False,
) -> None:
    """Check what holds in the paper, claim by claim.

    The Coq proofs are re-checked if Coq 8.16 is installed.
    Exit 1 means that an outcome differs from the ledger's.

    Example: crtref verify theorem-5 --no-coq
    """
    from proofs_checks.coq import development
    from proofs_checks.engine.verification import recheck_in_coq, verify_entry
    from proofs_checks.engine.workers import run_tasks
    from proofs_checks.ledger import select

    entries = select(names or [])
    if only_list:
        _LISTING.check(context)
        texts = {entry.id: entry.text for entry in entries}
        print(dumps(texts) if as_json else "\n".join(f"{k}: {v}" for k, v in texts.items()))
        return
    require(*{"z3" for e in entries if e.proof}, *{"hypothesis" for e in entries if e.sampled})
    found = {}
    with flags.progress_bar("Verifying") as show:
        tasks = ((entry.id, partial(verify_entry, entry)) for entry in entries)
        for name, result in run_tasks(tasks, workers, None):
            found[name] = result
            show(len(found), len(entries))
    results = [found[entry.id] for entry in entries]
    if not without_coq and any(entry.coq for entry in entries) and development.is_installed():
        recheck_in_coq(results)
    if as_json:
        print(json.dumps({"format": "crtref-ledger", "version": "1", "claims": results}, indent=1))
    else:
        for result in results:
            print("\n".join(_describe(result, in_full=bool(names))))
        for source, title in (("paper", "The paper's claims"), ("crtref", "crtref's own")):
            totals = Counter(result["status"] for result in results if result["source"] == source)
            if totals:
                print(f"{title}:", ", ".join(f"{n} {word}" for word, n in sorted(totals.items())))
    raise typer.Exit(any(result["status"] == "failed" for result in results))


def _describe(result: Json, in_full: bool) -> Iterator[str]:
    sampled = f", and {result['sampled']['met']} sampled" if "sampled" in result else ""
    yield f"{result['status']:<8} {result['id']:<32} {result['met']:>9,} cases met it{sampled}"
    details = list(result.get("problems", []))
    if in_full:
        details.append(result["text"])
    if "kind" in result:
        details.append(f"Kind: {result['kind']}.")
    for proof in (result[key] for key in ("proof", "second_proof") if key in result):
        caveat = "" if proof.get("rechecked", True) else " It was not re-checked here."
        details.append(f"{proof['tool']}: {proof['scope']}{caveat}")
    for example in result.get("counterexamples", [])[: None if in_full else 1]:
        details.append(f"{case_text(example['case'])}: {example['shows']}")
    if in_full and "repair" in result:
        details.append(f"Repaired by {result['repair']}.")
    yield from (f"           {printable(line)}" for line in details)


def case_text(case: Json) -> str:
    """Write a case for people."""
    values = (dumps(value).replace('"', "").replace(",", ", ") for value in case.values())
    return ", ".join(f"{name} = {value}" for name, value in zip(case, values, strict=True))


def sweep(
    context: typer.Context,
    names: Names = None,
    size: Annotated[
        int | None, typer.Option(min=0, help="The size of the domain. Default: each claim's own.")
    ] = None,
    deep: Annotated[bool, typer.Option("--deep", help="Use each claim's deep size.")] = False,
    file: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A Python file with claims of your own.")
    ] = None,
    checkpoint: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save here, and resume from here.")
    ] = None,
    workers: Workers = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="The address of a Dask cluster to run on.")
    ] = None,
    as_json: flags.AsJson = False,
) -> None:
    """Check claims on every case of a domain of your size.

    Exit 1 means that a claim failed, or that no case met its hypothesis.

    Example: crtref sweep theorem-3 --size 9 --checkpoint sweep.json
    """
    from proofs_checks.engine.sweeps import sweep_all
    from proofs_checks.ledger import select

    if deep and size is not None:
        raise InvalidInputError("give --size or --deep, not both")
    check_outputs([checkpoint], [file])
    if scheduler:
        _ON_A_CLUSTER.check(context)
    claims: Sequence[Claim]
    if file:
        _OWN_CLAIMS.check(context)
        claims = _claims_in(file, names or [])
    elif names:
        claims = select(names)
    else:
        # The claims that needed a repair are known to fail, so they are swept only by name.
        claims = [claim for claim in select([]) if not claim.repair]
    jobs = [(claim, _size(claim, size, deep)) for claim in claims]
    revision = hashlib.sha256(file.read_bytes()).hexdigest() if file else ""
    with flags.progress_bar("Sweeping") as show:
        tallies = sweep_all(jobs, workers, checkpoint, scheduler, show, revision)
    rows: list[Json] = []
    for (claim, chosen), tally in zip(jobs, tallies, strict=True):
        status = "checked" if tally.holds else "refuted" if tally.failures else "vacuous"
        expected = "refuted" if isinstance(claim, Entry) and claim.repair else "checked"
        counts = {
            key: getattr(tally, key) for key in ("cases", "met", "failures", "counterexample")
        }
        rows.append(
            {"id": claim.id, "size": chosen, "status": status, "expected": expected, **counts}
        )
    totals = {key: sum(row[key] for row in rows) for key in ("cases", "met", "failures")}
    if as_json:
        print(
            json.dumps(
                {"format": "crtref-sweep", "version": "1", "claims": rows, **totals}, indent=1
            )
        )
    else:
        summary = "{cases:,} cases, {met:,} met the hypothesis, {failures:,} failed"
        for row in rows:
            print(printable(("{status:<8} {id} at size {size}: " + summary).format(**row)))
            if row["counterexample"]:
                print(printable(f"         first: {case_text(row['counterexample'])}"))
        print("In all: " + summary.format(**totals))
    raise typer.Exit(any(row["status"] != row["expected"] for row in rows))


def _size(claim: Claim, size: int | None, deep: bool) -> int:
    if size is not None:
        return size
    return claim.deep if deep and isinstance(claim, Entry) and claim.deep else claim.size


def _claims_in(file: Path, names: list[str]) -> list[Claim]:
    try:
        defined = runpy.run_path(str(file)).values()
    except OSError:
        raise
    except Exception as error:
        raise InvalidInputError(f"{file}: it raised {type(error).__name__}: {error}") from None
    claims = {value.id: value for value in defined if isinstance(value, Claim)}
    if not claims or set(names) - set(claims):
        raise InvalidInputError(f"{file}: the claims at its top level are {sorted(claims)}")
    return [claims[name] for name in names or claims]


def generate_vectors(
    directory: Annotated[Path, typer.Argument(help="Where the suite is written, or compared.")],
    check: Annotated[
        bool, typer.Option("--check", help="Compare byte for byte; write nothing.")
    ] = False,
) -> None:
    """Generate the golden vectors, and confirm each.

    Example: crtref generate-vectors vectors --check
    """
    from proofs_checks.generator.files import differing_files, generate_files

    # Generating takes minutes, so look at the folder first.
    if check and not directory.is_dir():
        raise InvalidInputError(f"{directory}: there is no such folder to compare with")
    if directory.is_file():
        raise InvalidInputError(f"{directory}: it is a file, and the vectors need a folder")
    files = generate_files()
    if check:
        stale = differing_files(directory, files)
        print(f"These differ: {', '.join(stale)}" if stale else f"All {len(files)} files match")
        raise typer.Exit(bool(stale))
    write_tree(directory, files)
    print(f"Wrote {len(files)} files to {directory}")


def register(app: typer.Typer) -> None:
    """Add the commands."""
    for command in (verify, sweep, generate_vectors):
        app.command(rich_help_panel=CHECKING)(command)
