"""How every command reads its flags and shows its help."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from typer.core import TyperCommand, TyperGroup

from crtref.core.errors import InvalidInputError

# These only tune a run, so a later one may override an earlier one, as scripts expect.
_MAY_BE_OVERRIDDEN = {
    "timeout",
    "budget",
    "workers",
    "max_restarts",
    "max_reply_bytes",
    "in_flight",
}
_TASKS = (
    "Certify your code",
    "Decode your data",
    "Choose and understand moduli",
    "Compute with integers",
    "Check the evidence",
)
CERTIFYING, DECODING, CHOOSING, COMPUTING, CHECKING = _TASKS


class Command(TyperCommand):
    """A command that refuses a repeated flag: dropping one could turn a failure into a pass."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Read the arguments."""
        options: Sequence[Any] = self.params
        if any(option.name == "exhaustive" and not option.is_flag for option in options):
            args = list(_with_bare_exhaustive(args))
        order = self.make_parser(ctx).parse_args(args=list(args))[2]
        for option, times in Counter(order).items():
            takes_one = not (option.multiple or getattr(option, "is_flag", True))
            if times > 1 and takes_one and option.name not in _MAY_BE_OVERRIDDEN:
                raise InvalidInputError(
                    f"{option.opts[0]} is given {times} times, and takes one value"
                )
        return super().parse_args(ctx, args)

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """List the flags under their tasks, with no types but the names that they were given."""
        sections: dict[str, list[tuple[str, str]]] = {}
        options: Sequence[Any] = self.get_params(ctx)
        for option in options:
            text, is_flag = getattr(option, "help", None) or "", getattr(option, "is_flag", False)
            if option.param_type_name == "argument":
                sections.setdefault("Arguments", []).append(
                    (option.metavar or option.name.upper(), text)
                )
                continue
            value = option.metavar or "N"
            if option.required:
                text += " Required."
            elif not is_flag and option.default is not None and "Default" not in text:
                text += f" Default: {getattr(option.default, 'value', option.default)}."
            name = (
                ", ".join(sorted(option.opts, key=len)) if option.name == "help" else option.opts[0]
            )
            panel = getattr(option, "rich_help_panel", None) or "Options"
            sections.setdefault(panel, []).append((name if is_flag else f"{name} {value}", text))
        for title, rows in sections.items():
            with formatter.section(title):
                formatter.write_dl(rows)


class Group(TyperGroup):
    """Commands listed by task, each with its whole summary."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        """List the commands."""
        sections: dict[str, list[tuple[str, str]]] = {task: [] for task in _TASKS}
        width = max(map(len, self.commands))
        for name, command in self.commands.items():
            panel = getattr(command, "rich_help_panel", None)
            summary = " ".join((command.help or "").partition("\n\n")[0].split())
            sections.setdefault(panel if isinstance(panel, str) else "Commands", []).append(
                (name.ljust(width), summary)
            )
        for title, rows in sections.items():
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)


def _with_bare_exhaustive(args: Sequence[str]) -> Iterator[str]:
    """Typer has no flag whose value is optional, so give a bare --exhaustive the value 0."""
    end = args.index("--") if "--" in args else len(args)
    for position, word in enumerate(args):
        yield word
        following = args[position + 1] if position + 1 < len(args) else "--"
        if word == "--exhaustive" and position < end and following.startswith("--"):
            yield "0"
