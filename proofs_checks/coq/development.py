"""Building the Coq sources from nothing, and auditing what the theorems rest on."""

import os
import re
import shutil
import subprocess
from collections.abc import Iterable, Sequence
from pathlib import Path

SOURCES = Path(__file__).parent
VERSION = "8.16"
# The standard library builds its real numbers on these three.
_AXIOMS_OF_THE_REALS = {
    "ClassicalDedekindReals.sig_forall_dec",
    "ClassicalDedekindReals.sig_not_dec",
    "FunctionalExtensionality.functional_extensionality_dep",
}
# Only these may use the excluded middle too. The library's logarithm needs it, and so does asking
# whether any real values explain an input.
_EXCLUDED_MIDDLE = {"Classical_Prop.classic"}
_CLASSICAL = {"theorem_6_below_lcm", "theorem_7_below_lcm", "verdicts_are_total"}
_LOAD_PATH = ("-Q", ".", "CRT")


class ProofError(Exception):
    """A proof, or a program that checks one, did not pass."""


def is_installed() -> bool:
    """Say whether the version of Coq that the proofs are written for is there, with make."""
    try:
        return bool(shutil.which("make")) and run(["coqc", "--print-version"]).startswith(VERSION)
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


def build(
    texts: dict[str, str], wanted: Iterable[str], folder: Path, project: Path | None = None
) -> None:
    """Compile some modules and all that they import, on every core, as a user of Coq would."""
    paths = {name: f"{name.replace('.', '/')}.v" for name in texts}
    for name, path in paths.items():
        (folder / path).parent.mkdir(exist_ok=True)
        (folder / path).write_text(texts[name], encoding="utf-8")
    listed = ["-f", Path(shutil.copy(project, folder)).name] if project else list(_LOAD_PATH)
    unlisted = (p for p in paths.values() if not project or p.startswith("Run/"))
    run(["coq_makefile", *listed, *unlisted, "-o", "Makefile"], folder)
    run(["make", f"-j{os.cpu_count()}", *(f"{paths[name]}o" for name in wanted)], folder)


def check_theorems(texts: dict[str, str], theorems: Sequence[str], folder: Path) -> None:
    """Build the proofs of these statements, and fail on any assumption but the reals' own."""
    build(texts, _proof_modules(texts, theorems).values(), folder)
    audit(texts, theorems, folder)


def audit(texts: dict[str, str], theorems: Sequence[str], folder: Path) -> None:
    """Do the same for proofs that are built already."""
    classical = [name for name in theorems if name in _CLASSICAL]
    others = [name for name in theorems if name not in _CLASSICAL]
    for names, allowed in ((others, set[str]()), (classical, _EXCLUDED_MIDDLE)):
        if names and (assumed := _assumptions(texts, names, folder) - allowed):
            raise ProofError(f"the theorems assume {', '.join(sorted(assumed))}")


def _assumptions(texts: dict[str, str], theorems: Sequence[str], folder: Path) -> set[str]:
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
    return set(headings) - _AXIOMS_OF_THE_REALS - {"Axioms:"}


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
