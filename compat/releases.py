"""The list of releases, and installing a commit from the git history."""

import io
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import venv
from pathlib import Path
from tempfile import TemporaryDirectory

RELEASES = ("f998b2f", "3c844c6", "f748ab9", "df1c829")
"""Oldest first. Add each new release here."""

ROOT = Path(__file__).parents[1]
_ENVIRONMENTS = ROOT / ".venv" / "releases"


def full_hash(commit: str) -> str | None:
    """Return a commit's hash, or None if this copy of the project does not have it."""
    if not shutil.which("git"):
        return None
    command = ["git", "rev-parse", "--verify", "--quiet", f"{commit}^{{commit}}"]
    found = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    return found.stdout.strip() or None


def file_at(commit: str, path: str) -> str:
    """Return a file as a commit has it."""
    return subprocess.check_output(["git", "show", f"{commit}:{path}"], cwd=ROOT).decode()


def install(commit: str) -> Path:
    """Install a commit into its own venv, unless it is there, and return that venv's Python.

    The venv borrows this one's libraries. That is quick, and leaves crtref as the only difference.
    """
    folder = _ENVIRONMENTS / str(full_hash(commit))
    python = folder / "bin" / "python"
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": str(folder)}))
    # This file is written last, so an interrupted install is done again.
    borrowed = packages / "borrowed-libraries.pth"
    if not borrowed.exists():
        venv.create(folder, clear=True, symlinks=True)
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        with TemporaryDirectory() as source, tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(source)
            pip = [sys.executable, "-m", "pip", "--python", str(python), "install"]
            subprocess.run([*pip, "--quiet", "--quiet", "--no-deps", source], check=True)
        borrowed.write_text(f"{sysconfig.get_path('purelib')}\n")
    return python
