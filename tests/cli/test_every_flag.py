"""Each flag of each command has an effect or is refused; none is ignored in silence."""

import importlib
import pkgutil
import re
import shlex
import shutil

import flag_cases
import pytest
import typer

from crtref.cli.app import build

CASES = [
    case
    for module in pkgutil.iter_modules(flag_cases.__path__)
    for case in importlib.import_module(f"flag_cases.{module.name}").CASES
]
MARKED_FLAG = re.compile(r"<<(.*?)>>")
# Many cases add their flag to the same line, which is then run only once.
OUTCOMES_WITHOUT_FLAG = {}


def flags_of(command, name=""):
    """Yield each command's name with each of its flags, in all that flag's spellings."""
    for parameter in command.params:
        if parameter.param_type_name == "option":
            yield name, {*parameter.opts, *parameter.secondary_opts}
    for word, subcommand in getattr(command, "commands", {}).items():
        yield from flags_of(subcommand, f"{name} {word}".strip())


def is_about(case, command, spellings):
    flag = MARKED_FLAG.search(case.line)[1].split()[0]
    return flag in spellings and case.line.split()[: len(command.split())] == command.split()


def test_every_flag_has_a_case():
    untested = [
        f"{command} {max(spellings, key=len)}"
        for command, spellings in flags_of(typer.main.get_command(build()))
        if not any(is_about(case, command, spellings) for case in CASES)
    ]
    assert untested == []


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.line)
def test_a_flag_changes_what_its_command_does(case, cli, root, tmp_path):
    def outcome(line, status):
        shutil.rmtree(tmp_path)
        tmp_path.mkdir()
        (tmp_path / "examples").symlink_to(root / "examples")
        if case.prepare:
            case.prepare(tmp_path)
        before = contents_of(tmp_path)
        done = cli(*shlex.split(line), status=status, stdin=case.stdin)
        parts = [done.stdout, done.stderr]
        for name, content in contents_of(tmp_path).items():
            if content != before.get(name):
                parts += [f"file {name}", content.decode(errors="replace")]
        return "\n".join(parts)

    with_flag = outcome(MARKED_FLAG.sub(r"\1", case.line), case.status)
    plain_line = " ".join(MARKED_FLAG.sub("", case.line).split())
    key = (plain_line, case.otherwise, case.prepare, case.stdin)
    if key not in OUTCOMES_WITHOUT_FLAG:
        OUTCOMES_WITHOUT_FLAG[key] = outcome(plain_line, case.otherwise)
    without_flag = OUTCOMES_WITHOUT_FLAG[key]
    if case.shows is None:
        assert with_flag != without_flag
        assert without_flag == outcome(plain_line, case.otherwise)
    else:
        assert re.search(case.shows, with_flag)
        assert not re.search(case.shows, without_flag)


def contents_of(folder):
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    names = (path.relative_to(folder) for path in files)
    return {name: (folder / name).read_bytes() for name in names if name.parts[0] != "examples"}
