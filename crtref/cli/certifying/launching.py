"""The flags that name an adapter and limit it, and quoting a command that runs it again."""

import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

import typer

from crtref.cli.certifying.help_sections import ADAPTER
from crtref.cli.flag_groups import option
from crtref.conformance.adapters import peers
from crtref.conformance.adapters.adapter import Limits
from crtref.core.errors import InvalidInputError

_PEER_NAMES = ", ".join(peers.PEERS)


@dataclass(frozen=True)
class AdapterFlags:
    """The adapter to run: the user's own command, or the built-in one for a known library."""

    command: Annotated[
        list[str] | None, typer.Argument(metavar="[-- COMMAND...]", help="The adapter to run.")
    ] = None
    peer: Annotated[
        str | None, option("--peer", "NAME", f"Test a known library: {_PEER_NAMES}.", ADAPTER)
    ] = None
    python: Annotated[
        str | None,
        option("--python", "PATH", "With --peer: the Python that has the library.", ADAPTER),
    ] = None
    timeout: Annotated[
        float, option("--timeout", "SECONDS", "How long to wait for each reply.", ADAPTER)
    ] = Limits.timeout
    in_flight: Annotated[
        int,
        option(
            "--in-flight",
            "N",
            "How many generated readings to send ahead of their replies.",
            ADAPTER,
            min=1,
        ),
    ] = Limits.in_flight

    def launch_command(self) -> list[str]:
        """Return the command that starts the adapter."""
        if self.command and not self.peer:
            if self.python:
                raise InvalidInputError("--python goes with --peer")
            return [_find_program(self.command[0]), *self.command[1:]]
        if self.command or not self.peer:
            raise InvalidInputError("give either --peer NAME, or the adapter's command after --")
        if self.peer not in peers.PEERS:
            raise InvalidInputError(f"unknown peer {self.peer!r}; choose from {_PEER_NAMES}")
        # -P stops the modules beside the script from shadowing the library's own.
        return [self.python or sys.executable, "-P", peers.__file__, self.peer]

    @property
    def input_files(self) -> list[Path]:
        """The files that the command may name, which no output may overwrite."""
        return [Path(word) for word in self.launch_command()]

    def limits(self) -> Limits:
        """Return the limits on the adapter."""
        if not 0 < self.timeout <= 86_400:
            raise InvalidInputError("--timeout: must be above 0 and at most 86400")
        start_seconds = peers.START_SECONDS if self.peer else Limits.start_seconds
        return Limits(self.timeout, in_flight=self.in_flight, start_seconds=start_seconds)

    def rerun_words(self) -> list[str]:
        """Return the words that run the same adapter on one case. They must come last."""
        words = []
        if self.timeout != Limits.timeout:
            words += ["--timeout", f"{self.timeout:g}"]
        if self.peer:
            words += ["--peer", self.peer]
        if self.python:
            words += ["--python", self.python]
        if self.command:
            words += ["--", *self.command]
        return words


@dataclass(frozen=True)
class CertifyAdapterFlags(AdapterFlags):
    """The same, with the limits that only `certify` lets the user set."""

    max_reply_bytes: Annotated[
        int,
        option("--max-reply-bytes", "N", "Fail a longer reply.", ADAPTER, min=1, max=1 << 40),
    ] = Limits.max_reply_bytes
    max_restarts: Annotated[
        int,
        option(
            "--max-restarts",
            "N",
            "Give up after this many restarts; a time-out counts as 20.",
            ADAPTER,
            min=0,
        ),
    ] = Limits.max_restarts

    def limits(self) -> Limits:
        """Return the limits on the adapter."""
        return replace(
            super().limits(), max_reply_bytes=self.max_reply_bytes, max_restarts=self.max_restarts
        )

    def rerun_words(self) -> list[str]:
        """Return the words that run the same adapter on one case. They must come last."""
        if self.max_reply_bytes == Limits.max_reply_bytes:
            return super().rerun_words()
        return ["--max-reply-bytes", str(self.max_reply_bytes), *super().rerun_words()]


def _find_program(name: str) -> str:
    """Look on the PATH, and then in crtref's own environment, which may not be activated."""
    return shutil.which(name) or shutil.which(name, path=sysconfig.get_path("scripts")) or name


def command_line(words: Sequence[str], platform: str = sys.platform) -> str:
    r"""Quote a command for the platform's own shell, which on Windows is cmd.exe.

    >>> print(command_line(["crtref", "--case", '{"op":"crt"}', r"C:\a b\x.py", "a&b"], "win32"))
    crtref --case "{\"op\":\"crt\"}" "C:\a b\x.py" "a&b"
    """
    if platform != "win32":
        return shlex.join(words)
    return " ".join(map(_quoted_for_cmd, words))


def _quoted_for_cmd(word: str) -> str:
    if re.fullmatch(r"[\w.,/:=\\-]+", word):
        return word
    # The standard library quotes only words with spaces, so add a space and then remove it.
    return '"' + subprocess.list2cmdline([f" {word}"]).removeprefix('" ')
