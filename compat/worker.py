"""A script that drives whichever crtref its Python has, through its public names and entry points.

It answers one JSON request per line. Commands run in forks, since starting Python takes longer
than most of them do.
"""

import dataclasses
import gc
import importlib
import inspect
import json
import multiprocessing
import os
import pkgutil
import sys
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout, suppress
from fractions import Fraction
from importlib.metadata import entry_points
from itertools import count
from tempfile import TemporaryFile
from typing import Any

import typer

import crtref

_OFTEN_IMPORTED = ("flint", "gmpy2", "numpy", "openpyxl", "scipy.io", "sigmf")
_TIMEOUT = 120
_PARSERS: list[Any] = []


def run_command(arguments: list[str], folder: str, stdin: str) -> list[Any]:
    """Return a command's exit status, standard output and standard error."""
    with TemporaryFile("w+") as output, TemporaryFile("w+") as errors:

        def command() -> None:
            os.chdir(folder)
            sys.stdin = os.fdopen(os.dup2(os.open(stdin, os.O_RDONLY), 0))
            os.dup2(output.fileno(), 1)
            os.dup2(errors.fileno(), 2)
            sys.argv = ["crtref", *arguments]
            _MAIN()

        child = multiprocessing.get_context("fork").Process(target=command)
        child.start()
        child.join(_TIMEOUT)
        child.kill()
        child.join()
        output.seek(0)
        errors.seek(0)
        return [child.exitcode, output.read(), errors.read()]


def make_certificate(op: str, given: dict[str, Any]) -> Any:
    """Return a certificate, or None if the input is refused."""
    with suppress(crtref.CRTError):
        arguments = {name: _exact(value) for name, value in given.items()}
        return importlib.import_module("crtref.conformance").make_certificate(op, **arguments)
    return None


def accepts_certificate(certificate: dict[str, Any]) -> bool:
    """Return the verdict of the public `check_certificate`."""
    certificates = importlib.import_module("crtref.certificates")
    with suppress(certificates.CertificateError, crtref.CRTError):
        certificates.check_certificate(certificate)
        return True
    return False


def _exact(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_exact, value))
    return Fraction(value) if isinstance(value, str) and value[-1].isdigit() else value


def public_names(documented: list[list[str]]) -> dict[str, Any]:
    """Return the parameters of some modules' names, their members, and the paper's functions.

    Each key is like `module:name.member`.
    """
    return {
        path: _parameters(member)
        for module, name, value in _exported(documented)
        for path, member in _with_members(f"{module}:{name}", value)
    }


def look_up(paths: list[str]) -> dict[str, Any]:
    """Do the same for those of some names that can be reached here, wherever they are defined."""
    found = {}
    for path in paths:
        owner, _, last = path.replace(":", ":.").rpartition(".")
        with suppress(ImportError, AttributeError):
            holder = pkgutil.resolve_name(owner.replace(":.", ":"))
            is_field = last in getattr(holder, "__dataclass_fields__", ())
            found[path] = None if is_field else _parameters(getattr(holder, last))
    return found


def _exported(documented: list[list[str]]) -> Iterator[tuple[str, str, Any]]:
    for package, name in documented:
        yield package, name, getattr(importlib.import_module(package), name)
    for found in pkgutil.iter_modules(importlib.import_module("crtref.paper").__path__):
        module = importlib.import_module(f"crtref.paper.{found.name}")
        for name, function in inspect.getmembers(module, inspect.isfunction):
            if function.__module__ == module.__name__ and not name.startswith("_"):
                yield module.__name__, name, function


def _with_members(path: str, value: Any) -> Iterator[tuple[str, Any]]:
    yield path, value
    if not inspect.isclass(value):
        return
    members = dict(vars(value))
    if dataclasses.is_dataclass(value):
        members |= {field.name: None for field in dataclasses.fields(value)}
    for name, member in members.items():
        if not name.startswith("_"):
            yield f"{path}.{name}", None if member is None else getattr(value, name)


def _parameters(value: Any) -> list[list[Any]] | None:
    """Return the name and kind of each parameter, and whether it is required."""
    try:
        parameters = inspect.signature(value).parameters.values()
    except (TypeError, ValueError):
        return None
    return [
        [p.name, p.kind.name, p.default is p.empty and not p.kind.name.startswith("VAR")]
        for p in parameters
    ]


def commands() -> dict[str, Any]:
    """Return each command's flags, with the aliases that its help hides, and its arguments."""
    return dict(_described("crtref", _PARSERS[0]))


def _described(name: str, command: Any) -> Iterator[tuple[str, Any]]:
    flags, arguments = {}, count(1)
    for parameter in command.params:
        is_option = parameter.param_type_name == "option"
        spellings = [*parameter.opts, *parameter.secondary_opts]
        shown = (parameter.metavar or "").split("|")
        for spelling in spellings if is_option else [f"argument {next(arguments)}"]:
            flags[spelling] = {
                "takes_value": not (is_option and parameter.is_flag),
                "is_repeatable": parameter.multiple or parameter.nargs == -1,
                "is_required": parameter.required,
                "choices": shown if len(shown) > 1 and "".join(shown).islower() else [],
                "spellings": spellings if is_option else [spelling],
            }
    yield name, flags
    for child, subcommand in getattr(command, "commands", {}).items():
        yield from _described(f"{name} {child}", subcommand)


def location() -> str:
    """Return where this crtref is installed."""
    return str(crtref.__file__)


_MAIN: Callable[[], None] = entry_points(group="console_scripts")["crtref"].load()


def _warm_up() -> None:
    """Do once what every command would do again: import, read the vectors, and build the parser."""
    for name in _OFTEN_IMPORTED:
        importlib.import_module(name)
    for module in pkgutil.walk_packages(crtref.__path__, "crtref."):
        if not module.name.endswith("__main__"):
            importlib.import_module(module.name)
    importlib.import_module("crtref.conformance").vectors()
    build_parser = typer.main.get_command

    def first_parser(typer_instance: typer.Typer) -> Any:
        if not _PARSERS:
            _PARSERS.append(build_parser(typer_instance))
        return _PARSERS[0]

    typer.main.get_command = first_parser
    sys.argv = ["crtref", "--version"]
    with suppress(SystemExit), open(os.devnull, "w") as nowhere, redirect_stdout(nowhere):
        _MAIN()
    gc.freeze()


def _serve() -> None:
    _warm_up()
    for line in sys.stdin:
        function, *arguments = json.loads(line)
        print(json.dumps(globals()[function](*arguments)), flush=True)


if __name__ == "__main__":
    _serve()
