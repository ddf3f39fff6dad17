"""Building the Coq sources from nothing, and auditing what the theorems rest on."""

import os
import re
import subprocess
from collections.abc import Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from graphlib import TopologicalSorter
from pathlib import Path

SOURCES = Path(__file__).parent
VERSION = "8.16"
# The standard library builds its real numbers on these three.
_AXIOMS_OF_THE_REALS = {
    "ClassicalDedekindReals.sig_forall_dec",
    "ClassicalDedekindReals.sig_not_dec",
    "FunctionalExtensionality.functional_extensionality_dep",
}
_LOAD_PATH = ("-Q", ".", "CRT")


class ProofError(Exception):
    """A proof, or a program that checks one, did not pass."""


def is_installed() -> bool:
    """Say whether the version of Coq that the proofs are written for is on the path."""
    try:
        return run(["coqc", "--print-version"]).startswith(VERSION)
    except (OSError, ProofError):
        return False


def run(command: Sequence[str], folder: Path | None = None, text: str = "") -> str:
    """Return what a program prints, or raise it."""
    done = subprocess.run(command, cwd=folder, input=text, capture_output=True, encoding="utf-8")
    if done.returncode:
        raise ProofError(f"{command[0]}: {(done.stderr or done.stdout).strip()[-2000:]}")
    return done.stdout + done.stderr


def modules(sources: Path = SOURCES) -> dict[str, str]:
    """Return the text of each module, by a name like `Proofs.Lines`."""
    paths = sorted(sources.glob("*/*.v"))
    return {f"{path.parent.name}.{path.stem}": path.read_text(encoding="utf-8") for path in paths}


def statement_link(theorem: str) -> str:
    """Return the file and line that state a theorem, like `Statements/Ranges.v#L20`."""
    texts, words = modules(), f"Definition {theorem} :="
    name = _module_with(texts, words)
    line = texts[name].partition(words)[0].count("\n") + 1
    return f"{name.replace('.', '/')}.v#L{line}"


def build(texts: dict[str, str], wanted: Iterable[str], folder: Path) -> None:
    """Compile some modules and all that they import, on every core."""
    order: TopologicalSorter[str] = TopologicalSorter()
    needed = list(wanted)
    for name in needed:
        lines = " ".join(re.findall(r"^From CRT Require .*", texts[name], re.M))
        imported = re.findall(r"\w+\.\w+", lines)
        order.add(name, *imported)
        needed += (other for other in imported if other not in needed)

    def compile_one(name: str) -> str:
        path = folder / f"{name.replace('.', '/')}.v"
        path.parent.mkdir(exist_ok=True)
        path.write_text(texts[name], encoding="utf-8")
        run(["coqc", "-q", *_LOAD_PATH, str(path.relative_to(folder))], folder)
        return name

    order.prepare()
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        running = {pool.submit(compile_one, name) for name in order.get_ready()}
        while running:
            done, running = wait(running, return_when=FIRST_COMPLETED)
            order.done(*(future.result() for future in done))
            running |= {pool.submit(compile_one, name) for name in order.get_ready()}


def check_theorems(texts: dict[str, str], theorems: Sequence[str], folder: Path) -> None:
    """Build the proofs of these statements, and fail on any assumption but the reals' own."""
    build(texts, _proof_modules(texts, theorems).values(), folder)
    audit(texts, theorems, folder)


def audit(texts: dict[str, str], theorems: Sequence[str], folder: Path) -> None:
    """Do the same for proofs that are built already."""
    proofs = _proof_modules(texts, theorems)
    typed = [
        f"(CRT.{module}.{name}_holds : CRT.{_module_with(texts, f'Definition {name} :=')}.{name})"
        for name, module in proofs.items()
    ]
    script = f"From CRT Require {' '.join(sorted(set(proofs.values())))}.\nDefinition audited := "
    script += "".join(f"(conj {term} " for term in typed) + "I" + ")" * len(typed)
    (folder / "Audit.v").write_text(script + ".\nPrint Assumptions audited.\n", encoding="utf-8")
    printed = run(["coqc", "-q", *_LOAD_PATH, "Audit.v"], folder)
    headings = re.findall(r"^\S+", printed.replace("Closed under the global context", ""), re.M)
    if assumed := set(headings) - _AXIOMS_OF_THE_REALS - {"Axioms:"}:
        raise ProofError(f"the theorems assume {', '.join(sorted(assumed))}")


def check_kernel(names: Iterable[str], folder: Path) -> None:
    """Check the compiled modules again with coqchk, and fail on any axiom that they declare."""
    ours = [part for name in names for part in ("-norec", f"CRT.{name}")]
    printed = run(["coqchk", "-silent", "-o", *_LOAD_PATH, *ours], folder)
    if assumed := re.findall(r"\bCRT\.\S+", printed):
        raise ProofError(f"coqchk finds that these are not established: {', '.join(assumed)}")


def _proof_modules(texts: dict[str, str], theorems: Sequence[str]) -> dict[str, str]:
    return {name: _module_with(texts, f"Theorem {name}_holds ") for name in theorems}


def _module_with(texts: dict[str, str], words: str) -> str:
    found = [name for name, text in texts.items() if words in text]
    if len(found) != 1:
        raise ProofError(f"{len(found)} files have `{words}`")
    return found[0]
