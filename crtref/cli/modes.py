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
        parameters = context.command.params
        given = [flag.opts[0] for flag in parameters if flags.is_given(context, flag.name)]
        for flag in given:
            if flag in self.refuses:
                raise InvalidInputError(self.refusal.format(flag=flag, mode=self.name))
        for flag in given:
            if flag in self.ignores:
                flags.warn(f"{flag} has no effect {self.name}")
