"""An installed crtref to run commands with, and a pair of them to compare."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from compat.releases import ROOT, install

Json = dict[str, Any]


class HarnessError(Exception):
    """The comparison itself went wrong, so it says nothing either way."""


class Outcome(NamedTuple):
    """What a command did."""

    status: int
    output: str
    errors: str

    def json(self) -> Json:
        """Return the object that it printed, or an empty one."""
        try:
            printed = json.loads(self.output)
        except ValueError:
            return {}
        return printed if isinstance(printed, dict) else {}

    def __str__(self) -> str:
        last_lines = (self.errors.strip() or self.output.strip()).splitlines()[-1:]
        return f"exit {self.status}: {''.join(last_lines)[:200]}"


@dataclass(frozen=True)
class Installation:
    """One crtref, behind a running worker.py. Its commands run in `folder`."""

    commit: str
    worker: "subprocess.Popen[str]"
    folder: Path

    def call(self, function: str, *arguments: Any) -> Any:
        """Call a function of worker.py."""
        assert self.worker.stdin and self.worker.stdout
        print(json.dumps([function, *arguments]), file=self.worker.stdin, flush=True)
        if not (reply := self.worker.stdout.readline()):
            raise HarnessError(f"the worker stopped in {function}")
        return json.loads(reply)

    def run(self, *arguments: object, stdin: str = os.devnull) -> Outcome:
        """Run `crtref` with these arguments, and a file as its standard input."""
        words = list(map(str, arguments))
        return Outcome(*self.call("run_command", words, str(self.folder), stdin))

    def produce(self, *arguments: object, stdin: str = os.devnull) -> str:
        """Return the output of a command that must succeed."""
        if (outcome := self.run(*arguments, stdin=stdin)).status:
            raise HarnessError(f"crtref {' '.join(map(str, arguments))} gave {outcome}")
        return outcome.output

    def offers(self, command: str, flag: str = "--help") -> bool:
        """Say whether a command exists and has a flag."""
        return flag in self.run(command, "--help").output.split()


@contextmanager
def started(commit: str, folder: Path) -> Iterator[Installation]:
    """Install a commit and start its worker. Without a commit, use this Python's crtref."""
    python = install(commit) if commit else Path(sys.executable)
    command = [str(python), "-I", str(Path(__file__).with_name("worker.py"))]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "COLUMNS": "200"}
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment
    ) as worker:
        crtref = Installation(commit, worker, folder)
        location = Path(crtref.call("location"))
        if not location.is_relative_to(python.parents[1] if commit else ROOT):
            raise HarnessError(f"{python} imports another crtref, at {location}")
        yield crtref


class Trial(NamedTuple):
    """One file or name of a kind, and what the candidate broke about it, if anything."""

    kind: str
    subject: str
    fault: str | None


def lost_keys(old: Json, new: Json, depth: int = 2) -> list[str]:
    """Return the keys that a report had and has no more. Deeper keys are often free text."""
    lost = [key for key in old if key not in new]
    for key in old.keys() & new.keys():
        if depth > 1 and isinstance(old[key], dict) and isinstance(new[key], dict):
            lost += (f"{key}.{inner}" for inner in lost_keys(old[key], new[key], depth - 1))
    return lost


def differences(old: Json, new: Json) -> str | None:
    """Describe the entries that have changed, if any have."""
    changed = [key for key in old if old[key] != new.get(key)]
    texts = (f"{key} was {str(old[key])[:90]}, and is {str(new.get(key))[:90]}" for key in changed)
    return "; ".join(texts) or None
