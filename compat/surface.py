"""Public names, their arguments, and the commands with their flags."""

import re
from collections.abc import Iterator, Sequence
from random import Random
from typing import NamedTuple

from compat.installation import Installation, Trial
from compat.releases import file_at


class Parameter(NamedTuple):
    """A function's parameter; `kind` is the name that `inspect` gives it."""

    name: str
    kind: str
    is_required: bool


class Flag(NamedTuple):
    """A command's flag or argument. Without `choices`, it takes any value."""

    takes_value: bool
    is_repeatable: bool
    is_required: bool
    choices: Sequence[str]
    spellings: Sequence[str]


def check_names(old: Installation, new: Installation, generator: Random) -> Iterator[Trial]:
    """Every public name must still be there, and take every call that it took."""
    before = old.call("public_names", list(_documented(old.commit)))
    # A class whose entry lists its public members promises no others, and no constructor.
    for owner, members in _restricted_classes(old.commit):
        before = {
            path: parameters
            for path, parameters in before.items()
            if not re.search(rf":{owner}\b", path) or path.rpartition(".")[2] in members
        }
    after = new.call("look_up", list(before))
    for path, parameters in before.items():
        fault = None
        if path not in after:
            fault = "it is gone"
        elif parameters is not None:
            fault = broken_call(
                *([Parameter(*p) for p in s or []] for s in (parameters, after[path]))
            )
        yield Trial("public names", path, fault)


def _documented(release: str) -> Iterator[tuple[str, str]]:
    """Yield each module and name on the release's own API page, which defines what is public."""
    for section in re.split(r"^## `", file_at(release, "docs/api.md"), flags=re.M)[1:]:
        for name in re.findall(r"^### `(\w+)", section, re.M):
            yield section.partition("`")[0], name


def _restricted_classes(release: str) -> Iterator[tuple[str, list[str]]]:
    page = file_at(release, "docs/api.md")
    for name, members in re.findall(r"^### `(\w+)`\n\n.*Public: (.*)", page, re.M):
        yield name, re.findall(r"`(\w+)", members)


def broken_call(old: Sequence[Parameter], new: Sequence[Parameter]) -> str | None:
    """Say how a call that suited the old parameters can fail with the new ones."""
    keywords = {p.name for p in new if p.kind in ("POSITIONAL_OR_KEYWORD", "KEYWORD_ONLY")}
    positional = [p.name for p in new if p.kind.startswith("POSITIONAL")]
    kinds = {p.kind for p in new}
    for place, (name, kind, _) in enumerate(old):
        if kind.startswith("VAR"):
            if kind not in kinds:
                return f"it no longer takes any number of {name}"
        elif kind.startswith("POSITIONAL") and positional[place : place + 1] != [name]:
            return f"{name} is no longer argument {place + 1}"
        elif "KEYWORD" in kind and name not in keywords and "VAR_KEYWORD" not in kinds:
            return f"{name} is no longer a keyword"
    required = {p.name for p in old if p.is_required}
    added = [p.name for p in new if p.is_required and p.name not in required]
    return f"{added[0]} is now required" if added else None


def check_commands(old: Installation, new: Installation, generator: Random) -> Iterator[Trial]:
    """Every command must still be there, with each flag and each of a flag's choices."""
    before, after = _commands(old), _commands(new)
    for command, flags in before.items():
        if command not in after:
            yield Trial("commands and flags", command, "it is gone")
            continue
        required = {name for name, flag in flags.items() if flag.is_required}
        added = [
            name
            for name, flag in after[command].items()
            if flag.is_required and required.isdisjoint(flag.spellings)
        ]
        yield Trial("commands and flags", command, f"{added[0]} is now required" if added else None)
        for name, flag in flags.items():
            fault = changed_flag(flag, after[command].get(name))
            yield Trial("commands and flags", f"{command} {name}", fault)


def changed_flag(old: Flag, new: Flag | None) -> str | None:
    """Say how a use of the old flag can fail with the new one."""
    if new is None:
        return "it is gone"
    if old.takes_value != new.takes_value:
        return "it no longer takes a value" if old.takes_value else "it now needs a value"
    if old.is_repeatable and not new.is_repeatable:
        return "it can no longer be repeated"
    if new.choices and (lost := set(old.choices) - set(new.choices)):
        return f"it no longer offers {min(lost)}"
    return None


def _commands(crtref: Installation) -> dict[str, dict[str, Flag]]:
    return {
        command: {name: Flag(**flag) for name, flag in flags.items()}
        for command, flags in crtref.call("commands").items()
    }
