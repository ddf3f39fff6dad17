"""The flags that one mode of a command does not use. No flag may be ignored in silence.

A mode *refuses* a flag if going on without it could give a result that the user did not ask for.
It *ignores* one that cannot change the result, with a note on standard error. Scripts written for
earlier releases pass such flags, and must keep working.
"""

from collections.abc import Collection
from dataclasses import dataclass

import typer

from crtref.cli import flags
from crtref.core.errors import InvalidInputError


@dataclass(frozen=True)
class Mode:
    """One way of running a command. Its name completes "--seed has no effect ..."."""

    name: str
    refuses: Collection[str] = ()
    ignores: Collection[str] = ()
    refusal: str = "{flag} cannot be used {mode}"

    def check(self, context: typer.Context) -> None:
        """Refuse or note each given flag that this mode does not use."""
        given = _given_flags(context)
        for flag in given:
            if flag in self.refuses:
                raise InvalidInputError(self.refusal.format(flag=flag, mode=self.name))
        for flag in given:
            if flag in self.ignores:
                flags.warn(f"{flag} has no effect {self.name}")


def _given_flags(context: typer.Context) -> list[str]:
    """Return the flags that are on the command line, even those given with their default value."""
    given = []
    for parameter in context.command.params:
        source = context.get_parameter_source(parameter.name or "")
        if source is not None and source.name == "COMMANDLINE":
            given.append(parameter.opts[0])
    return given
