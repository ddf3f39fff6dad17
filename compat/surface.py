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
    """A flag as the help shows it; `value` is its placeholder, or empty if it takes none."""

    value: str
    is_required: bool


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
    for command, before in _help_pages(old, []):
        name, shown = " ".join(["crtref", *command]), new.run(*command, "--help")
        after = flags_in(shown.output)
        required = {flag for flag in before if before[flag].is_required}
        added = [flag for flag in after if after[flag].is_required and flag not in required]
        if shown.status:
            yield Trial("commands and flags", name, "it is gone")
            continue
        yield Trial("commands and flags", name, f"{added[0]} is now required" if added else None)
        for flag in before:
            if flag in after:
                fault = changed_flag(before[flag], after[flag])
            else:
                # A flag that was renamed may live on, hidden from the help.
                fault = "it is gone" if "No such option" in new.run(*command, flag).errors else None
            yield Trial("commands and flags", f"{name} {flag}", fault)


def flags_in(help_text: str) -> dict[str, Flag]:
    """Read the flags from a command's help."""
    entries = re.findall(
        r"^  (-[\w-]+(?:(?:, | / )-[\w-]+)*)( \S+)?(.*(?:\n {6}.*)*)", help_text, re.M
    )
    return {
        name: Flag(value.strip(), re.search(r"Required\.|\[required\]", text) is not None)
        for names, value, text in entries
        for name in re.split(", | / ", names)
    }


def changed_flag(old: Flag, new: Flag) -> str | None:
    """Say how a use of the old flag can fail with the new one."""
    if bool(old.value) != bool(new.value):
        return "it no longer takes a value" if old.value else "it now needs a value"
    before, after = (set(re.findall(r"[a-z][a-z0-9-]*", flag.value)) for flag in (old, new))
    if "|" in old.value and "|" in new.value and (lost := before - after):
        return f"it no longer offers {min(lost)}"
    return None


def _help_pages(
    crtref: Installation, command: list[str]
) -> Iterator[tuple[list[str], dict[str, Flag]]]:
    text = crtref.produce(*command, "--help")
    yield command, flags_in(text)
    if "COMMAND [ARGS]" in text.partition("\n")[0]:
        listing = text.partition("\nOptions:")[2]
        for name in re.findall(r"^  ([a-z][\w-]*)  ", listing, re.M):
            yield from _help_pages(crtref, [*command, name])
