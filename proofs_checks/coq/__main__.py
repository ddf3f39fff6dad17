"""`make proofs`: build everything from nothing, audit it, and run it against the Python.

Any argument is a page that must hold the counts of the vectors.
"""

import re
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

from proofs_checks.coq import development
from proofs_checks.coq.development import SOURCES, ProofError
from proofs_checks.coq.extraction import compile_program
from proofs_checks.coq.golden import check_vectors, compare_checkers
from proofs_checks.coq.ties import check_ties


def main(folder: Path) -> None:
    """Run every check, printing a line for each."""
    if not development.is_installed():
        raise ProofError(
            f"this needs Coq {development.VERSION}; on Debian 12: "
            "apt-get install coq libzarith-ocaml-dev ocaml-findlib ocaml-nox"
        )
    texts = development.modules()
    theorems = re.findall(r"^Theorem (\w+)_holds ", "".join(texts.values()), re.M)
    development.build(texts, texts, folder, SOURCES / "_CoqProject")
    development.audit(texts, theorems, folder)
    print(
        f"{len(theorems)} theorems are proved, on the standard library's axioms alone.", flush=True
    )
    programs = [compile_program(name, folder) for name in ("definitions", "certificates")]
    with ProcessPoolExecutor() as pool:
        golden = pool.submit(check_vectors, programs[1])
        comparison = pool.submit(compare_checkers, programs[1])
        kernel = pool.submit(development.check_kernel, list(texts), folder)
        counts, checked = pool.submit(check_ties, programs[0]).result(), golden.result()
        compared, _ = comparison.result(), kernel.result()
    print(f"coqchk accepts all {len(texts)} modules.")
    offered = re.findall(r'\| "(\w+)",', (SOURCES / "Run/definitions.ml").read_text())
    if untied := set(offered) - counts.keys():
        raise ProofError(f"these definitions were never run: {', '.join(sorted(untied))}")
    print(f"{len(counts)} definitions agree with the Python on {sum(counts.values()):,} calls.")
    table = [f"| `{op}` | {number:,} |" for op, number in checked.golden.items()]
    print(
        f"The proved checker accepts all {checked.golden.total():,} vectors with valid input and "
        f"{checked.variations:,} variations, and rejects {checked.forgeries:,} forgeries.",
        *table,
        sep="\n",
    )
    print(
        f"Both checkers accept {compared.written:,} seeded certificates. Python accepts "
        f"{compared.passing:,} of their {compared.mutants:,} mutants, and Coq accepts all of those."
    )
    figures = [*table, f"{checked.variations:,} variations", f"{checked.forgeries:,} forgeries"]
    figures += f"{compared.written:,} seeded", f"{compared.passing:,} of", f"{compared.mutants:,} "
    for page in map(Path, sys.argv[1:]):
        if stale := [text for text in figures if text not in page.read_text(encoding="utf-8")]:
            raise ProofError(f"{page} lacks this figure: {stale[0]}")


if __name__ == "__main__":
    try:
        with TemporaryDirectory() as scratch:
            main(Path(scratch))
    except (ProofError, OSError) as error:
        sys.exit(f"FAIL: {error}")
