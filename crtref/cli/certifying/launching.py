"""Naming an adapter on the command line, and writing a command that runs it again."""

import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Sequence
from typing import Annotated

import typer

from crtref.cli.certifying.suite_flags import ADAPTER
from crtref.conformance.adapters import peers
from crtref.conformance.adapters.adapter import Limits
from crtref.core.errors import InvalidInputError

Command = Annotated[
    list[str] | None, typer.Argument(metavar="[-- COMMAND...]", help="The adapter to run.")
]
Peer = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help=f"A known library: {', '.join(peers.PEERS)}.", rich_help_panel=ADAPTER
    ),
]
Python = Annotated[
    str | None,
    typer.Option(
        metavar="PATH", help="The interpreter that has the peer.", rich_help_panel=ADAPTER
    ),
]
Timeout = Annotated[
    float, typer.Option(metavar="SECONDS", help="For each request.", rich_help_panel=ADAPTER)
]
InFlight = Annotated[
    int,
    typer.Option(
        metavar="N", min=1, help="Readings sent ahead of their replies.", rich_help_panel=ADAPTER
    ),
]


def launch(
    command: list[str] | None, peer: str | None, python: str | None
) -> tuple[list[str], list[str]]:
    """Return the adapter's command, and the arguments that name it again."""
    if command and not peer and not python:
        # A program of this environment is found even if the environment is not activated.
        here = shutil.which(command[0]) or shutil.which(
            command[0], path=sysconfig.get_path("scripts")
        )
        return [here or command[0], *command[1:]], ["--", *command]
    if command or not peer:
        raise InvalidInputError("give either --peer NAME, or the adapter's command after --")
    if peer not in peers.PEERS:
        raise InvalidInputError(f"unknown peer {peer!r}; choose from {', '.join(peers.PEERS)}")
    # -P keeps the script's neighbours from hiding the peer's own modules.
    words = [python or sys.executable, "-P", peers.__file__, peer]
    return words, ["--peer", peer, *(["--python", python] if python else [])]


def limits(peer: str | None, timeout: float, **others: int) -> Limits:
    """Return what an adapter is allowed."""
    if not 0 < timeout <= 86_400:
        raise InvalidInputError("--timeout: must be above 0 and at most 86400")
    start_seconds = peers.START_SECONDS if peer else Limits.start_seconds
    return Limits(timeout, start_seconds=start_seconds, **others)


def command_line(words: Sequence[str], platform: str = sys.platform) -> str:
    r"""Quote a command for the platform's own shell, which on Windows is cmd.exe.

    >>> print(command_line(["crtref", "--case", '{"op":"crt"}', r"C:\a b\x.py", "a&b"], "win32"))
    crtref --case "{\"op\":\"crt\"}" "C:\a b\x.py" "a&b"
    """
    if platform != "win32":
        return shlex.join(words)
    # A space makes the standard library quote a word, and is then taken out again.
    return " ".join(
        word
        if re.fullmatch(r"[\w.,/:=\\-]+", word)
        else '"' + subprocess.list2cmdline([f" {word}"])[2:]
        for word in words
    )
